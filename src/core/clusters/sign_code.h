/*
 * sign_code.h
 *	  The short code of a row in a cluster: one bit for each dimension.
 *
 * We take the row's difference from its centroid, rotate that at random, and keep the
 * sign of each element.  So each bit is a random hyperplane through the centroid.  With
 * one factor, the signs give an unbiased estimate of an inner product with the
 * difference (Gao and Long's RaBitQ).  Because the rotation is random, the size of the
 * estimate's error is known, whatever the data.
 *
 * The codes are stored in packs of 32, and compared as short_code.h describes.  A query
 * needs only one set of tables for all clusters, because each row's "term" holds what
 * depends on its centroid.
 */
#ifndef SKETCHES_SIGN_CODE_H
#define SKETCHES_SIGN_CODE_H

#include "core/clusters/geometry.h"

/* How many bytes of signs a row has, or 0 if this geometry uses none. */
extern int sign_code_bytes(const Geometry *geometry);

static inline size_t
sign_pack_size(int bytes)
{
	return bytes > 0 ? sizeof(SignPack) + (size_t) bytes * KERNELS_PACK_SIZE : 0;
}

/* The random rotation of a geometry, and room for a vector. */
typedef struct SignRotation
{
	int dimensions;
	int rotated; /* the length of a rotated vector */
	int bytes;
	float *signs;
} SignRotation;

extern SignRotation sign_rotation_create(const Geometry *geometry);

typedef struct SignCoder
{
	SignRotation rotation;
	bool is_product;
	float *centre;
	float *rotated_centre;
	float *difference;
} SignCoder;

extern SignCoder sign_coder_create(const Geometry *geometry);

/* Says which cluster the next rows are in. */
extern void sign_coder_centre(SignCoder *coder, const Centroid *centroid);

/* Writes a row, given as its code and restored, to a position of a pack. */
extern void sign_coder_put(SignCoder *coder, const uint8_t *code, const float *vector,
                           SignPack *pack, int position);

/* Whether two packs have the same row at a position. */
extern bool sign_packs_agree(const SignPack *a, const SignPack *b, int position,
                             int bytes);

typedef struct SignQuery
{
	ShortCodeQuery tables;
	bool is_product;
	float square;     /* the query's squared length */
	float deviations; /* by how many standard deviations an estimate may be too high */

	/*
	 * The standard deviation of what the tables' rounding adds to a sum of signed
	 * elements.
	 */
	float table_error;
} SignQuery;

extern SignQuery sign_query_create(const SignRotation *rotation, bool is_product,
                                   const float *vector, float deviations);

/* What a query needs to know of a cluster. */
typedef struct SignCluster
{
	float square;    /* of the query and the centroid */
	float weight;    /* of a row's term */
	float reach;     /* the length to which an estimate's error is proportional */
	float allowance; /* for rounding, by which each estimate is lowered */
} SignCluster;

/*
 * Takes the query's square with a centroid, that centroid's own squared length, its
 * greatest gap and its step.  Returns false if the signs would say too little of the
 * cluster's rows, so that their codes must be compared.
 */
extern bool sign_query_meet(const SignQuery *query, float square, float centre_square,
                            float greatest, float step, SignCluster *cluster);

/* The test for the rows of a cluster that may have a square of at most "limit". */
extern SignTest sign_test_for(const SignQuery *query, SignCluster cluster, float limit);

#endif
