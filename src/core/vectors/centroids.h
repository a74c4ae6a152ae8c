/*
 * centroids.h
 *	  k-means in 16-bit integers, whose products are quick and the same everywhere.
 */
#ifndef SKETCHES_CENTROIDS_H
#define SKETCHES_CENTROIDS_H

#include <stddef.h>
#include <stdint.h>

/* A vector is rounded by at most this share of its length. */
#define CENTROIDS_ROUNDING 1e-3

/* So many vectors, each its unit times a row of whole numbers. */
typedef struct Points
{
	int count;
	int dimensions; /* a multiple of 32; CENTROIDS_ROUNDING holds up to 2,048 */
	float *units;
	float *squares; /* of the rows' lengths, in units */
	int16_t *rows;
} Points;

/* The points lie in "memory", which has points_size bytes and is aligned for a float.
 */
extern Points points_at(void *memory, int count, int dimensions);

static inline size_t
points_size(int count, int dimensions)
{
	return count * (2 * sizeof(float) + dimensions * sizeof(int16_t));
}

static inline Points
points_part(const Points *points, int first, int count)
{
	return (Points){count, points->dimensions, points->units + first,
	                points->squares + first,
	                points->rows + (size_t) first * points->dimensions};
}

extern void points_set(const Points *points, int position, const float *vector);

/* The product of each point with one of some others. */
extern void points_multiply(const Points *points, const Points *others, int other,
                            float *products);

/* The squared distance of each point from one of some others. */
extern void points_measure(const Points *points, const Points *others, int other,
                           float *squares);

/* The first of those that are nearest. */
extern int points_nearest(const Points *points, const Points *others, int other);

/* Moves the centroids to the middles of clusters of a sample, which is in a random
 * order. */
extern void centroids_fit(const Points *centroids, const Points *sample);

#endif
