/*
 * quantize.h
 *	  A vector as one byte an element, and lower bounds of its distances.
 *
 * Each vector has its own range, so nothing is learnt from other vectors and no
 * drift can hurt.  Whole numbers that span at most 255 lose nothing.
 */
#ifndef SKETCHES_QUANTIZE_H
#define SKETCHES_QUANTIZE_H

#include "core/kernels/kernels.h"

/* A code is this, not aligned, and then the levels. */
typedef struct CodeHeader
{
	CodeScale scale;
	float error; /* the Euclidean distance from the vector to what the code says */
} CodeHeader;

static inline size_t
quantize_code_size(int dimensions)
{
	return sizeof(CodeHeader) + (size_t) dimensions;
}

/* The elements are finite. */
extern void quantize_vector(const float *vector, int dimensions, uint8_t *code);
extern void quantize_restore(const uint8_t *code, int dimensions, float *vector);

/*
 * A distance that the coded vector does not undercut.  With "likely", an L2
 * distance may undercut it, for one pair in tens of thousands.  Once it
 * is above "enough", the rest of the code is not read.
 */
extern float quantize_lower_bound(const float *query, const uint8_t *code,
                                  int dimensions, float p, bool likely, float enough);

/* An inner product that the coded vector does not exceed, even if it is summed in
 * floats. */
extern double quantize_product_bound(const float *query, double query_length,
                                     const uint8_t *code, int dimensions);

#endif
