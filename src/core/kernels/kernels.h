/*
 * kernels.h
 *	  The inner loops, which exist once for each instruction set.
 *
 * We call such a loop a kernel.  Every set of kernels gives the same bytes as the
 * portable set, so stored data does not depend on the processor that wrote it.  No
 * kernel needs aligned input, or reads past the end of its input.
 */
#ifndef SKETCHES_KERNELS_H
#define SKETCHES_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/kernels/cluster_types.h"

/*
 * The unit tests define KERNELS_EMULATED to build every set on any processor,
 * over SIMDe's rendering of the intrinsics.
 */
#if defined(__x86_64__) || defined(KERNELS_EMULATED)
#define KERNELS_X86
#endif
#if (defined(__aarch64__) && !defined(__AARCH64EB__)) || defined(KERNELS_EMULATED)
#define KERNELS_NEON
#endif

/* The sets are AVX-512, AVX2, NEON and portable. */
#define KERNELS_MAX_SETS 4

/*
 * A MinHash value has this many bits of fraction, below the number of its round (see
 * minhash.c).  This is part of the stored format.
 */
#define KERNELS_FRACTION_BITS 48

/*
 * The "sliced code" of a MinHash signature keeps KERNELS_PLANES bits of each slot.
 * They are the top bits of slot * KERNELS_SLICE_FACTOR, a prime near 2^32 over the
 * golden ratio, so they depend on the whole slot.  With five bits, two unequal slots
 * look equal one time in 32; each further bit would halve that, and lengthen the code
 * by a fifth.
 *
 * Slots are coded in groups of KERNELS_GROUP_SLOTS.  A group is a series of "planes",
 * each of which fills a 128-bit register.  The first plane has the top bit of every
 * slot, the next has the second bit, and so on.  To compare two codes, we XOR their
 * planes and OR the results, which leaves one set bit for each unequal slot.
 *
 * All of this is part of the stored format.
 */
#define KERNELS_PLANES 5
#define KERNELS_GROUP_SLOTS 128
#define KERNELS_PLANE_SIZE ((size_t) KERNELS_GROUP_SLOTS / 8)
#define KERNELS_GROUP_SIZE (KERNELS_PLANES * KERNELS_PLANE_SIZE)
#define KERNELS_SLICE_FACTOR UINT32_C(0x9e3779b1)

/* A code that passed a test. */
typedef struct CodeMatch
{
	int index;   /* its position among those tested */
	float score; /* its distance, or a lower bound on that */
	float doubt; /* how far above the score the distance is likely to be, at most */
} CodeMatch;

/*
 * A vector's code has one byte, a "level", for each element (see quantize.h).  Level n
 * stands for low + n * step, and the true element is within "margin" of that.
 */
typedef struct CodeScale
{
	float low;
	float step;
	float margin;
} CodeScale;

/*
 * A pack holds 32 short codes (see short_code.h), so that one byte of each fills a
 * 256-bit register.  Each field of ShortCode becomes an array, and columns[i] has byte
 * i of every short code.  This layout is part of the stored format.
 */
typedef struct ShortCodePack
{
	float squares[KERNELS_PACK_SIZE];
	float factors[KERNELS_PACK_SIZE];
	float spreads[KERNELS_PACK_SIZE];
	float residuals[KERNELS_PACK_SIZE];
	uint8_t columns[][KERNELS_PACK_SIZE];
} ShortCodePack;

/*
 * A query, prepared for comparison with short codes.  Each half byte of a short code
 * selects an entry from a table of its own.  The inner product of the query with the
 * short code's levels is base + unit * (the sum of the selected entries).
 */
typedef struct ShortCodeQuery
{
	const uint8_t *tables; /* 16 entries for each half byte, the low half first */
	int bytes;             /* the length of a short code's "bytes" */
	float base;
	float unit;

	/*
	 * The entries are rounded.  This, times a short code's factor, is the most that
	 * the rounding is taken to add to a squared distance.
	 */
	float noise;

	float square;     /* the squared length of the rotated query */
	float residual;   /* the length of the part that was projected away */
	float deviations; /* by how many spreads an estimate may be too high */
} ShortCodeQuery;

typedef struct Kernels
{
	const char *name;

	/*
	 * Copies ASCII text in lower case, with each run of white space as one space, and
	 * returns the number of bytes written.  *after_space says whether the text so far
	 * ends in white space, and is updated.  The kernel may overwrite all of
	 * output[0 .. length).
	 */
	size_t (*fold_ascii)(const char *text, size_t length, char *output,
	                     bool *after_space);

	/*
	 * Runs one round of MinHash.  For each key, with hash = hash_mix(key ^ salt), it
	 * lowers slots[kernels_slot(hash)] to base | kernels_fraction(hash) if that is
	 * less.
	 */
	void (*throw_keys)(const uint64_t *keys, size_t count, uint64_t salt, uint64_t base,
	                   uint64_t *slots, int hashes);

	/* Returns the number of positions at which two arrays are equal. */
	int (*count_equal)(const uint32_t *a, const uint32_t *b, int count);

	uint32_t (*largest)(const uint32_t *values, int count);

	/* Writes the sliced code of one whole group of slots. */
	void (*slice_group)(const uint32_t *slots, uint8_t *code);

	/*
	 * Compares a query with "count" sliced codes that lie "stride" bytes apart.  Lists
	 * those that differ from it in at most "cutoff" slots, with the number of such
	 * slots as their score, and returns how many it listed.
	 */
	int (*match_sliced)(const uint8_t *query, int groups, const uint8_t *codes,
	                    size_t stride, int count, int cutoff, CodeMatch *matches);

	/*
	 * These return the sums of (a[i] - b[i])^2, of |a[i] - b[i]|, and of a[i] * b[i].
	 */
	double (*sum_squares)(const float *a, const float *b, int count);
	double (*sum_magnitudes)(const float *a, const float *b, int count);
	double (*sum_products)(const float *a, const float *b, int count);

	/* Multiplies a matrix, stored row by row, by a vector of "count" elements. */
	void (*project)(const float *matrix, int rows, const float *vector, int count,
	                float *result);

	/*
	 * Like project, but in integers.  "count" must be a multiple of 32, and every sum
	 * must fit in 32 bits.
	 */
	void (*multiply_shorts)(const int16_t *matrix, int rows, const int16_t *vector,
	                        int count, int32_t *result);

	/*
	 * Multiplies each element by its factor, and then applies the Hadamard transform
	 * in place, without scaling.  "size" must be a power of two, and at least 32.
	 */
	void (*hadamard)(float *vector, const float *factors, int size);

	/* Returns the sum of the squared differences between a query and a coded vector. */
	float (*code_squares)(const float *query, const uint8_t *levels, int count,
	                      CodeScale scale);

	/*
	 * Like code_squares, but for any exponent up to 2.  Each difference is first
	 * reduced by the margin, so that the sum is a lower bound for the true vector.
	 */
	float (*code_powers)(const float *query, const uint8_t *levels, int count,
	                     CodeScale scale, float exponent);

	/* Like match_sliced, for codes of "words" 64-bit words.  It counts unequal bits. */
	int (*match_bits)(const uint8_t *query, int words, const uint8_t *codes,
	                  size_t stride, int count, int cutoff, CodeMatch *matches);

	/*
	 * For each short code of a pack, adds up the entries that its half bytes select.
	 * Meanwhile it prefetches as many bytes from "ahead" on, which may be any address.
	 */
	void (*sum_entries)(const uint8_t *tables, const uint8_t *columns, int bytes,
	                    uint16_t *sums, const void *ahead);

	/*
	 * Turns the results of sum_entries into estimates of squared distances.  Returns
	 * false if no short code of the pack is likely to be within "distance".
	 */
	bool (*estimate_pack)(const ShortCodeQuery *query, const ShortCodePack *pack,
	                      const uint16_t *sums, float distance, float *estimates);

	/* Writes the elements that some levels stand for. */
	void (*restore_levels)(const uint8_t *levels, int count, CodeScale scale,
	                       float *vector);

	/* Adds up some levels, and their squares. */
	LevelTotals (*add_levels)(const uint8_t *levels, int count);

	/* Adds factor * source to target. */
	void (*add_multiple)(float *target, const float *source, float factor, int count);

	/*
	 * Writes kernels_level_result for each of some centroids that lie "stride" bytes
	 * apart, and whose levels start at "offset".  Every sum must fit in 32 bits.
	 */
	void (*measure_levels)(const uint8_t *centroids, size_t stride, size_t offset,
	                       int rows, const LevelQuery *query, float *results);

	/*
	 * Writes a bit for each of the first 8 * "bytes" elements of a vector, which is set
	 * if the element is positive.  The bytes go into one position of a pack's columns.
	 */
	SignSums (*take_signs)(const float *vector, const float *other, int bytes,
	                       uint8_t *column);

	/*
	 * Turns the results of sum_entries into an estimate for each of the first "count"
	 * rows of a pack, and lowers each of "lowest" to the estimate at its position.
	 * Returns a bit for each row that passes the test.
	 */
	uint32_t (*test_signs)(const SignPack *pack, const uint16_t *sums, int count,
	                       const SignTest *test, float *estimates, float *lowest);

	/* Writes each group's key, which is infinite if the group need not be read. */
	void (*angle_keys)(const AngleGroups *groups, int count, AngleTest test,
	                   float *keys);

	/*
	 * The reverse: replaces a key by the least square that a row with it can have.
	 * That is infinite for a group that has been read.
	 */
	void (*angle_squares)(const AngleGroups *groups, int count, AngleTest test,
	                      float *keys);

	/* Lists the positions of the keys up to a bound, and returns how many. */
	int (*keys_up_to)(const float *keys, int count, float bound, int *positions);
} Kernels;

/* The set in use.  It is the portable set until the host assigns another. */
extern const Kernels *kernels;

/* Returns the sets that this processor can run, fastest first and ended by NULL. */
extern const Kernels *const *kernels_available(void);

static inline bool
kernels_is_space(uint8_t byte)
{
	return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* Returns the MinHash slot into which an element with this hash is thrown. */
static inline uint32_t
kernels_slot(uint64_t hash, int hashes)
{
	return (uint32_t) (((hash & UINT32_MAX) * (uint32_t) hashes) >> 32);
}

static inline uint64_t
kernels_fraction(uint64_t hash)
{
	return hash >> (64 - KERNELS_FRACTION_BITS);
}

#endif
