/*
 * points.c
 *	  Vectors in 16-bit integers, as the models of format version 1 keep them.
 */
#include "core/vectors/points.h"

#include <math.h>
#include <string.h>

#include "core/kernels/kernels.h"

/*
 * Every vector is scaled to this length before it is rounded.  Each element then fits
 * in 16 bits, and an inner product, at most about 30000^2, fits in 31.
 */
#define ROW_LENGTH 30000

/*
 * A vector whose length is outside these limits is stored as zero, because its squared
 * length would be near the end of a float's range.
 */
#define MIN_LENGTH 1e-18
#define MAX_LENGTH 1e18

/* We multiply this many points at a time, so that the products fit on the stack. */
#define STRETCH 256

Points
points_at(void *memory, int count, int dimensions)
{
	float *units = memory;

	return (Points){count, dimensions, units, units + count,
	                (int16_t *) (units + 2 * (size_t) count)};
}

static inline int16_t *
row_of(const Points *points, int position)
{
	return points->rows + (size_t) position * points->dimensions;
}

void
points_set(const Points *points, int position, const float *vector)
{
	int dimensions = points->dimensions;
	double length = sqrt(kernels->sum_products(vector, vector, dimensions));
	int16_t *restrict row = row_of(points, position);
	int32_t square = 0;

	if (!(length > MIN_LENGTH && length < MAX_LENGTH))
	{
		memset(row, 0, dimensions * sizeof(int16_t));
		points->units[position] = points->squares[position] = 0;
		return;
	}
	for (int i = 0; i < dimensions; i++)
	{
		/* The offset makes the number positive, so that truncating it rounds it. */
		row[i] = (int16_t) ((int32_t) (vector[i] * (float) (ROW_LENGTH / length) +
		                               32768.5F) -
		                    32768);
		square += row[i] * row[i];
	}
	points->units[position] = (float) (length / ROW_LENGTH);
	points->squares[position] = (float) square;
}

static void
measure_stretch(const Points *points, int first, int count, const Points *others,
                int other, float *restrict squares)
{
	float unit = others->units[other];
	float own = unit * unit * others->squares[other];
	int32_t products[STRETCH];

	kernels->multiply_shorts(row_of(points, first), count, row_of(others, other),
	                         points->dimensions, products);
	for (int i = 0; i < count; i++)
		squares[i] = own + points->units[first + i] *
		                       (points->units[first + i] * points->squares[first + i] -
		                        2 * unit * (float) products[i]);
}

static inline int
stretch_at(const Points *points, int first)
{
	return points->count - first < STRETCH ? points->count - first : STRETCH;
}

void
points_multiply(const Points *points, const Points *others, int other, float *products)
{
	int32_t whole[STRETCH];

	for (int first = 0; first < points->count; first += STRETCH)
	{
		kernels->multiply_shorts(row_of(points, first), stretch_at(points, first),
		                         row_of(others, other), points->dimensions, whole);
		for (int i = 0; i < stretch_at(points, first); i++)
			products[first + i] =
				points->units[first + i] * (float) whole[i] * others->units[other];
	}
}

void
points_measure(const Points *points, const Points *others, int other, float *squares)
{
	for (int first = 0; first < points->count; first += STRETCH)
		measure_stretch(points, first, stretch_at(points, first), others, other,
		                squares + first);
}

int
points_nearest(const Points *points, const Points *others, int other)
{
	float squares[STRETCH];
	float least = INFINITY;
	int nearest = 0;

	for (int first = 0; first < points->count; first += STRETCH)
	{
		measure_stretch(points, first, stretch_at(points, first), others, other,
		                squares);
		for (int i = 0; i < stretch_at(points, first); i++)
			if (__builtin_expect(squares[i] < least, 0))
			{
				least = squares[i];
				nearest = first + i;
			}
	}
	return nearest;
}
