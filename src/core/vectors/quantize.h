/*
 * quantize.h
 *	  Codes a vector in one byte for each element, and bounds its distances from the
 *	  code.
 *
 * Each byte is a "level" between the vector's own least and greatest element.  Nothing
 * is learnt from other vectors, so codes stay good however the data drifts.  A vector
 * of whole numbers that span at most 255 is coded exactly.
 */
#ifndef SKETCHES_QUANTIZE_H
#define SKETCHES_QUANTIZE_H

#include "core/kernels/kernels.h"

/*
 * A code is this header, which need not be aligned, followed by the levels.  It is
 * part of the stored format.
 */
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

/* Writes the code of a vector, whose elements must be finite. */
extern void quantize_vector(const float *vector, int dimensions, uint8_t *code);

/* Writes the vector that a code stands for. */
extern void quantize_restore(const uint8_t *code, int dimensions, float *vector);

/*
 * Returns a lower bound on the Lp distance from the query to the vector that was
 * coded.  With "likely", the bound for p = 2 is tighter, but is too high for about one
 * pair in tens of thousands.  The function stops reading the code as soon as the bound
 * exceeds "enough".
 */
extern float quantize_lower_bound(const float *query, const uint8_t *code,
                                  int dimensions, float p, bool likely, float enough);

/*
 * Given the likely lower bound, returns a distance that the true one seldom exceeds.
 */
extern float quantize_upper_bound(const float *query, const uint8_t *code,
                                  int dimensions, float p, float lower);

/*
 * Bounds the inner product of the query with the vector that was coded.  The bounds
 * hold even for an operator that adds up the products in floats.  "likely" is as above.
 */
typedef struct ProductRange
{
	double least;
	double greatest;
} ProductRange;

extern ProductRange quantize_product_range(const float *query, double query_length,
                                           const uint8_t *code, int dimensions,
                                           bool likely);

#endif
