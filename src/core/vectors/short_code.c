/*
 * short_code.c
 *	  Short codes of vectors, in blocks that are compared 32 at a time.
 */
#include "core/vectors/short_code.h"

#include <math.h>
#include <string.h>

#include "core/util/bytes.h"
#include "core/util/host.h"

/* Whatever the recall: rounding must not hide a row from its own vector. */
#define NOISE_DEVIATIONS 5

/* Max's best steps for a normal variable, by the number of bits. */
static const float best_steps[] = {[1] = 1.596F, [2] = 0.9957F, [4] = 0.3352F};

static inline float
level_value(int level, int bits)
{
	return (float) level - (float) ((1 << bits) - 1) / 2;
}

/* Eight at a time: neighbours are joined in pairs, three times over. */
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
cell_encode(Cell *cell, const float *rotated, int count, int bits)
{
	double square = kernels->sum_products(rotated, rotated, count);
	float per_step = (float) (1 / (best_steps[bits] * sqrt(square / count)));
	float top = (float) ((1 << bits) - 1);
	float values[CELLS_MAX_BYTES * 8];
	int32_t levels[CELLS_MAX_BYTES * 8];
	uint8_t narrow[CELLS_MAX_BYTES * 8];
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
	pack_levels(cell->bytes, narrow, count, bits);

	product = kernels->sum_products(rotated, values, count);
	cell->square = (float) square;
	cell->factor = product > 0 ? (float) (square / product) : 0;
	cell->spread =
		(float) sqrt(fmax((double) cell->factor * cell->factor *
	                              kernels->sum_products(values, values, count) -
	                          square,
	                      0) /
	                 (count - 1));
}

void
cell_put(CellBlock *block, int position, const Cell *cell, int bytes)
{
	block->squares[position] = cell->square;
	block->factors[position] = cell->factor;
	block->spreads[position] = cell->spread;
	block->residuals[position] = cell->residual;
	for (int i = 0; i < bytes; i++)
		block->columns[i][position] = cell->bytes[i];
}

void
cell_get(const CellBlock *block, int position, Cell *cell, int bytes)
{
	cell->square = block->squares[position];
	cell->factor = block->factors[position];
	cell->spread = block->spreads[position];
	cell->residual = block->residuals[position];
	for (int i = 0; i < bytes; i++)
		cell->bytes[i] = block->columns[i][position];
}

static inline float
half_byte_range(const float *elements, int bits)
{
	float range = 0;

	for (int i = 0; i < 4 / bits; i++)
		range += fabsf(elements[i]) * (float) ((1 << bits) - 1);
	return range;
}

static inline __attribute__((always_inline)) void
prepare_query(CellQuery *query, const float *rotated, int count, int bits)
{
	int halves = count * bits / 4;
	uint8_t *tables = host_alloc((size_t) halves * 16);
	float widest = 0;
	float total = 0;
	float per_unit;
	float values[4][16]; /* what each entry takes its elements for */

	for (int i = 0; i < 4 / bits; i++)
		for (int entry = 0; entry < 16; entry++)
			values[i][entry] = level_value(entry >> i * bits & ((1 << bits) - 1), bits);
	for (int half = 0; half < halves; half++)
	{
		float range = half_byte_range(rotated + half * (4 / bits), bits);

		widest = range > widest ? range : widest;
		total += range;
	}

	/* An entry fits 8 bits, and the sum of one from each table 16. */
	query->unit =
		fmaxf(fmaxf(widest / 254, total / (float) (UINT16_MAX - halves)), 1e-30F);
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

	/* Rounding an entry errs evenly within a unit; a squared distance has twice the
	 * sum. */
	query->noise = NOISE_DEVIATIONS * 2 * query->unit * sqrtf((float) halves / 12);
}

/* A query does this for each segment.  Its loops are vectorised if "bits" is constant.
 */
void
cell_query_prepare(CellQuery *query, const float *rotated, int count, int bits)
{
	if (bits == 1)
		prepare_query(query, rotated, count, 1);
	else if (bits == 2)
		prepare_query(query, rotated, count, 2);
	else
		prepare_query(query, rotated, count, 4);
}

/* A distance d is likely if the estimate of its square is at most d^2 + 2 * slack * d.
 */
int
cells_match(const CellQuery *query, const CellBlock *block, float distance,
            CodeMatch *matches)
{
	float estimates[KERNELS_CELLS];
	uint16_t sums[KERNELS_CELLS];
	int found = 0;

	kernels->sum_entries(query->tables, block->columns[0], query->bytes, sums);
	if (!kernels->estimate_cells(query, block, sums, distance, estimates))
		return 0;
	for (int i = 0; i < KERNELS_CELLS; i++)
	{
		float slack = query->deviations * block->spreads[i];
		float least;

		if (estimates[i] > distance * (distance + 2 * slack))
			continue;
		least = sqrtf(slack * slack + estimates[i]) - slack;
		matches[found++] = (CodeMatch){i, least > 0 && least < INFINITY ? least : 0};
	}
	return found;
}
