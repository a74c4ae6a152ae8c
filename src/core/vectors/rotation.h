/*
 * rotation.h
 *	  A fast pseudo-random rotation.
 */
#ifndef SKETCHES_ROTATION_H
#define SKETCHES_ROTATION_H

#include <stdint.h>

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
