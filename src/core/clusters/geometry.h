/*
 * geometry.h
 *	  The distances that clusters can serve, seen as distances in a Euclidean space.
 *
 * A search among clusters reasons about angles (horizon.h), so it needs the law of
 * cosines.  That law holds for L2.  It also holds for any p up to 2 if the sum of
 * |a[i] - b[i]|^p is taken as a squared length, because Schoenberg has shown that such
 * sums are the squared distances of points in some Euclidean space.  We call that sum
 * the "square" of two vectors, and its root their "gap".
 *
 * Rows are always grouped by L2, between their "places".  A row's place is an ordinary
 * code (quantize.h), and for nearly every vector it is the row's own code.
 */
#ifndef SKETCHES_GEOMETRY_H
#define SKETCHES_GEOMETRY_H

#include "core/clusters/centroid.h"
#include "core/projections/stable.h"

/* A place has no larger element, so that sums of squares fit in a float. */
#define GEOMETRY_LARGEST_ELEMENT 1e15F

typedef enum GeometryKind
{
	GEOMETRY_L2,
	GEOMETRY_COSINE,  /* L2 between vectors of length 1 */
	GEOMETRY_PRODUCT, /* a query's square is its negative inner product with a row */
	GEOMETRY_POWERS,  /* Lp for a p below 2 */
	GEOMETRY_SKETCH   /* a code ends with the slots of a stable sketch, as floats */
} GeometryKind;

typedef struct Geometry
{
	GeometryKind kind;
	int dimensions;
	double p;
	uint64_t seed;

	/* For GEOMETRY_SKETCH only. */
	size_t slots_offset;
	double median; /* of the magnitude of a p-stable sample */
} Geometry;

/* Whether gaps between rows are plain L2 distances. */
static inline bool
geometry_is_euclidean(const Geometry *geometry)
{
	return geometry->kind <= GEOMETRY_PRODUCT;
}

/* Whether gaps are exact enough to prove that a group has no row of interest. */
extern bool geometry_has_proofs(const Geometry *geometry);

/* Converts a distance, as the operator gives it, to a square. */
extern float geometry_square_of(const Geometry *geometry, float distance);

/* Whether a row's code is its place. */
extern bool geometry_is_own_place(const Geometry *geometry, const uint8_t *code);

/* Writes the place of any other row.  "scratch" must have room for the vector. */
extern void geometry_make_place(const Geometry *geometry, const uint8_t *code,
                                uint8_t *place, float *scratch);

/* Writes the vector that a row's code stands for. */
extern void geometry_restore(const Geometry *geometry, const uint8_t *code,
                             float *vector);

/* Whether a vector is small enough for the functions below. */
extern bool geometry_takes(const Geometry *geometry, const float *vector);

/* Prepares a query that the geometry takes. */
extern void geometry_set_query(const Geometry *geometry, CentroidQuery *query,
                               const float *vector);

/* Writes a query's square with each of an array of centroids. */
extern void geometry_measure(const Geometry *geometry, CentroidQuery *query,
                             const Centroid *centroids, int count, float *squares);

/*
 * Widens a centroid's least and greatest gap to cover a row, which is given both as its
 * code and restored.  Returns whether either has changed.
 */
extern bool geometry_cover(const Geometry *geometry, Centroid *centroid,
                           const uint8_t *code, const float *vector);

/*
 * Whether they cover it already, give or take the rounding of another machine's powf.
 */
extern bool geometry_covers(const Geometry *geometry, const Centroid *centroid,
                            const uint8_t *code, const float *vector);

#endif
