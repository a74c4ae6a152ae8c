/*
 * rotation.c
 *	  A fast pseudo-random rotation.
 */
#include "core/vectors/rotation.h"

#include <math.h>

#include "core/kernels/kernels.h"
#include "core/util/hash.h"

/* 1 / sqrt(2).  A sum and a difference keep their length when scaled by it. */
#define SQRT_HALF 0.70710678F

/* Returns the greatest power of two that is at most "dimensions". */
static inline int
transform_size(int dimensions)
{
	return 1 << bytes_bit_length(dimensions / 2);
}

/* Each sign includes the scale that makes the Hadamard transform keep lengths. */
void
rotation_signs(float *signs, int dimensions, uint64_t seed)
{
	float scale = (float) (1 / sqrt(transform_size(dimensions)));

	for (int i = 0; i < ROTATION_ROUNDS * dimensions; i++)
		signs[i] = hash_salt(seed, i) & 1 ? scale : -scale;
}

/*
 * Each round flips random signs and applies a Hadamard transform.  The transform needs
 * a power of two as its size, so the rounds take the first and the last such stretch
 * of the vector in turn.  Those two stretches may hardly overlap, so after the second
 * round we also mix each element with its counterpart in the other half.
 */
void
rotation_apply(const float *signs, float *vector, int dimensions)
{
	int size = transform_size(dimensions);

	for (int round = 0; round < ROTATION_ROUNDS; round++, signs += dimensions)
	{
		float *part = vector + (round % 2 ? dimensions - size : 0);

		kernels->hadamard(part, signs, size);
		for (int i = 0; round == 1 && size < dimensions && i < dimensions / 2; i++)
		{
			float low = vector[i] * SQRT_HALF;
			float high = vector[i + dimensions / 2] * SQRT_HALF;

			vector[i] = low + high;
			vector[i + dimensions / 2] = low - high;
		}
	}
}
