/*
 * kernels_clusters.h
 *	  The kernels for clusters, written once and compiled for each instruction set.
 *
 * They are written as kernels_vector.h describes, and listed in CLUSTER_KERNELS.
 */
#ifndef SKETCHES_KERNELS_CLUSTERS_H
#define SKETCHES_KERNELS_CLUSTERS_H

#include "core/kernels/kernels_vector.h"

VECTOR_TARGET static void
restore_levels(const uint8_t *restrict levels, int count, CodeScale scale,
               float *restrict vector)
{
	int start = 0;

	for (; start + LANES <= count; start += LANES)
	{
		float wide[LANES];

		VECTOR_WIDEN(levels + start, wide);
#pragma GCC unroll 1
		for (int lane = 0; lane < LANES; lane++)
			vector[start + lane] = scale.low + scale.step * wide[lane];
	}
	for (; start < count; start++)
		vector[start] = scale.low + scale.step * (float) levels[start];
}

VECTOR_TARGET static LevelTotals
add_levels(const uint8_t *levels, int count)
{
	int32_t sum = 0;
	int32_t squares = 0;

	for (int i = 0; i < count; i++)
	{
		sum += levels[i];
		squares += (int16_t) levels[i] * (int16_t) levels[i];
	}
	return (LevelTotals){sum, squares};
}

VECTOR_TARGET static void
add_multiple(float *restrict target, const float *restrict source, float factor,
             int count)
{
	for (int i = 0; i < count; i++)
		target[i] += factor * source[i];
}

/*
 * Returns a bit for each of 32 values that is at most the bound.  Compilers do this by
 * way of memory, so a set may define its own version.
 */
#ifndef VECTOR_AT_MOST
#define VECTOR_AT_MOST at_most
VECTOR_INLINE uint32_t
at_most(const float *values, float bound)
{
	uint8_t flags[32];
	uint32_t bits = 0;

#pragma GCC unroll 1
	for (int i = 0; i < 32; i++)
		flags[i] = values[i] <= bound;

	/* The product gathers the lowest bit of each of eight bytes in its top byte. */
	for (ptrdiff_t i = 0; i < 4; i++)
		bits |=
			(uint32_t) (bytes_load64(flags + 8 * i) * UINT64_C(0x0102040810204080) >>
		                56)
			<< 8 * i;
	return bits;
}
#endif

VECTOR_TARGET static SignSums
take_signs(const float *restrict vector, const float *restrict other, int bytes,
           uint8_t *restrict column)
{
	float own[LANES] = {0};
	float signed_other[LANES] = {0};

	/* There is a whole number of words of signs. */
	for (ptrdiff_t byte = 0; byte < bytes; byte += 4)
	{
		uint32_t bits = ~VECTOR_AT_MOST(vector + 8 * byte, 0);

		for (ptrdiff_t i = 0; i < 4; i++)
			column[(byte + i) * KERNELS_PACK_SIZE] = (uint8_t) (bits >> 8 * i);
	}
	FOR_EACH_LANE(8 * (ptrdiff_t) bytes,
	              (own[lane] += fabsf(vector[i]),
	               signed_other[lane] += bytes_to_float(
					   bytes_of_float(other[i]) ^ (uint32_t) !(vector[i] > 0) << 31)));
	return (SignSums){add_floats(own), add_floats(signed_other)};
}

VECTOR_TARGET static uint32_t
test_signs(const SignPack *restrict pack, const uint16_t *restrict sums, int count,
           const SignTest *restrict test, float *restrict estimates,
           float *restrict lowest)
{
	float least[KERNELS_PACK_SIZE];

#pragma GCC unroll 1
	for (int i = 0; i < KERNELS_PACK_SIZE; i++)
	{
		float factor = kernels_factor(pack->factors[i]);
		float estimate = test->offset + test->weight * pack->terms[i] -
		                 factor * (test->base + test->unit * (float) sums[i]);
		float absent = bytes_to_float(-(uint32_t) (i >= count) & 0x7F800000);

		estimates[i] = estimate;
		lowest[i] = kernels_min(estimate + absent, lowest[i]);
		least[i] = estimate - factor * test->slack;
	}
	return VECTOR_AT_MOST(least, test->limit) & (uint32_t) ((UINT64_C(1) << count) - 1);
}

VECTOR_INLINE void
keys_of_kind(bool is_product, const float *restrict squares, const float *restrict gaps,
             const float *restrict least, const float *restrict greatest,
             const float *restrict spreads, const float *restrict closed, int count,
             AngleTest test, float *restrict keys)
{
	float reach = sqrtf(kernels_max(test.limit, 0));

	for (int i = 0; i < count; i++)
	{
		float cosine = kernels_needed_cosine(is_product, squares[i], gaps[i], least[i],
		                                     greatest[i], test.aim);
		uint32_t is_ruled_out =
			is_product
				? squares[i] - test.limit > test.slack * gaps[i] * greatest[i] +
												(test.slack - 1) * fabsf(squares[i])
				: (gaps[i] > test.slack * (greatest[i] + reach)) |
					  (least[i] > test.slack * (gaps[i] + reach));

		keys[i] = kernels_angle_key(cosine, spreads[i], test.usual_spread) + closed[i] +
		          bytes_to_float(-is_ruled_out & 0x7F800000);
	}
}

VECTOR_TARGET static void
angle_keys(const AngleGroups *groups, int count, AngleTest test, float *keys)
{
	if (test.is_product)
		keys_of_kind(true, groups->squares, groups->gaps, groups->least,
		             groups->greatest, groups->spreads, groups->closed, count, test,
		             keys);
	else
		keys_of_kind(false, groups->squares, groups->gaps, groups->least,
		             groups->greatest, groups->spreads, groups->closed, count, test,
		             keys);
}

VECTOR_INLINE void
squares_of_keys(bool is_product, const float *restrict squares,
                const float *restrict gaps, const float *restrict least,
                const float *restrict greatest, const float *restrict spreads,
                const float *restrict closed, int count, AngleTest test,
                float *restrict keys)
{
	float per_spread = 1 / test.usual_spread;

	for (int i = 0; i < count; i++)
	{
		float key = keys[i] * kernels_max(spreads[i] * per_spread, 1);
		float along = gaps[i] * key / sqrtf(1 + key * key);
		float radius = kernels_min(kernels_max(along, least[i]), greatest[i]);

		keys[i] = squares[i] + closed[i] +
		          (is_product ? -along * greatest[i] : radius * (radius - 2 * along));
	}
}

VECTOR_TARGET static void
angle_squares(const AngleGroups *groups, int count, AngleTest test, float *keys)
{
	if (test.is_product)
		squares_of_keys(true, groups->squares, groups->gaps, groups->least,
		                groups->greatest, groups->spreads, groups->closed, count, test,
		                keys);
	else
		squares_of_keys(false, groups->squares, groups->gaps, groups->least,
		                groups->greatest, groups->spreads, groups->closed, count, test,
		                keys);
}

VECTOR_TARGET static int
keys_up_to(const float *restrict keys, int count, float bound, int *restrict positions)
{
	int found = 0;
	int first = 0;

	for (; first + 32 <= count; first += 32)
		for (uint32_t bits = VECTOR_AT_MOST(keys + first, bound); bits;
		     bits &= bits - 1)
			positions[found++] = first + __builtin_ctz(bits);
	for (; first < count; first++)
		if (keys[first] <= bound)
			positions[found++] = first;
	return found;
}

#define CLUSTER_KERNELS                                                                \
	.restore_levels = restore_levels, .add_levels = add_levels,                        \
	.add_multiple = add_multiple, .take_signs = take_signs, .test_signs = test_signs,  \
	.angle_keys = angle_keys, .angle_squares = angle_squares, .keys_up_to = keys_up_to

#endif
