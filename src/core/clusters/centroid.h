/*
 * centroid.h
 *	  The centre of a group of vectors, and a vector's distance from many of them.
 *
 * A centroid has one byte for each element, like a row's code.  It is exactly the point
 * that those bytes stand for, so its rounding adds no error to anything that is
 * measured from it.
 */
#ifndef SKETCHES_CENTROID_H
#define SKETCHES_CENTROID_H

#include "core/kernels/kernels.h"

/* This is part of the stored format.  It starts as a LevelHeader does. */
typedef struct Centroid
{
	float low; /* level n stands for low + n * step */
	float step;
	float mean;    /* of the elements */
	float scatter; /* the sum of their squared differences from the mean */

	/*
	 * The least and the greatest gap (geometry.h) between the centroid and a row of its
	 * group.  The greatest is infinite if some row is too large to compute with.
	 */
	float least;
	float greatest;

	/*
	 * The root mean square of the cosine between two rows, as seen from the centroid.
	 * It is 1 for rows on a line, and 1 / sqrt(n) for rows that fill n dimensions.
	 */
	float spread;

	uint32_t link[3]; /* says where the group is; the owner of the centroid sets it */
	uint8_t levels[];
} Centroid;

static inline size_t
centroid_size(int dimensions)
{
	return sizeof(Centroid) + ((size_t) dimensions + 3) / 4 * 4;
}

/* Returns an element of an array of centroids. */
static inline Centroid *
centroid_at(const void *array, int dimensions, size_t position)
{
	return (Centroid *) ((const char *) array + position * centroid_size(dimensions));
}

/* Makes the centroid of an empty group, as near to a vector as its levels allow. */
extern void centroid_set(Centroid *centroid, const float *vector, int dimensions);

/* Makes the centroid of no group at all, which is infinitely far from every vector. */
extern void centroid_clear(Centroid *centroid, int dimensions);

/*
 * Whether a stored centroid's numbers agree with its levels, and are in their ranges.
 */
extern bool centroid_is_sound(const Centroid *centroid, int dimensions);

extern void centroid_restore(const Centroid *centroid, int dimensions, float *vector);

/*
 * A vector, prepared for comparison with centroids.  Its differences from its own mean
 * are also kept as 16-bit integers, which multiply several times as fast as floats.
 */
typedef struct CentroidQuery
{
	int dimensions;
	const uint8_t *code; /* if not NULL, "elements" has yet to be restored from it */
	float *elements;
	int16_t *wholes; /* element i is about mean + unit * wholes[i] */
	float unit;
	float whole_sum;
	float mean;
	float scatter;
	float least_square; /* below this, a square from the integers is too rough */
} CentroidQuery;

/* Allocates room for a vector.  The next two functions fill it. */
extern CentroidQuery centroid_query_create(int dimensions);
extern void centroid_query_free(CentroidQuery *query);

extern void centroid_query_set(CentroidQuery *query, const float *vector);
extern void centroid_query_set_code(CentroidQuery *query, const uint8_t *code);

/* The code must still be valid. */
extern const float *centroid_query_elements(CentroidQuery *query);

/* Writes the squared Euclidean distance from each of an array of centroids. */
extern void centroids_measure(CentroidQuery *query, const Centroid *centroids,
                              int count, float *squares);

/* Writes the inner product with each of them. */
extern void centroids_multiply(const CentroidQuery *query, const Centroid *centroids,
                               int count, float *products);

/* A centroid that is near a vector.  The caller numbers the centroids. */
typedef struct CentroidChoice
{
	float square;
	uint32_t number;
} CentroidChoice;

#define CENTROID_NONE UINT32_MAX

static inline void
centroid_choices_clear(CentroidChoice *choices, int wanted)
{
	for (int i = 0; i < wanted; i++)
		choices[i] = (CentroidChoice){__builtin_inff(), CENTROID_NONE};
}

/*
 * Offers an array of centroids, numbered from "first" on, to a list of the nearest
 * ones, which is kept in order.  Ties go to the centroid that was offered first.
 */
extern void centroids_choose(CentroidQuery *query, const Centroid *centroids, int count,
                             uint32_t first, CentroidChoice *choices, int wanted);

#endif
