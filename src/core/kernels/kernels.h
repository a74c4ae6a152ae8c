/*
 * kernels.h
 *	  The inner loops, once for each instruction set.
 *
 * Every set gives the same bytes as the portable one.  No kernel needs aligned
 * input or reads past its end.
 */
#ifndef SKETCHES_KERNELS_H
#define SKETCHES_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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

#define KERNELS_MAX_SETS 4

#define KERNELS_FRACTION_BITS 48

/*
 * A sliced code keeps the top KERNELS_PLANES bits of slot * KERNELS_SLICE_FACTOR.
 * Slots go in groups of KERNELS_GROUP_SLOTS, and a group holds one bit string
 * after another: first every slot's top bit, then every slot's second.  An
 * unequal slot is then a set bit in the OR of the planes' XORs.
 */
#define KERNELS_PLANES 5
#define KERNELS_GROUP_SLOTS 128
#define KERNELS_PLANE_SIZE ((size_t) KERNELS_GROUP_SLOTS / 8)
#define KERNELS_GROUP_SIZE (KERNELS_PLANES * KERNELS_PLANE_SIZE)
#define KERNELS_SLICE_FACTOR UINT32_C(0x9e3779b1)

/* A code that came within the cutoff. */
typedef struct CodeMatch
{
	int index;
	float score;
} CodeMatch;

/* Level n of a coded vector stands for low + n * step, give or take the margin. */
typedef struct CodeScale
{
	float low;
	float step;
	float margin;
} CodeScale;

/* So many cells, column by column; see cells.h. */
#define KERNELS_PACK_SIZE 32
typedef struct ShortCodePack
{
	float squares[KERNELS_PACK_SIZE];
	float factors[KERNELS_PACK_SIZE];
	float spreads[KERNELS_PACK_SIZE];
	float residuals[KERNELS_PACK_SIZE];
	uint8_t columns[][KERNELS_PACK_SIZE];
} ShortCodePack;

/* Its inner product with a cell's bits is base + unit * the sum of their entries. */
typedef struct ShortCodeQuery
{
	const uint8_t *tables; /* 16 entries for each half byte, the low half first */
	int bytes;
	float base;
	float unit;
	float noise; /* the most that rounding the entries adds to a square, for a factor
	                of 1 */
	float square;
	float residual;
	float deviations; /* how many spreads an estimate may be too high */
} ShortCodeQuery;

typedef struct Kernels
{
	const char *name;

	/*
	 * Copies ASCII text in lower case with each run of white space as one
	 * space, and returns the bytes written.  *after_space says that a run is
	 * under way.  May write anywhere in output[0 .. length).
	 */
	size_t (*fold_ascii)(const char *text, size_t length, char *output,
	                     bool *after_space);

	/*
	 * One round of MinHash: with hash = hash_mix(key ^ salt), lowers
	 * slots[kernels_slot(hash)] to base | kernels_fraction(hash).
	 */
	void (*throw_keys)(const uint64_t *keys, size_t count, uint64_t salt, uint64_t base,
	                   uint64_t *slots, int hashes);

	int (*count_equal)(const uint32_t *a, const uint32_t *b, int count);
	uint32_t (*largest)(const uint32_t *values, int count);

	/* Writes the sliced code of one whole group of slots. */
	void (*slice_group)(const uint32_t *slots, uint8_t *code);

	/*
	 * Of "count" sliced codes "stride" bytes apart, lists those in which at
	 * most "cutoff" slots differ from the query's, with that number as their
	 * score.  Returns how many.
	 */
	int (*match_sliced)(const uint8_t *query, int groups, const uint8_t *codes,
	                    size_t stride, int count, int cutoff, CodeMatch *matches);

	/* Of the differences of two vectors' elements, and of their products. */
	double (*sum_squares)(const float *a, const float *b, int count);
	double (*sum_magnitudes)(const float *a, const float *b, int count);
	double (*sum_products)(const float *a, const float *b, int count);

	/* The product of a matrix, stored row by row, and a vector. */
	void (*project)(const float *matrix, int rows, const float *vector, int count,
	                float *result);

	/* The same in integers, for a count that is a multiple of 32 and sums that fit. */
	void (*multiply_shorts)(const int16_t *matrix, int rows, const int16_t *vector,
	                        int count, int32_t *result);

	/* Multiplies by the factors, and transforms; the size is a power of two, from 32
	 * on. */
	void (*hadamard)(float *vector, const float *factors, int size);

	/* The sum of the squared differences between a query and a coded vector. */
	float (*code_squares)(const float *query, const uint8_t *levels, int count,
	                      CodeScale scale);

	/* The same of any power up to 2, after each difference is lessened by the margin.
	 */
	float (*code_powers)(const float *query, const uint8_t *levels, int count,
	                     CodeScale scale, float exponent);

	/* As match_sliced, for codes of so many 64-bit words and their unequal bits. */
	int (*match_bits)(const uint8_t *query, int words, const uint8_t *codes,
	                  size_t stride, int count, int cutoff, CodeMatch *matches);

	/* For each cell of a block, the sum of its half bytes' entries. */
	void (*sum_entries)(const uint8_t *tables, const uint8_t *columns, int bytes,
	                    uint16_t *sums);

	/* Estimates the squared distances; false if no cell is likely to be within this
	 * one. */
	bool (*estimate_pack)(const ShortCodeQuery *query, const ShortCodePack *pack,
	                      const uint16_t *sums, float distance, float *estimates);
} Kernels;

/* The set in use; the portable one until the host assigns another. */
extern const Kernels *kernels;

/* The sets that this processor can run, fastest first, ended by NULL. */
extern const Kernels *const *kernels_available(void);

static inline bool
kernels_is_space(uint8_t byte)
{
	return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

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
