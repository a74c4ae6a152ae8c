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

#define SHORT_CODE_MAX_BYTES 224

typedef struct ShortCode
{
	float square;   /* |y|^2, less what the row's own code is off by */
	float factor;   /* of the inner product with the bits */
	float spread;   /* of the error of a distance */
	float residual; /* the length that was projected away */
	uint8_t bytes[SHORT_CODE_MAX_BYTES];
} ShortCode;

static inline size_t
short_code_size(int bytes)
{
	return offsetof(ShortCode, bytes) + bytes;
}

static inline size_t
short_code_pack_size(int bytes)
{
	return sizeof(ShortCodePack) + (size_t) bytes * KERNELS_PACK_SIZE;
}

/* "bits" is 1, 2 or 4 for each of "count" elements.  Sets all but "residual". */
extern void short_code_encode(ShortCode *short_code, const float *rotated, int count,
                              int bits);

extern void short_code_put(ShortCodePack *pack, int position,
                           const ShortCode *short_code, int bytes);
extern void short_code_get(const ShortCodePack *pack, int position,
                           ShortCode *short_code, int bytes);

/* Sets all but "residual" and "deviations"; allocates the tables with host_alloc. */
extern void short_code_query_prepare(ShortCodeQuery *query, const float *rotated,
                                     int count, int bits);

/*
 * Lists the cells of a block that may be within a distance, each with the least
 * distance that it is likely to have.
 */
extern int short_code_match_pack(const ShortCodeQuery *query, const ShortCodePack *pack,
                                 float distance, CodeMatch *matches);

#endif
