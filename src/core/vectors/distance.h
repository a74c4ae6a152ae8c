/*
 * distance.h
 *	  Distances between vectors of floats, computed in doubles.
 *
 * In doubles, the square of a float can neither overflow nor underflow.  Each function
 * of floats returns NaN if an element is NaN or infinite.
 */
#ifndef SKETCHES_DISTANCE_H
#define SKETCHES_DISTANCE_H

#include <stddef.h>
#include <stdint.h>

/*
 * Returns the Lp distance for any p above 0.  If p is infinite, that is the largest
 * difference between two elements.
 */
extern double distance_lp(const float *a, const float *b, int count, double p);

/* Returns 1 minus the cosine of the angle, or NaN if either vector is zero. */
extern double distance_cosine(const float *a, const float *b, int count);

/* Returns the inner product. */
extern double distance_product(const float *a, const float *b, int count);

/* Returns the angle in radians.  Unlike acos, it is accurate for small angles too. */
extern double distance_angle(const float *a, const float *b, int count);

/* Returns the number of unequal bits in two strings of "size" bytes. */
extern uint64_t distance_hamming(const uint8_t *a, const uint8_t *b, size_t size);

#endif
