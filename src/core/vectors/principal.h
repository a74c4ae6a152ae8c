/*
 * principal.h
 *	  Principal directions of a sample, and a fast random rotation.
 */
#ifndef SKETCHES_PRINCIPAL_H
#define SKETCHES_PRINCIPAL_H

#include <stdint.h>

extern void principal_add_multiple(float *restrict target, const float *restrict source,
                                   float factor, int count);

/* Makes the rows orthonormal; one that depends on those before becomes zero. */
extern void principal_orthonormalize(float *rows, int count, int dimensions);

/* Rows of pseudo-random numbers that are close to normal. */
extern void principal_randomize(float *values, int count, uint64_t seed);

/* Writes "count" orthonormal rows, roughly by falling variance of a centred sample. */
extern void principal_directions(const float *sample, int size, int dimensions,
                                 float *directions, int count, uint64_t seed);

/* The signs that a rotation of so many elements, a multiple of 32, needs. */
#define ROTATION_ROUNDS 4
extern void rotation_signs(float *signs, int dimensions, uint64_t seed);
extern void rotation_apply(const float *signs, float *vector, int dimensions);

#endif
