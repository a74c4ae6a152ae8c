/*
 * short_code.c
 *	  Short codes of vectors, stored in packs that are compared 32 at a time.
 */
#include "core/vectors/short_code.h"

#include <math.h>
#include <string.h>

#include "core/util/bytes.h"
#include "core/util/host.h"

/*
 * We allow for this many standard deviations of the error from rounding a query's
 * tables.  The number does not depend on the recall that is asked for, because
 * rounding must never hide a row from a search for its own vector.
 */
#define NOISE_DEVIATIONS 5

/*
 * For each number of bits, the spacing of levels that gives the least squared error on
 * a standard normal variable (J. Max, "Quantizing for Minimum Distortion").  The
 * elements of a rotated vector are close to normal.
 */
static const float best_steps[] = {[1] = 1.596F, [2] = 0.9957F, [4] = 0.3352F};

/* A table's entries are scaled to at most this, so they fit a byte once rounded. */
#define LARGEST_ENTRY 254

/* Keeps the reciprocal of the tables' unit finite, even for a query of zeros. */
#define LEAST_UNIT 1e-30F

static inline float
level_value(int level, int bits)
{
	return (float) level - (float) ((1 << bits) - 1) / 2;
}

/*
 * Packs levels, given one to a byte, into "bits" bits each.  We take eight at a time
 * in a word, and join neighbours into twos, then fours, then all eight.
 */
static void
pack_levels(uint8_t *bytes, const uint8_t *levels, int count, int bits)
{
	for (int i = 0; i < count; i += 8)
	{
		uint64_t word = bytes_load64(levels + i);

		word = (word | word >> (8 - bits)) & UINT64_C(0x00FF00FF00FF00FF);
		word = (word | word >> (16 - 2 * bits)) & UINT64_C(0x0000FFFF0000FFFF);
		word |= word >> (32 - 4 * bits);
		for (int byte = 0; byte < bits; byte++)
			*bytes++ = (uint8_t) (word >> 8 * byte);
	}
}

void
short_code_encode(ShortCode *short_code, const float *rotated, int count, int bits)
{
	double square = kernels->sum_products(rotated, rotated, count);
	float per_step = (float) (1 / (best_steps[bits] * sqrt(square / count)));
	float top = (float) ((1 << bits) - 1);
	float values[SHORT_CODE_MAX_BYTES * 8];
	int32_t levels[SHORT_CODE_MAX_BYTES * 8];
	uint8_t narrow[SHORT_CODE_MAX_BYTES * 8];
	double product;

	for (int i = 0; i < count; i++)
	{
		float place = rotated[i] * per_step + (top + 1) / 2;

		place = place > 0 ? place : 0;
		levels[i] = (int32_t) (place < top ? place : top);
		values[i] = level_value(levels[i], bits);
	}
	for (int i = 0; i < count; i++)
		narrow[i] = (uint8_t) levels[i];
	pack_levels(short_code->bytes, narrow, count, bits);

	product = kernels->sum_products(rotated, values, count);
	short_code->square = (float) square;
	short_code->factor = product > 0 ? (float) (square / product) : 0;
	short_code->spread =
		(float) sqrt(fmax((double) short_code->factor * short_code->factor *
	                              kernels->sum_products(values, values, count) -
	                          square,
	                      0) /
	                 (count - 1));
}

void
short_code_get(const ShortCodePack *pack, int position, ShortCode *short_code,
               int bytes)
{
	short_code->square = pack->squares[position];
	short_code->factor = pack->factors[position];
	short_code->spread = pack->spreads[position];
	short_code->residual = pack->residuals[position];
	for (int i = 0; i < bytes; i++)
		short_code->bytes[i] = pack->columns[i][position];
}

/*
 * Returns the difference between the greatest and least entry of a half byte's table.
 */
static inline float
half_byte_range(const float *elements, int bits)
{
	float range = 0;

	for (int i = 0; i < 4 / bits; i++)
		range += fabsf(elements[i]) * (float) ((1 << bits) - 1);
	return range;
}

static inline __attribute__((always_inline)) void
prepare_query(ShortCodeQuery *query, const float *rotated, int count, int bits)
{
	int halves = count * bits / 4;
	uint8_t *tables = host_alloc((size_t) halves * 16);
	float widest = 0;
	float total = 0;
	float per_unit;
	float values[4][16]; /* values[i][entry] is the value of level i in that entry */

	for (int i = 0; i < 4 / bits; i++)
		for (int entry = 0; entry < 16; entry++)
			values[i][entry] = level_value(entry >> i * bits & ((1 << bits) - 1), bits);
	for (int half = 0; half < halves; half++)
	{
		float range = half_byte_range(rotated + half * (4 / bits), bits);

		widest = range > widest ? range : widest;
		total += range;
	}

	/* Choose the unit so that each entry fits in 8 bits, and their sum in 16. */
	query->unit =
		fmaxf(fmaxf(widest / LARGEST_ENTRY, total / (float) (UINT16_MAX - halves)),
	          LEAST_UNIT);
	query->base = -total / 2;
	per_unit = 1 / query->unit;
	for (int half = 0; half < halves; half++)
	{
		const float *elements = rotated + half * (4 / bits);
		float middle = half_byte_range(elements, bits) / 2;
		uint8_t *restrict table = tables + (size_t) half * 16;

		for (size_t entry = 0; entry < 16; entry++)
		{
			float sum = middle + elements[0] * values[0][entry];

			if (bits <= 2)
				sum += elements[1] * values[1][entry];
			if (bits == 1)
				sum += elements[2] * values[2][entry] + elements[3] * values[3][entry];
			table[entry] = (uint8_t) (int32_t) (sum * per_unit + 0.5F);
		}
	}
	query->tables = tables;
	query->bytes = halves / 2;
	query->square = (float) kernels->sum_products(rotated, rotated, count);

	/*
	 * Each entry's rounding error is uniform over one unit, so its variance is 1/12.
	 * A squared distance contains twice the sum of the entries.
	 */
	query->noise = NOISE_DEVIATIONS * 2 * query->unit * sqrtf((float) halves / 12);
}

/*
 * A query runs this once for each segment, so it must be fast.  The compiler
 * vectorises the loops only if "bits" is a constant, hence the three calls.
 */
void
short_code_query_prepare(ShortCodeQuery *query, const float *rotated, int count,
                         int bits)
{
	if (bits == 1)
		prepare_query(query, rotated, count, 1);
	else if (bits == 2)
		prepare_query(query, rotated, count, 2);
	else
		prepare_query(query, rotated, count, 4);
}

/*
 * If the true distance is d, the estimate of its square has a standard deviation of
 * 2 * spread * d.  So with slack = deviations * spread, we take d as possible if the
 * estimate is at most d^2 + 2 * slack * d.  The score is the least such d.
 */
int
short_code_match_pack(const ShortCodeQuery *query, const ShortCodePack *pack,
                      float distance, CodeMatch *matches)
{
	float estimates[KERNELS_PACK_SIZE];
	uint16_t sums[KERNELS_PACK_SIZE];
	int found = 0;

	kernels->sum_entries(query->tables, pack->columns[0], query->bytes, sums, pack);
	if (!kernels->estimate_pack(query, pack, sums, distance, estimates))
		return 0;
	for (int i = 0; i < KERNELS_PACK_SIZE; i++)
	{
		float slack = query->deviations * pack->spreads[i];
		float least;

		if (estimates[i] > distance * (distance + 2 * slack))
			continue;
		least = sqrtf(slack * slack + estimates[i]) - slack;
		matches[found++] = (CodeMatch){i, least > 0 && least < INFINITY ? least : 0, 0};
	}
	return found;
}
