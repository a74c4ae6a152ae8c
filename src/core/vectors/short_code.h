/*
 * short_code.h
 *	  Short codes of vectors, in blocks that are compared 32 at a time.
 *
 * A cell stands for a rotated vector y by a few bits of each element, scaled so
 * that an inner product with it is unbiased (Gao and Long's RaBitQ).  Its error
 * has a known spread, whatever the data, since the rotation is random.  What
 * was projected away counts by its length only, which can but shorten a distance.
 *
 * Each half byte picks one of 16 numbers from a table that the query makes, so
 * that one shuffle instruction serves a whole block (Andre and others' fast scan).
 */
#ifndef SKETCHES_SHORT_CODE_H
#define SKETCHES_SHORT_CODE_H

#include "core/kernels/kernels.h"

#define CELLS_MAX_BYTES 224

typedef struct Cell
{
	float square;   /* |y|^2, less what the row's own code is off by */
	float factor;   /* of the inner product with the bits */
	float spread;   /* of the error of a distance */
	float residual; /* the length that was projected away */
	uint8_t bytes[CELLS_MAX_BYTES];
} Cell;

static inline size_t
cell_size(int bytes)
{
	return offsetof(Cell, bytes) + bytes;
}

static inline size_t
cell_block_size(int bytes)
{
	return sizeof(CellBlock) + (size_t) bytes * KERNELS_CELLS;
}

/* "bits" is 1, 2 or 4 for each of "count" elements.  Sets all but "residual". */
extern void cell_encode(Cell *cell, const float *rotated, int count, int bits);

extern void cell_put(CellBlock *block, int position, const Cell *cell, int bytes);
extern void cell_get(const CellBlock *block, int position, Cell *cell, int bytes);

/* Sets all but "residual" and "deviations"; allocates the tables with host_alloc. */
extern void cell_query_prepare(CellQuery *query, const float *rotated, int count,
                               int bits);

/*
 * Lists the cells of a block that may be within a distance, each with the least
 * distance that it is likely to have.
 */
extern int cells_match(const CellQuery *query, const CellBlock *block, float distance,
                       CodeMatch *matches);

#endif
