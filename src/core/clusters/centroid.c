/*
 * centroid.c
 *	  The centre of a group of vectors, and a vector's distance from many of them.
 */
#include "core/clusters/centroid.h"

#include <math.h>
#include <string.h>

#include "core/util/host.h"
#include "core/vectors/quantize.h"

#define TOP_LEVEL 255

/*
 * A query's differences from its mean are scaled to this length.  Each then fits in 16
 * bits, and its product with the levels of the longest code fits in 31.
 */
#define WHOLE_LENGTH 30000

/*
 * A square is found as a difference of numbers about as large as the query's scatter.
 * Its error is a share of that scatter: 2e-5 if the query was rounded to integers, and
 * 2e-7 if it was a code.  A square below 500 times the error is computed again in
 * floats.
 */
#define LEAST_ROUNDED_SHARE 1e-2F
#define LEAST_EXACT_SHARE 1e-4F

/*
 * The means are rounded to floats too, which matters if all elements share a large
 * offset.  It changes a square by under 0.2% if that is above this share of
 * dimensions * mean^2.
 */
#define LEAST_OFFSET_SHARE 2e-8F

/* We compare this many centroids at a time, so that the results fit on the stack. */
#define STRETCH 128

typedef struct LevelSums
{
	int32_t sum;
	double scatter;
} LevelSums;

static LevelSums
add_levels(const uint8_t *levels, int dimensions)
{
	LevelTotals totals = kernels->add_levels(levels, dimensions);

	return (LevelSums){totals.sum,
	                   totals.squares - (double) totals.sum * totals.sum / dimensions};
}

static void
describe_levels(Centroid *target, const Centroid *centroid, int dimensions)
{
	LevelSums sums = add_levels(centroid->levels, dimensions);

	target->mean =
		(float) (centroid->low + (double) centroid->step * sums.sum / dimensions);
	target->scatter = (float) (sums.scatter * centroid->step * centroid->step);
}

void
centroid_set(Centroid *centroid, const float *vector, int dimensions)
{
	float low = vector[0];
	float high = vector[0];
	float per_step;

	for (int i = 0; i < dimensions; i++)
	{
		low = vector[i] < low ? vector[i] : low;
		high = vector[i] > high ? vector[i] : high;
	}
	memset(centroid, 0, centroid_size(dimensions));
	centroid->low = low;
	centroid->step = (high - low) / TOP_LEVEL;
	per_step = 1 / centroid->step;
	for (int i = 0; isfinite(per_step) && i < dimensions; i++)
		centroid->levels[i] = (uint8_t) (int32_t) ((vector[i] - low) * per_step + 0.5F);
	describe_levels(centroid, centroid, dimensions);
	centroid->least = INFINITY;
	centroid->spread = 1;
}

void
centroid_clear(Centroid *centroid, int dimensions)
{
	memset(centroid, 0, centroid_size(dimensions));
	centroid->scatter = centroid->least = INFINITY;
	centroid->spread = 1;
}

bool
centroid_is_sound(const Centroid *centroid, int dimensions)
{
	Centroid expected;

	describe_levels(&expected, centroid, dimensions);
	return centroid->mean == expected.mean && centroid->scatter == expected.scatter &&
	       centroid->least >= 0 && centroid->greatest >= 0 && centroid->spread > 0 &&
	       centroid->spread <= 1;
}

void
centroid_restore(const Centroid *centroid, int dimensions, float *vector)
{
	kernels->restore_levels(centroid->levels, dimensions,
	                        (CodeScale){centroid->low, centroid->step, 0}, vector);
}

CentroidQuery
centroid_query_create(int dimensions)
{
	float *elements = host_alloc(dimensions * (sizeof(float) + sizeof(int16_t)));

	return (CentroidQuery){.dimensions = dimensions,
	                       .elements = elements,
	                       .wholes = (int16_t *) (elements + dimensions)};
}

void
centroid_query_free(CentroidQuery *query)
{
	host_free(query->elements);
}

static inline float
least_square(const CentroidQuery *query, float share)
{
	return share * query->scatter +
	       LEAST_OFFSET_SHARE * (float) query->dimensions * query->mean * query->mean;
}

void
centroid_query_set(CentroidQuery *query, const float *vector)
{
	int dimensions = query->dimensions;
	float *restrict centred = query->elements;
	int16_t *restrict wholes = query->wholes;
	double sum = 0;
	double scatter;
	float per_unit;
	int32_t whole_sum = 0;

	for (int i = 0; i < dimensions; i++)
		sum += vector[i];
	query->mean = (float) (sum / dimensions);
	for (int i = 0; i < dimensions; i++)
		centred[i] = vector[i] - query->mean;
	scatter = kernels->sum_products(centred, centred, dimensions);
	query->scatter = (float) scatter;
	query->unit = (float) (sqrt(scatter) / WHOLE_LENGTH);
	per_unit = isfinite(1 / query->unit) ? 1 / query->unit : 0;

	/* The offset makes each number positive, so that truncating it rounds it. */
	for (int i = 0; i < dimensions; i++)
	{
		wholes[i] = (int16_t) ((int32_t) (centred[i] * per_unit + 32768.5F) - 32768);
		whole_sum += wholes[i];
	}
	query->whole_sum = (float) whole_sum;
	query->least_square = least_square(query, LEAST_ROUNDED_SHARE);
	query->code = NULL;
	memcpy(query->elements, vector, dimensions * sizeof(float));
}

/*
 * The levels serve as the integers, less a whole number near their mean.  What is left
 * of the mean drops out of a product with a centroid's differences from its own mean.
 */
void
centroid_query_set_code(CentroidQuery *query, const uint8_t *code)
{
	int dimensions = query->dimensions;
	const uint8_t *restrict levels = code + sizeof(CodeHeader);
	int16_t *restrict wholes = query->wholes;
	LevelSums sums = add_levels(levels, dimensions);
	int16_t middle = (int16_t) (sums.sum / dimensions);
	CodeHeader header;

	memcpy(&header, code, sizeof(header));
	for (int i = 0; i < dimensions; i++)
		wholes[i] = (int16_t) (levels[i] - middle);
	query->unit = header.scale.step;
	query->whole_sum = (float) (sums.sum - middle * dimensions);
	query->mean =
		(float) (header.scale.low + (double) query->unit * sums.sum / dimensions);
	query->scatter = (float) (sums.scatter * query->unit * query->unit);
	query->least_square = least_square(query, LEAST_EXACT_SHARE);
	query->code = code;
}

static inline int
stretch_at(int first, int count)
{
	return count - first < STRETCH ? count - first : STRETCH;
}

const float *
centroid_query_elements(CentroidQuery *query)
{
	if (query->code)
		quantize_restore(query->code, query->dimensions, query->elements);
	query->code = NULL;
	return query->elements;
}

static inline LevelQuery
level_query(const CentroidQuery *query)
{
	return (LevelQuery){.wholes = query->wholes,
	                    .count = query->dimensions,
	                    .whole_sum = query->whole_sum,
	                    .mean = query->mean};
}

void
centroids_measure(CentroidQuery *query, const Centroid *centroids, int count,
                  float *squares)
{
	int dimensions = query->dimensions;
	LevelQuery levels = level_query(query);
	int rough = 0;

	levels.base = query->scatter;
	levels.per_shift = (float) dimensions;
	levels.per_scatter = 1;
	levels.per_product = -2 * query->unit;
	kernels->measure_levels((const uint8_t *) centroids, centroid_size(dimensions),
	                        offsetof(Centroid, levels), count, &levels, squares);
	for (int i = 0; i < count; i++)
		rough += squares[i] <= query->least_square;
	for (int i = 0; rough > 0 && i < count; i++)
		if (squares[i] <= query->least_square)
		{
			const Centroid *centroid = centroid_at(centroids, dimensions, i);

			squares[i] = kernels->code_squares(
				centroid_query_elements(query), centroid->levels, dimensions,
				(CodeScale){centroid->low, centroid->step, 0});
		}
}

void
centroids_multiply(const CentroidQuery *query, const Centroid *centroids, int count,
                   float *products)
{
	LevelQuery levels = level_query(query);

	levels.per_mean = (float) query->dimensions * query->mean;
	levels.per_product = query->unit;
	kernels->measure_levels((const uint8_t *) centroids,
	                        centroid_size(query->dimensions),
	                        offsetof(Centroid, levels), count, &levels, products);
}

void
centroids_choose(CentroidQuery *query, const Centroid *centroids, int count,
                 uint32_t first, CentroidChoice *choices, int wanted)
{
	float squares[STRETCH];

	for (int done = 0; done < count; done += STRETCH)
	{
		centroids_measure(query, centroid_at(centroids, query->dimensions, done),
		                  stretch_at(done, count), squares);
		for (int i = 0; i < stretch_at(done, count); i++)
		{
			int at = wanted - 1;

			if (__builtin_expect(!(squares[i] < choices[at].square), 1))
				continue;
			for (; at > 0 && choices[at - 1].square > squares[i]; at--)
				choices[at] = choices[at - 1];
			choices[at] = (CentroidChoice){squares[i], first + done + i};
		}
	}
}
