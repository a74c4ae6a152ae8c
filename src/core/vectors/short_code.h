/*
 * short_code.h
 *	  Short codes of vectors, stored in packs that are compared 32 at a time.
 *
 * A short code stands for a randomly rotated vector y.  It keeps a level of a few bits
 * for each element, and a factor that makes an inner product with those levels an
 * unbiased estimate (Gao and Long's RaBitQ).  Because the rotation is random, the
 * spread of the estimate's error is known, whatever the data.
 *
 * A model may keep only a vector's principal components.  Of the part that it projects
 * away, a short code records only the length.  Using the difference of two such
 * lengths can underestimate a distance, but never overestimate it.
 *
 * To compute the inner product, each half byte of levels selects one of 16 numbers
 * from a table that is made for the query.  One shuffle instruction does that for a
 * whole pack (the "fast scan" of Andre and others).
 */
#ifndef SKETCHES_SHORT_CODE_H
#define SKETCHES_SHORT_CODE_H

#include "core/kernels/kernels.h"

/* A pack of short codes this long takes 7,680 bytes, which still fits on a page. */
#define SHORT_CODE_MAX_BYTES 224

typedef struct ShortCode
{
	float square;   /* |y|^2, less an allowance for the error of the row's code */
	float factor;   /* scales an inner product with the levels to one with y */
	float spread;   /* the standard deviation of an estimated distance */
	float residual; /* the length that was projected away */
	uint8_t bytes[SHORT_CODE_MAX_BYTES]; /* the levels */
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

/*
 * Codes a rotated vector of "count" elements with "bits" bits for each, which must be
 * 1, 2 or 4.  Sets every field but "residual".
 */
extern void short_code_encode(ShortCode *short_code, const float *rotated, int count,
                              int bits);

/* Copies the short code at a position of a pack. */
extern void short_code_get(const ShortCodePack *pack, int position,
                           ShortCode *short_code, int bytes);

/*
 * Prepares a rotated query for short codes of the same "count" and "bits".  Sets every
 * field but "residual" and "deviations".  The tables come from host_alloc.
 */
extern void short_code_query_prepare(ShortCodeQuery *query, const float *rotated,
                                     int count, int bits);

/*
 * Lists the short codes of a pack that may be within "distance" of the query, and
 * returns how many there are.  Each one's score is the least distance that it is
 * likely to have.
 */
extern int short_code_match_pack(const ShortCodeQuery *query, const ShortCodePack *pack,
                                 float distance, CodeMatch *matches);

#endif
