/*
 * principal.c
 *	  Principal directions of a sample, and a fast random rotation.
 */
#include "core/principal.h"

#include <math.h>

#include "core/hash.h"
#include "core/host.h"
#include "core/kernels.h"

/* The directions need only be good, not the best: any orthonormal ones are safe. */
#define ITERATIONS 3

/* Of its length, a row that is left with less is rounding noise. */
#define DEPENDENT 1e-4

void
principal_add_multiple(float *restrict target, const float *restrict source,
                       float factor, int count)
{
	for (int i = 0; i < count; i++)
		target[i] += factor * source[i];
}

void
principal_orthonormalize(float *rows, int count, int dimensions)
{
	float *overlaps = host_alloc(count * sizeof(float));

	for (int i = 0; i < count; i++)
	{
		float *row = rows + (size_t) i * dimensions;
		double before = sqrt(kernels->sum_products(row, row, dimensions));
		double after;

		/* Twice is enough, as Kahan and Parlett showed. */
		for (int round = 0; round < 2; round++)
		{
			kernels->project(rows, i, row, dimensions, overlaps);
			for (int other = 0; other < i; other++)
				principal_add_multiple(row, rows + (size_t) other * dimensions,
				                       -overlaps[other], dimensions);
		}
		after = sqrt(kernels->sum_products(row, row, dimensions));
		for (int at = 0; at < dimensions; at++)
			row[at] = after > DEPENDENT * before ? (float) (row[at] / after) : 0;
		host_check_interrupts();
	}
	host_free(overlaps);
}

void
principal_randomize(float *values, int count, uint64_t seed)
{
	for (int i = 0; i < count; i++)
	{
		uint64_t bits = hash_salt(seed, i);

		values[i] = (float) ((bits & 0xFFFF) + (bits >> 16 & 0xFFFF) +
		                     (bits >> 32 & 0xFFFF) + (bits >> 48)) /
		                0x8000 -
		            4;
	}
}

/* Subspace iteration.  Each product has the small matrix as its matrix, for the cache.
 */
void
principal_directions(const float *sample, int size, int dimensions, float *directions,
                     int count, uint64_t seed)
{
	float *scores = host_alloc(sizeof(float) * count * size);
	float *column = host_alloc(size * sizeof(float));
	float *products = host_alloc(count * sizeof(float));

	principal_randomize(directions, count * dimensions, seed);
	for (int iteration = 0; iteration < ITERATIONS; iteration++)
	{
		for (int row = 0; row < size; row++)
		{
			kernels->project(directions, count, sample + (size_t) row * dimensions,
			                 dimensions, products);
			for (int i = 0; i < count; i++)
				scores[i * size + row] = products[i];
		}
		for (int at = 0; at < dimensions; at++)
		{
			for (int row = 0; row < size; row++)
				column[row] = sample[(size_t) row * dimensions + at];
			kernels->project(scores, count, column, size, products);
			for (int i = 0; i < count; i++)
				directions[(size_t) i * dimensions + at] = products[i];
		}
		principal_orthonormalize(directions, count, dimensions);
	}
	host_free(products);
	host_free(column);
	host_free(scores);
}

static inline int
transform_size(int dimensions)
{
	return 1 << bytes_bit_length(dimensions / 2);
}

/* A sign carries the scale that the transform after it needs. */
void
rotation_signs(float *signs, int dimensions, uint64_t seed)
{
	float scale = (float) (1 / sqrt(transform_size(dimensions)));

	for (int i = 0; i < ROTATION_ROUNDS * dimensions; i++)
		signs[i] = hash_salt(seed, i) & 1 ? scale : -scale;
}

/*
 * Random signs and a Hadamard transform, on the first and the last power of two
 * in turn.  Where those overlap little, a butterfly of the halves then mixes them.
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
			float low = vector[i] * 0.70710678F;
			float high = vector[i + dimensions / 2] * 0.70710678F;

			vector[i] = low + high;
			vector[i + dimensions / 2] = low - high;
		}
	}
}
