/*
 * principal.c
 *	  Principal directions of a sample, and a fast random rotation.
 */
#include "core/vectors/principal.h"

#include <math.h>
#include <string.h>

#include "core/kernels/kernels.h"
#include "core/util/hash.h"
#include "core/util/host.h"
#include "core/vectors/centroids.h"

/*
 * The rounds of subspace iteration.  A few are enough, because searches are correct
 * with any orthonormal directions; better ones only make them faster.
 */
#define ITERATIONS 3

/*
 * If a row keeps less than this share of its length once the earlier rows are taken
 * out of it, what is left is mostly rounding error.
 */
#define DEPENDENT 1e-4

/* 1 / sqrt(2).  A sum and a difference keep their length when scaled by it. */
#define SQRT_HALF 0.70710678F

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

		/*
		 * One pass of Gram-Schmidt can leave an overlap through rounding.  A second
		 * pass removes it, as Kahan and Parlett showed.
		 */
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

		/* Add four uniform numbers from 0 to 2, and subtract their mean of 4. */
		values[i] = (float) ((bits & 0xFFFF) + (bits >> 16 & 0xFFFF) +
		                     (bits >> 32 & 0xFFFF) + (bits >> 48)) /
		                0x8000 -
		            4;
	}
}

/*
 * Converts "count" vectors of "length" elements to Points, padded with zeros.  The
 * strides decide whether the vectors are the matrix's rows or its columns.
 */
static Points
as_points(const float *matrix, int count, size_t stride, int length,
          size_t element_stride)
{
	int padded = (length + 31) / 32 * 32;
	Points points = points_at(host_alloc(points_size(count, padded)), count, padded);
	float *vector =
		memset(host_alloc(padded * sizeof(float)), 0, padded * sizeof(float));

	for (int i = 0; i < count; i++)
	{
		for (int at = 0; at < length; at++)
			vector[at] = matrix[i * stride + at * element_stride];
		points_set(&points, i, vector);
	}
	host_free(vector);
	return points;
}

/* Writes the product of row i and point j to result[i * points->count + j]. */
static void
multiply(const float *rows, int count, int length, const Points *points, float *result)
{
	Points factors = as_points(rows, count, length, length, 1);
	float *products = host_alloc(count * sizeof(float));

	for (int point = 0; point < points->count; point++)
	{
		points_multiply(&factors, points, point, products);
		for (int i = 0; i < count; i++)
			result[(size_t) i * points->count + point] = products[i];
	}
	host_free(products);
	host_free(factors.units);
	host_check_interrupts();
}

/*
 * This is subspace iteration: we multiply random directions by the sample's covariance
 * matrix a few times, and make them orthonormal after each.
 */
void
principal_directions(const float *sample, int size, int dimensions, float *directions,
                     int count, uint64_t seed)
{
	Points rows = as_points(sample, size, dimensions, dimensions, 1);
	Points columns = as_points(sample, dimensions, 1, size, dimensions);
	float *scores = host_alloc(sizeof(float) * count * size);

	principal_randomize(directions, count * dimensions, seed);
	for (int iteration = 0; iteration < ITERATIONS; iteration++)
	{
		multiply(directions, count, dimensions, &rows, scores);
		multiply(scores, count, size, &columns, directions);
		principal_orthonormalize(directions, count, dimensions);
	}
	host_free(scores);
	host_free(columns.units);
	host_free(rows.units);
}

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
