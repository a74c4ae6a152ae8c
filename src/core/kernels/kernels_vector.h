/*
 * kernels_vector.h
 *	  The kernels for vectors, written once and compiled for each instruction set.
 *
 * Each kernel keeps a fixed number of running sums, called lanes, which the compiler
 * maps to whatever registers it has.  The order of the additions is therefore the same
 * on every processor, and with -ffp-contract=off so is every bit of the result.
 *
 * The file that includes this one must first define VECTOR_TARGET, the attribute for
 * its instruction set.  It then lists VECTOR_KERNELS in its Kernels struct.
 */
#ifndef SKETCHES_KERNELS_VECTOR_H
#define SKETCHES_KERNELS_VECTOR_H

#include <math.h>

#include "core/kernels/kernel_sets.h"
#include "core/util/bytes.h"

/*
 * Sixteen floats fill the widest register, that of AVX-512.  The number of lanes
 * decides how sums are rounded, so changing it would change stored values.
 */
#define LANES 16

#define VECTOR_INLINE VECTOR_TARGET static inline __attribute__((always_inline))

/* Runs a statement for each i below count, with "lane" as i % LANES. */
#define FOR_EACH_LANE(count, statement)                                                \
	do                                                                                 \
	{                                                                                  \
		ptrdiff_t start = 0;                                                           \
                                                                                       \
		for (; start + LANES <= (count); start += LANES)                               \
			_Pragma("GCC unroll 1") for (ptrdiff_t lane = 0; lane < LANES; lane++)     \
			{                                                                          \
				ptrdiff_t i = start + lane;                                            \
                                                                                       \
				(statement);                                                           \
			}                                                                          \
		for (ptrdiff_t i = start, lane = 0; i < (count); i++, lane++)                  \
			(statement);                                                               \
	} while (0)

/*
 * Converts LANES levels to floats.  Compilers do this in narrow registers, which is
 * slow, so a set may define its own version.
 */
#ifndef VECTOR_WIDEN
#define VECTOR_WIDEN(levels, floats)                                                   \
	for (int lane = 0; lane < LANES; lane++)                                           \
	(floats)[lane] = (levels)[lane]
#endif

/*
 * Like FOR_EACH_LANE, with "difference" set to query[i] minus the value that levels[i]
 * stands for.  It uses the caller's "query", "levels", "count" and "scale".
 */
#define FOR_EACH_LEVEL(statement)                                                      \
	do                                                                                 \
	{                                                                                  \
		ptrdiff_t start = 0;                                                           \
                                                                                       \
		for (; start + LANES <= count; start += LANES)                                 \
		{                                                                              \
			float wide[LANES];                                                         \
                                                                                       \
			VECTOR_WIDEN(levels + start, wide);                                        \
			_Pragma("GCC unroll 1") for (ptrdiff_t lane = 0; lane < LANES; lane++)     \
			{                                                                          \
				float difference =                                                     \
					query[start + lane] - scale.low - scale.step * wide[lane];         \
                                                                                       \
				(statement);                                                           \
			}                                                                          \
		}                                                                              \
		for (ptrdiff_t i = start, lane = 0; i < count; i++, lane++)                    \
		{                                                                              \
			float difference = query[i] - scale.low - scale.step * (float) levels[i];  \
                                                                                       \
			(statement);                                                               \
		}                                                                              \
	} while (0)

VECTOR_INLINE double
add_doubles(double *sums)
{
	for (int lane = 0; lane < 8; lane++)
		sums[lane] += sums[lane + 8];
	for (int lane = 0; lane < 4; lane++)
		sums[lane] += sums[lane + 4];
	return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

VECTOR_INLINE float
add_floats(float *sums)
{
	for (int lane = 0; lane < 8; lane++)
		sums[lane] += sums[lane + 8];
	for (int lane = 0; lane < 4; lane++)
		sums[lane] += sums[lane + 4];
	return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

VECTOR_TARGET static double
sum_squares(const float *a, const float *b, int count)
{
	double sums[LANES] = {0};

	FOR_EACH_LANE(count, sums[lane] += ((double) a[i] - b[i]) * ((double) a[i] - b[i]));
	return add_doubles(sums);
}

VECTOR_TARGET static double
sum_magnitudes(const float *a, const float *b, int count)
{
	double sums[LANES] = {0};

	FOR_EACH_LANE(count, sums[lane] += fabs((double) a[i] - b[i]));
	return add_doubles(sums);
}

VECTOR_TARGET static double
sum_products(const float *a, const float *b, int count)
{
	double sums[LANES] = {0};

	FOR_EACH_LANE(count, sums[lane] += (double) a[i] * b[i]);
	return add_doubles(sums);
}

VECTOR_TARGET static void
project(const float *matrix, int rows, const float *vector, int count, float *result)
{
	int row = 0;

	/*
	 * Take four rows at a time, so that their additions need not wait for each other.
	 */
	for (; row + 4 <= rows; row += 4, matrix += 4 * (size_t) count)
	{
		const float *second = matrix + count;
		const float *third = second + count;
		const float *fourth = third + count;
		float a[LANES] = {0};
		float b[LANES] = {0};
		float c[LANES] = {0};
		float d[LANES] = {0};

		FOR_EACH_LANE(
			count, (a[lane] += matrix[i] * vector[i], b[lane] += second[i] * vector[i],
		            c[lane] += third[i] * vector[i], d[lane] += fourth[i] * vector[i]));
		result[row] = add_floats(a);
		result[row + 1] = add_floats(b);
		result[row + 2] = add_floats(c);
		result[row + 3] = add_floats(d);
	}
	for (; row < rows; row++, matrix += count)
	{
		float sums[LANES] = {0};

		FOR_EACH_LANE(count, sums[lane] += matrix[i] * vector[i]);
		result[row] = add_floats(sums);
	}
}

VECTOR_TARGET static void
multiply_shorts(const int16_t *matrix, int rows, const int16_t *vector, int count,
                int32_t *result)
{
	/* This changes nothing, but tells the compiler that the loops have no remainder. */
	size_t length = (size_t) count / 32 * 32;
	int row = 0;

	for (; row + 4 <= rows; row += 4, matrix += 4 * length)
	{
		int32_t a = 0;
		int32_t b = 0;
		int32_t c = 0;
		int32_t d = 0;

		for (size_t i = 0; i < length; i++)
		{
			a += matrix[i] * vector[i];
			b += matrix[length + i] * vector[i];
			c += matrix[2 * length + i] * vector[i];
			d += matrix[3 * length + i] * vector[i];
		}
		result[row] = a;
		result[row + 1] = b;
		result[row + 2] = c;
		result[row + 3] = d;
	}
	for (; row < rows; row++, matrix += length)
	{
		int32_t sum = 0;

		for (size_t i = 0; i < length; i++)
			sum += matrix[i] * vector[i];
		result[row] = sum;
	}
}

/* Runs two stages of a Hadamard transform at once. */
VECTOR_INLINE void
butterflies(float *restrict a, float *restrict b, float *restrict c, float *restrict d,
            int count)
{
	for (int i = 0; i < count; i++)
	{
		float sums[] = {a[i] + b[i], a[i] - b[i], c[i] + d[i], c[i] - d[i]};

		a[i] = sums[0] + sums[2];
		b[i] = sums[1] + sums[3];
		c[i] = sums[0] - sums[2];
		d[i] = sums[1] - sums[3];
	}
}

VECTOR_INLINE void
last_butterflies(float *restrict low, float *restrict high, int count)
{
	for (int i = 0; i < count; i++)
	{
		float sum = low[i] + high[i];

		high[i] = low[i] - high[i];
		low[i] = sum;
	}
}

VECTOR_TARGET static void
hadamard(float *restrict vector, const float *restrict factors, int size)
{
	int quarter = 16;

	/* As in multiply_shorts, the roundings to 32 and 16 only inform the compiler. */
	size = size / 32 * 32;
	for (int i = 0; i < size; i++)
		vector[i] *= factors[i];
	for (float *at = vector; at < vector + size; at += 4)
		butterflies(at, at + 1, at + 2, at + 3, 1);
	for (float *at = vector; at < vector + size; at += 16)
		butterflies(at, at + 4, at + 8, at + 12, 4);
	for (; 4 * quarter <= size; quarter *= 4)
		for (float *at = vector; at < vector + size; at += 4 * quarter)
			butterflies(at, at + quarter, at + 2 * quarter, at + 3 * quarter,
			            quarter / 16 * 16);
	if (quarter < size)
		last_butterflies(vector, vector + quarter, quarter / 16 * 16);
}

/*
 * Returns max(|difference| - margin, 0) without a branch.  That is the distance from a
 * query's element to the interval that a level stands for.
 */
VECTOR_INLINE float
gap(float difference, float margin)
{
	float beyond = fabsf(difference) - margin;

	return 0.5F * (beyond + fabsf(beyond));
}

/* The natural logarithm of 2. */
#define LN_2 0.69314718F

/*
 * Returns value^exponent to within one part in 10,000, or 0 if the value is below the
 * least normal float.  Unlike powf, it can be vectorised, and gives the same bits
 * everywhere.
 *
 * We compute 2^(exponent * log2(value)).  The value's own exponent field gives the
 * whole part of the logarithm.  For its mantissa m, with z = (m - 1) / (m + 1),
 * log2(m) is the series 2 / ln(2) * (z + z^3/3 + z^5/5 + z^7/7 + ...).  The whole part
 * of the product goes back into an exponent field, and Taylor's series for exp covers
 * the fraction.
 */
VECTOR_INLINE float
rough_power(float value, float exponent)
{
	union
	{
		float real;
		int32_t bits;
	} mantissa = {value}, scale;
	int32_t binade = mantissa.bits >> 23;
	int32_t whole;
	float z;

	mantissa.bits = (mantissa.bits & 0x7FFFFF) | 0x3F800000;
	z = (mantissa.real - 1) / (mantissa.real + 1);
	z *= 2.88539008F +
	     z * z * (0.96179669F + z * z * (0.57707802F + z * z * 0.41219858F));
	z = exponent * ((float) (binade - 127) + z);

	/* z is above -512, so the offset makes the conversion round down, not to zero. */
	whole = (int32_t) (z + 512) - 512;
	z = (z - (float) whole) * LN_2;
	whole = whole > 127 ? 127 : whole;
	scale.bits =
		(int32_t) ((uint32_t) (whole + 127) << 23) & -((binade > 0) & (whole > -127));
	return scale.real *
	       (1 + z * (1 + z * (0.5F + z * (1 / 6.0F +
	                                      z * (1 / 24.0F +
	                                           z * (1 / 120.0F + z * (1 / 720.0F)))))));
}

VECTOR_TARGET static float
code_squares(const float *query, const uint8_t *levels, int count, CodeScale scale)
{
	float sums[LANES] = {0};

	FOR_EACH_LEVEL(sums[lane] += difference * difference);
	return add_floats(sums);
}

VECTOR_TARGET static float
code_powers(const float *query, const uint8_t *levels, int count, CodeScale scale,
            float exponent)
{
	float sums[LANES] = {0};

	if (exponent == 1)
		FOR_EACH_LEVEL(sums[lane] += gap(difference, scale.margin));
	else if (exponent == 0.5F)
		FOR_EACH_LEVEL(sums[lane] += sqrtf(gap(difference, scale.margin)));
	else
		FOR_EACH_LEVEL(sums[lane] +=
		               rough_power(gap(difference, scale.margin), exponent));
	return add_floats(sums);
}

VECTOR_TARGET static int
match_bits(const uint8_t *query, int words, const uint8_t *codes, size_t stride,
           int count, int cutoff, CodeMatch *matches)
{
	int found = 0;

	for (int i = 0; i < count; i++, codes += stride)
	{
		int unequal = __builtin_popcountll(bytes_load64(query) ^ bytes_load64(codes));

		for (size_t at = 8; at < words * sizeof(uint64_t); at += 8)
			unequal += __builtin_popcountll(bytes_load64(query + at) ^
			                                bytes_load64(codes + at));
		found = kernels_keep_match(matches, found, i, unequal, cutoff);
	}
	return found;
}

/*
 * The squared distance is |q|^2 + |y|^2 - 2 q.y for the rotated vectors, plus at least
 * the squared difference of the lengths that were projected away.
 * short_code_match_pack explains the test against "distance".
 */
VECTOR_TARGET static bool
estimate_pack(const ShortCodeQuery *restrict query, const ShortCodePack *restrict pack,
              const uint16_t *restrict sums, float distance, float *restrict estimates)
{
	float base = 2 * query->base + query->noise;
	int32_t too_far = 0;

	for (int i = 0; i < KERNELS_PACK_SIZE; i++)
	{
		float beyond = query->residual - pack->residuals[i];

		estimates[i] = query->square + pack->squares[i] + beyond * beyond -
		               pack->factors[i] * (base + 2 * query->unit * (float) sums[i]);
		too_far += estimates[i] >
		           distance * (distance + 2 * (query->deviations * pack->spreads[i]));
	}
	return too_far < KERNELS_PACK_SIZE;
}

#define VECTOR_KERNELS                                                                 \
	.sum_squares = sum_squares, .sum_magnitudes = sum_magnitudes,                      \
	.sum_products = sum_products, .project = project, .code_squares = code_squares,    \
	.code_powers = code_powers, .match_bits = match_bits,                              \
	.estimate_pack = estimate_pack, .multiply_shorts = multiply_shorts,                \
	.hadamard = hadamard

#endif
