/*
 * quantize.c
 *	  Codes a vector in one byte for each element, and bounds its distances from the
 *	  code.
 */
#include "core/vectors/quantize.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define TOP_LEVEL 255

/*
 * quantize_lower_bound reads at least this many elements before it checks whether it
 * can stop.  Checking more often would stop sooner, but each check takes a root.
 */
#define STRETCH 128

/*
 * Bounds are loosened by these factors, so that rounding cannot make them wrong.
 * SUM_SLACK covers a kernel's sum in floats, and POWER_SLACK the error of rough_power
 * too.  PRODUCT_SLACK covers an inner product in floats, as a share of the greatest
 * value that it could have.
 */
#define SUM_SLACK 0.9999F
#define POWER_SLACK 0.999F
#define PRODUCT_SLACK 2e-5

/*
 * A sum below this may consist of subnormal terms, whose rounding errors the slacks do
 * not cover.  It gives no bound.
 */
#define LEAST_SUM 1e-33F

/*
 * What a code's error adds to an L2 distance depends mostly on its component in the
 * query's direction.  Each element's error is uniform within the margin, so that
 * component has a standard deviation of margin / sqrt(3).  A "likely" bound allows for
 * four standard deviations, rounded up.  Stored margins are computed from this number,
 * so it is part of the stored format.
 */
#define LIKELY_MARGINS 2.4F

/* An upper bound need only be right most of the time, and allows for two. */
#define UPPER_MARGINS 1.2F

/* If a level stands for more than this, its difference from a query could overflow. */
#define LARGEST_LEVEL 1e30F

/* Below 2^23, a float holds every whole number exactly, even with a level added. */
#define EXACT_INTEGER_LIMIT 0x1p23F

static CodeScale
scale_of(const float *vector, int dimensions)
{
	float low = vector[0];
	float high = vector[0];
	int fractions = 0;

	for (int i = 0; i < dimensions; i++)
	{
		low = vector[i] < low ? vector[i] : low;
		high = vector[i] > high ? vector[i] : high;
	}
	if (low > -EXACT_INTEGER_LIMIT && high < EXACT_INTEGER_LIMIT &&
	    high - low <= TOP_LEVEL)
	{
		for (int i = 0; i < dimensions; i++)
			fractions += vector[i] != (float) (int32_t) vector[i];
		if (fractions == 0)
			return (CodeScale){.low = low, .step = 1};
	}
	return (CodeScale){.low = low, .step = (float) (((double) high - low) / TOP_LEVEL)};
}

void
quantize_vector(const float *vector, int dimensions, uint8_t *code)
{
	CodeHeader header = {.scale = scale_of(vector, dimensions)};
	uint8_t *restrict levels = code + sizeof(header);
	double low = header.scale.low;
	double step = header.scale.step;
	double per_step = step > 0 ? 1 / step : 0;
	double largest = 0;
	double squares = 0;
	double sum = 0;

	/*
	 * The kernels subtract in floats.  Allow for four roundings of 2^-24 each,
	 * relative to the vector's range.
	 */
	double rounding = step * TOP_LEVEL * 0x1p-22 + FLT_MIN;

	for (int i = 0; i < dimensions; i++)
	{
		int32_t level = (int32_t) ((vector[i] - low) * per_step + 0.5);

		levels[i] = (uint8_t) (level < TOP_LEVEL ? level : TOP_LEVEL);
	}
	for (int i = 0; i < dimensions; i++)
	{
		double error = vector[i] - low - step * levels[i];

		largest = fabs(error) > largest ? fabs(error) : largest;
		squares += error * error;
		sum += error;
	}

	/*
	 * The margin covers the largest error of an element.  But equal elements have
	 * equal errors, which add up rather than cancel if a query differs in all of them
	 * alike.  Widen the margin so that a "likely" bound covers that sum too.
	 */
	header.scale.margin =
		(float) (fmax(largest, fabs(sum) / sqrt(dimensions) / LIKELY_MARGINS) +
	             rounding);
	header.error = (float) (sqrt(squares) + rounding * sqrt(dimensions));
	memcpy(code, &header, sizeof(header));
}

void
quantize_restore(const uint8_t *code, int dimensions, float *vector)
{
	CodeHeader header;

	memcpy(&header, code, sizeof(header));
	kernels->restore_levels(code + sizeof(header), dimensions, header.scale, vector);
}

static inline float
bound_of_sum(CodeHeader header, float sum, float p, bool likely)
{
	float bound;

	/* If the sum may have overflowed or underflowed, the only safe bound is 0. */
	if (!(sum > LEAST_SUM && sum <= FLT_MAX) ||
	    fabsf(header.scale.low) + TOP_LEVEL * header.scale.step > LARGEST_LEVEL)
		return 0;
	if (p == 1)
		return SUM_SLACK * sum;
	if (p == 0.5F)
		bound = SUM_SLACK * sum * SUM_SLACK * sum;
	else if (p != 2)
		bound = powf(POWER_SLACK * sum, 1 / p);
	else if (likely && 2 * LIKELY_MARGINS * header.scale.margin < header.error)
		bound = SUM_SLACK * sqrtf(sum > header.error * header.error
		                              ? sum - header.error * header.error
		                              : 0) -
		        LIKELY_MARGINS * header.scale.margin;
	else
		bound = SUM_SLACK * sqrtf(sum) - header.error;
	return bound > 0 ? (bound < FLT_MAX ? bound : FLT_MAX) : 0;
}

float
quantize_lower_bound(const float *query, const uint8_t *code, int dimensions, float p,
                     bool likely, float enough)
{
	const uint8_t *levels = code + sizeof(CodeHeader);
	CodeHeader header;
	float bound = 0;
	float sum = 0;

	memcpy(&header, code, sizeof(header));
	for (int at = 0, count; at < dimensions && bound <= enough; at += count)
	{
		count = at / 2 > STRETCH ? at / STRETCH / 2 * STRETCH : STRETCH;
		count = at + count + STRETCH / 2 > dimensions ? dimensions - at : count;
		sum +=
			p == 2
				? kernels->code_squares(query + at, levels + at, count, header.scale)
				: kernels->code_powers(query + at, levels + at, count, header.scale, p);
		bound = bound_of_sum(header, sum, p, likely);
	}
	return bound;
}

float
quantize_upper_bound(const float *query, const uint8_t *code, int dimensions, float p,
                     float lower)
{
	CodeHeader header;
	float plain;

	memcpy(&header, code, sizeof(header));
	if (lower == 0 &&
	    fabsf(header.scale.low) + TOP_LEVEL * header.scale.step > LARGEST_LEVEL)
		return INFINITY;
	if (p == 2)
		return lower / (SUM_SLACK * SUM_SLACK) + sqrtf(LEAST_SUM) +
		       (lower > 0 && 2 * LIKELY_MARGINS * header.scale.margin < header.error
		            ? (LIKELY_MARGINS + UPPER_MARGINS) * header.scale.margin
		            : 2 * header.error);
	header.scale.margin = 0;
	plain =
		kernels->code_powers(query, code + sizeof(header), dimensions, header.scale, p);
	plain = powf((plain + LEAST_SUM) / POWER_SLACK, 1 / p);
	return plain +
	       (plain - lower) * fminf(UPPER_MARGINS * 2 / sqrtf((float) dimensions), 1);
}

ProductRange
quantize_product_range(const float *query, double query_length, const uint8_t *code,
                       int dimensions, bool likely)
{
	const uint8_t *levels = code + sizeof(CodeHeader);
	float restored[STRETCH];
	double product = 0;
	double longest;
	double error;
	CodeHeader header;

	memcpy(&header, code, sizeof(header));
	longest = sqrt(dimensions) *
	          (fabsf(header.scale.low) + TOP_LEVEL * (double) header.scale.step);

	/* A sum in floats can overflow on its way, whatever the true product is. */
	if (!(query_length * (longest + header.error) <= FLT_MAX / 2) || longest > FLT_MAX)
		return (ProductRange){-INFINITY, INFINITY};
	for (int at = 0; at < dimensions; at += STRETCH)
	{
		int count = dimensions - at < STRETCH ? dimensions - at : STRETCH;
		float part;

		kernels->restore_levels(levels + at, count, header.scale, restored);
		kernels->project(restored, 1, query + at, count, &part);
		product += part;
	}
	error = likely ? fminf(LIKELY_MARGINS * header.scale.margin, header.error)
	               : header.error;
	error = query_length * (error + PRODUCT_SLACK * longest) +
	        dimensions * (double) FLT_MIN;
	return (ProductRange){product - error, product + error};
}
