/*
 * points.h
 *	  Vectors in 16-bit integers, as the models of format version 1 keep them.
 *
 * Inner products in 16-bit integers are faster than in floats, and are exact, so they
 * come out the same on every processor.
 */
#ifndef SKETCHES_POINTS_H
#define SKETCHES_POINTS_H

#include <stddef.h>
#include <stdint.h>

/*
 * Rounding to integers moves a vector by at most this share of its length.  Each of up
 * to 2,048 elements moves by half a unit, and the vector is 30,000 units long.
 */
#define POINTS_ROUNDING 1e-3

/*
 * An array of vectors.  Vector i is units[i] times row i of integers.  Models store
 * their points in this form, so it is part of the stored format.
 */
typedef struct Points
{
	int count;
	int dimensions; /* a multiple of 32; POINTS_ROUNDING holds up to 2,048 */
	float *units;
	float *squares; /* the squared length of each row of integers */
	int16_t *rows;
} Points;

/*
 * Lays out an array of points in "memory", which must have points_size bytes and be
 * aligned for a float.  The memory is not changed.
 */
extern Points points_at(void *memory, int count, int dimensions);

static inline size_t
points_size(int count, int dimensions)
{
	return count * (2 * sizeof(float) + dimensions * sizeof(int16_t));
}

/* Rounds a vector to integers, and stores it as the point at "position". */
extern void points_set(const Points *points, int position, const float *vector);

/* Writes the inner product of each of "points" with point "other" of "others". */
extern void points_multiply(const Points *points, const Points *others, int other,
                            float *products);

/* Writes the squared distance of each of "points" from point "other" of "others". */
extern void points_measure(const Points *points, const Points *others, int other,
                           float *squares);

/*
 * Returns the position in "points" of the one nearest to point "other" of "others".
 * Ties go to the lowest position.
 */
extern int points_nearest(const Points *points, const Points *others, int other);

#endif
