/*
 * kernels_neon.c
 *	  The kernels for 64-bit ARM.
 */
#include "core/kernels/kernel_sets.h"
#include "core/util/bytes.h"

#ifdef KERNELS_NEON

#ifdef KERNELS_EMULATED
#include <simde/arm/neon.h>
#else
#include <arm_neon.h>
#endif

/* Returns one bit for each of eight lanes, which must be all ones or all zeros. */
static inline unsigned
lane_bits(uint8x8_t lanes)
{
	static const uint8_t weights[8] = {1, 2, 4, 8, 16, 32, 64, 128};

	return vaddv_u8(vand_u8(lanes, vld1_u8(weights)));
}

static inline uint8x8_t
bytes_between(uint8x8_t bytes, uint8_t low, uint8_t high)
{
	return vcle_u8(vsub_u8(bytes, vdup_n_u8(low)), vdup_n_u8(high - low));
}

static size_t
neon_fold_ascii(const char *text, size_t length, char *output, bool *after_space)
{
	const uint8x8_t blank = vdup_n_u8(' ');
	unsigned previous = *after_space;
	size_t written = 0;
	size_t at = 0;

	for (; at + 8 <= length; at += 8)
	{
		uint8x8_t bytes = vld1_u8((const uint8_t *) text + at);
		uint8x8_t space =
			vorr_u8(vceq_u8(bytes, blank), bytes_between(bytes, '\t', '\r'));
		unsigned spaces = lane_bits(space);
		unsigned keep = ~(spaces & (spaces << 1 | previous)) & 0xFF;

		bytes = vorr_u8(bytes, vand_u8(bytes_between(bytes, 'A', 'Z'), blank));
		bytes = vbsl_u8(space, blank, bytes);
		vst1_u8((uint8_t *) output + written,
		        vtbl1_u8(bytes, vld1_u8(kernels_set_bits[keep])));
		written += (size_t) __builtin_popcount(keep);
		previous = spaces >> 7;
	}
	*after_space = previous;
	return written +
	       portable_fold_ascii(text + at, length - at, output + written, after_space);
}

static int
neon_count_equal(const uint32_t *a, const uint32_t *b, int count)
{
	uint32x4_t sums = vdupq_n_u32(0);
	int at = 0;

	for (; at + 4 <= count; at += 4)
		sums = vsubq_u32(sums, vceqq_u32(vld1q_u32(a + at), vld1q_u32(b + at)));
	return (int) vaddvq_u32(sums) + portable_count_equal(a + at, b + at, count - at);
}

static uint32_t
neon_largest(const uint32_t *values, int count)
{
	uint32x4_t largest;

	if (count < 4)
		return portable_largest(values, count);
	largest = vld1q_u32(values + count - 4);
	for (int at = 0; at + 4 < count; at += 4)
		largest = vmaxq_u32(largest, vld1q_u32(values + at));
	return vmaxvq_u32(largest);
}

static int
neon_match_sliced(const uint8_t *query, int groups, const uint8_t *codes, size_t stride,
                  int count, int cutoff, CodeMatch *matches)
{
	int found = 0;

	for (int i = 0; i < count; i++, codes += stride)
	{
		int unequal = 0;

		for (size_t at = 0; at < groups * KERNELS_GROUP_SIZE;)
		{
			uint8x16_t differ = vdupq_n_u8(0);

#pragma GCC unroll 8
			for (int plane = 0; plane < KERNELS_PLANES;
			     plane++, at += KERNELS_PLANE_SIZE)
				differ = vorrq_u8(differ,
				                  veorq_u8(vld1q_u8(query + at), vld1q_u8(codes + at)));
			unequal += vaddvq_u8(vcntq_u8(differ));
		}
		found = kernels_keep_match(matches, found, i, unequal, cutoff);
	}
	return found;
}

static void
neon_sum_entries(const uint8_t *tables, const uint8_t *columns, int bytes,
                 uint16_t *sums, const void *ahead)
{
	for (int half = 0; half < KERNELS_PACK_SIZE; half += 16)
	{
		uint16x8_t first = vdupq_n_u16(0);
		uint16x8_t second = first;

		for (int byte = 0; byte < bytes; byte++)
		{
			uint8x16_t column = vld1q_u8(columns + byte * KERNELS_PACK_SIZE + half);
			uint8x16_t low = vqtbl1q_u8(vld1q_u8(tables + 32 * byte),
			                            vandq_u8(column, vdupq_n_u8(15)));
			uint8x16_t high =
				vqtbl1q_u8(vld1q_u8(tables + 32 * byte + 16), vshrq_n_u8(column, 4));

			__builtin_prefetch((const char *) ahead +
			                   (size_t) byte * KERNELS_PACK_SIZE);
			first = vaddq_u16(first, vaddl_u8(vget_low_u8(low), vget_low_u8(high)));
			second = vaddq_u16(second, vaddl_u8(vget_high_u8(low), vget_high_u8(high)));
		}
		vst1q_u16(sums + half, first);
		vst1q_u16(sums + half + 8, second);
	}
}

static void
neon_measure_levels(const uint8_t *centroids, size_t stride, size_t offset, int rows,
                    const LevelQuery *query, float *results)
{
	int whole = query->count / 16 * 16;

	for (int row = 0; row < rows; row++, centroids += stride)
	{
		const uint8_t *levels = centroids + offset;
		int32x4_t sums[4] = {vdupq_n_s32(0), vdupq_n_s32(0), vdupq_n_s32(0),
		                     vdupq_n_s32(0)};
		int32_t sum;

		for (int first = 0; first < whole; first += 16)
#pragma GCC unroll 2
			for (int half = 0; half < 2; half++)
			{
				int16x8_t wide =
					vreinterpretq_s16_u16(vmovl_u8(vld1_u8(levels + first + 8 * half)));
				int16x8_t part = vld1q_s16(query->wholes + first + 8 * half);

				sums[half] =
					vmlal_s16(sums[half], vget_low_s16(wide), vget_low_s16(part));
				sums[2 + half] =
					vmlal_s16(sums[2 + half], vget_high_s16(wide), vget_high_s16(part));
			}
		sum = vaddvq_s32(
			vaddq_s32(vaddq_s32(sums[0], sums[1]), vaddq_s32(sums[2], sums[3])));
		for (int i = whole; i < query->count; i++)
			sum += levels[i] * query->wholes[i];
		results[row] =
			kernels_level_result(query, kernels_level_header(centroids), sum);
	}
}

#define VECTOR_TARGET
#include "core/kernels/kernels_clusters.h"

/*
 * NEON has no 64-bit multiplication and no cheap way to gather sign bits, so
 * throw_keys and slice_group are the portable ones.
 */
const Kernels kernels_neon = {
	.name = "neon",
	.fold_ascii = neon_fold_ascii,
	.throw_keys = portable_throw_keys,
	.count_equal = neon_count_equal,
	.largest = neon_largest,
	.slice_group = portable_slice_group,
	.match_sliced = neon_match_sliced,
	.sum_entries = neon_sum_entries,
	.measure_levels = neon_measure_levels,
	VECTOR_KERNELS,
	CLUSTER_KERNELS,
};

#endif
