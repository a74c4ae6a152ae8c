/*
 * kernels_portable.c
 *	  The kernels in plain C, which define the results that every other set must give.
 */
#include "core/kernels/kernel_sets.h"
#include "core/util/hash.h"

size_t
portable_fold_ascii(const char *text, size_t length, char *output, bool *after_space)
{
	size_t written = 0;
	bool previous = *after_space;

	for (size_t i = 0; i < length; i++)
	{
		uint8_t byte = (uint8_t) text[i];
		bool space = kernels_is_space(byte);
		uint8_t lower = byte + ((uint8_t) (byte - 'A') < 26 ? 'a' - 'A' : 0);

		output[written] = (char) (space ? ' ' : lower);
		written += !(space & previous);
		previous = space;
	}
	*after_space = previous;
	return written;
}

void
portable_throw_keys(const uint64_t *keys, size_t count, uint64_t salt, uint64_t base,
                    uint64_t *slots, int hashes)
{
	for (size_t i = 0; i < count; i++)
	{
		uint64_t hash = hash_mix(keys[i] ^ salt);
		uint64_t value = base | kernels_fraction(hash);
		uint64_t *slot = &slots[kernels_slot(hash, hashes)];

		*slot = value < *slot ? value : *slot;
	}
}

int
portable_count_equal(const uint32_t *a, const uint32_t *b, int count)
{
	int equal = 0;

	for (int i = 0; i < count; i++)
		equal += a[i] == b[i];
	return equal;
}

uint32_t
portable_largest(const uint32_t *values, int count)
{
	uint32_t largest = 0;

	for (int i = 0; i < count; i++)
		largest = values[i] > largest ? values[i] : largest;
	return largest;
}

void
portable_slice_group(const uint32_t *slots, uint8_t *code)
{
	for (size_t byte = 0; byte < KERNELS_PLANE_SIZE; byte++)
	{
		uint64_t tops = 0;

		for (int i = 0; i < 8; i++)
			tops |= (uint64_t) (slots[8 * byte + i] * KERNELS_SLICE_FACTOR >> 24)
			        << 8 * i;

		/* The product gathers the lowest bit of each byte in its top byte. */
		for (int plane = 0; plane < KERNELS_PLANES; plane++)
			code[plane * KERNELS_PLANE_SIZE + byte] =
				(uint8_t) ((tops >> (7 - plane) & UINT64_C(0x0101010101010101)) *
			                   UINT64_C(0x0102040810204080) >>
			               56);
	}
}

static int
portable_match_sliced(const uint8_t *query, int groups, const uint8_t *codes,
                      size_t stride, int count, int cutoff, CodeMatch *matches)
{
	int found = 0;

	for (int i = 0; i < count; i++, codes += stride)
	{
		int unequal = 0;

		for (size_t at = 0; at < groups * KERNELS_GROUP_SIZE; at += KERNELS_GROUP_SIZE)
			for (size_t word = at; word < at + KERNELS_PLANE_SIZE; word += 8)
			{
				uint64_t differ = 0;

				for (size_t plane = 0; plane < KERNELS_GROUP_SIZE;
				     plane += KERNELS_PLANE_SIZE)
					differ |= bytes_load64(query + word + plane) ^
					          bytes_load64(codes + word + plane);
				unequal += __builtin_popcountll(differ);
			}
		found = kernels_keep_match(matches, found, i, unequal, cutoff);
	}
	return found;
}

static void
portable_sum_entries(const uint8_t *tables, const uint8_t *columns, int bytes,
                     uint16_t *sums, const void *ahead)
{
	memset(sums, 0, KERNELS_PACK_SIZE * sizeof(uint16_t));
	for (int byte = 0; byte < bytes; byte++, tables += 32, columns += KERNELS_PACK_SIZE)
	{
		__builtin_prefetch((const char *) ahead + (size_t) byte * KERNELS_PACK_SIZE);
		for (int i = 0; i < KERNELS_PACK_SIZE; i++)
			sums[i] += tables[columns[i] & 15] + tables[16 + (columns[i] >> 4)];
	}
}

void
portable_measure_levels(const uint8_t *centroids, size_t stride, size_t offset,
                        int rows, const LevelQuery *query, float *results)
{
	for (int row = 0; row < rows; row++, centroids += stride)
	{
		int32_t sum = 0;

		for (int i = 0; i < query->count; i++)
			sum += (int16_t) centroids[offset + i] * query->wholes[i];
		results[row] =
			kernels_level_result(query, kernels_level_header(centroids), sum);
	}
}

#define VECTOR_TARGET
#include "core/kernels/kernels_clusters.h"

const Kernels kernels_portable = {
	.name = "portable",
	.fold_ascii = portable_fold_ascii,
	.throw_keys = portable_throw_keys,
	.count_equal = portable_count_equal,
	.largest = portable_largest,
	.slice_group = portable_slice_group,
	.match_sliced = portable_match_sliced,
	.sum_entries = portable_sum_entries,
	.measure_levels = portable_measure_levels,
	VECTOR_KERNELS,
	CLUSTER_KERNELS,
};
