/*
 * distance.c
 *	  Distances between vectors of floats, computed in doubles.
 */
#include "core/vectors/distance.h"

#include <math.h>

#include "core/kernels/kernels.h"
#include "core/util/bytes.h"

static inline double
finite_or_nan(double value)
{
	return isfinite(value) ? value : NAN;
}

static double
largest_difference(const float *a, const float *b, int count)
{
	double largest = 0;

	for (int i = 0; i < count; i++)
	{
		double difference = fabs((double) a[i] - b[i]);

		largest = difference > largest ? difference : largest;
	}
	return largest;
}

double
distance_lp(const float *a, const float *b, int count, double p)
{
	double sum = finite_or_nan(
		(p == 2 ? kernels->sum_squares : kernels->sum_magnitudes)(a, b, count));
	double scale;

	if (p == 2)
		return sqrt(sum);
	if (p == 1 || !(sum > 0))
		return sum;

	/* A high power could overflow even a double, so scale the differences to 1. */
	scale = p > 2 ? largest_difference(a, b, count) : 1;
	if (isinf(p))
		return scale;
	sum = 0;
	for (int i = 0; i < count; i++)
	{
		double difference = fabs((double) a[i] - b[i]) / scale;

		sum += p == 0.5 ? sqrt(difference) : pow(difference, p);
	}
	return scale * pow(sum, 1 / p);
}

double
distance_cosine(const float *a, const float *b, int count)
{
	double squares = finite_or_nan(kernels->sum_products(a, a, count) *
	                               kernels->sum_products(b, b, count));
	double distance = 1 - kernels->sum_products(a, b, count) / sqrt(squares);

	return distance < 0 ? 0 : distance > 2 ? 2 : distance;
}

double
distance_product(const float *a, const float *b, int count)
{
	return finite_or_nan(kernels->sum_products(a, b, count));
}

/* We use Kahan's formula, on the difference and the sum of the two unit vectors. */
double
distance_angle(const float *a, const float *b, int count)
{
	double a_scale = 1 / sqrt(finite_or_nan(kernels->sum_products(a, a, count)));
	double b_scale = 1 / sqrt(finite_or_nan(kernels->sum_products(b, b, count)));
	double apart = 0;
	double together = 0;

	for (int i = 0; i < count; i++)
	{
		double x = a[i] * a_scale;
		double y = b[i] * b_scale;

		apart += (x - y) * (x - y);
		together += (x + y) * (x + y);
	}
	return 2 * atan2(sqrt(apart), sqrt(together));
}

uint64_t
distance_hamming(const uint8_t *a, const uint8_t *b, size_t size)
{
	uint64_t unequal = 0;
	size_t at = 0;

	for (; at + 8 <= size; at += 8)
		unequal += __builtin_popcountll(bytes_load64(a + at) ^ bytes_load64(b + at));
	for (; at < size; at++)
		unequal += __builtin_popcount(a[at] ^ b[at]);
	return unequal;
}
