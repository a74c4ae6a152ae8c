/*
 * principal.h
 *	  Principal directions of a sample, and a fast random rotation.
 */
#ifndef SKETCHES_PRINCIPAL_H
#define SKETCHES_PRINCIPAL_H

#include <stdint.h>

/* Adds factor * source to target. */
extern void principal_add_multiple(float *restrict target, const float *restrict source,
                                   float factor, int count);

/* Makes the rows orthonormal.  A row that depends on earlier rows becomes zero. */
extern void principal_orthonormalize(float *rows, int count, int dimensions);

/* Writes pseudo-random numbers with mean 0 and a roughly normal distribution. */
extern void principal_randomize(float *values, int count, uint64_t seed);

/*
 * Writes "count" orthonormal directions in which a sample varies most, roughly in
 * order of falling variance.  The sample is "size" vectors with a mean of zero.
 */
extern void principal_directions(const float *sample, int size, int dimensions,
                                 float *directions, int count, uint64_t seed);

/*
 * A pseudo-random rotation spreads a vector's length evenly over its elements.
 * "dimensions" must be a multiple of 32.  rotation_signs writes the
 * ROTATION_ROUNDS * dimensions numbers that define a rotation, and rotation_apply
 * rotates a vector in place.
 *
 * Each round covers one end of the vector, so four rounds cover every element at least
 * twice.  Short codes are made of rotated vectors, so the number of rounds and what
 * each does are part of the stored format.
 */
#define ROTATION_ROUNDS 4
extern void rotation_signs(float *signs, int dimensions, uint64_t seed);
extern void rotation_apply(const float *signs, float *vector, int dimensions);

#endif
