/*
 * kernel_sets.h
 *	  Declarations that the sets of kernels share.  Other code includes kernels.h.
 */
#ifndef SKETCHES_KERNEL_SETS_H
#define SKETCHES_KERNEL_SETS_H

#include "core/kernels/kernels.h"

#ifdef KERNELS_EMULATED
#define SIMDE_ENABLE_NATIVE_ALIASES
#define KERNELS_TARGET(features)
#else
#define KERNELS_TARGET(features) __attribute__((target(features)))
#endif

extern const Kernels kernels_portable;
extern const Kernels kernels_avx2;
extern const Kernels kernels_avx512;
extern const Kernels kernels_neon;

/*
 * A SIMD kernel calls its portable twin for the last few items, which do not fill a
 * register.  A set with no kernel of its own for a job uses the portable one.
 */
extern size_t portable_fold_ascii(const char *text, size_t length, char *output,
                                  bool *after_space);
extern void portable_throw_keys(const uint64_t *keys, size_t count, uint64_t salt,
                                uint64_t base, uint64_t *slots, int hashes);
extern int portable_count_equal(const uint32_t *a, const uint32_t *b, int count);
extern uint32_t portable_largest(const uint32_t *values, int count);
extern void portable_slice_group(const uint32_t *slots, uint8_t *code);
extern void portable_measure_levels(const uint8_t *centroids, size_t stride,
                                    size_t offset, int rows, const LevelQuery *query,
                                    float *results);

/* The AVX-512 set uses these AVX2 kernels as they are. */
extern size_t avx2_fold_ascii(const char *text, size_t length, char *output,
                              bool *after_space);
extern uint32_t avx2_largest(const uint32_t *values, int count);
extern void avx2_sum_entries(const uint8_t *tables, const uint8_t *columns, int bytes,
                             uint16_t *sums, const void *ahead);
extern void avx2_measure_levels(const uint8_t *centroids, size_t stride, size_t offset,
                                int rows, const LevelQuery *query, float *results);
extern int avx2_match_sliced(const uint8_t *query, int groups, const uint8_t *codes,
                             size_t stride, int count, int cutoff, CodeMatch *matches);

/* A kernel that keeps a copy of the query's integers takes at most this many. */
#define KERNELS_MOST_LEVELS 7424

static inline LevelHeader
kernels_level_header(const uint8_t *centroid)
{
	LevelHeader header;

	memcpy(&header, centroid, sizeof(header));
	return header;
}

/* For each 8-bit mask, the positions of its set bits.  kernels_available fills it. */
extern uint8_t kernels_set_bits[256][8];

/* A SIMD throw_keys hashes this many keys at a time, and then lowers their slots. */
#define KERNELS_THROW_BATCH 64

/*
 * Lowers slots[places[i]] to values[i], for each i.  This half of throw_keys cannot
 * use SIMD, because two lanes may want the same slot.
 */
static inline void
kernels_lower_slots(uint64_t *slots, const uint64_t *places, const uint64_t *values,
                    size_t count)
{
#pragma GCC unroll 4
	for (size_t i = 0; i < count; i++)
	{
		uint64_t old = slots[places[i]];

		slots[places[i]] = values[i] < old ? values[i] : old;
	}
}

/*
 * Appends a code to the "found" matches if "unequal" is within the cutoff.  Returns
 * the new number of matches.
 */
static inline int
kernels_keep_match(CodeMatch *matches, int found, int index, int unequal, int cutoff)
{
	if (unequal > cutoff)
		return found;
	matches[found] = (CodeMatch){index, (float) unequal, 0};
	return found + 1;
}

#endif
