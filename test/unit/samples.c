/*
 * samples.c
 *	  Awkward sets of vectors, for the tests of clusters.
 */
#include "samples.h"

#include <string.h>

#include "core/util/host.h"
#include "core/vectors/quantize.h"

const char *const shape_names[SHAPES] = {
	"clumps",    "equal rows",      "zeros",         "tiny rows",
	"huge rows", "rows near 1,000", "rows near 1e6", "growing rows"};

/* A sum of four uniform numbers is near enough to normal, and much quicker to draw. */
float *
normal_vector(int dimensions, double scale)
{
	float *vector = host_alloc(dimensions * sizeof(float));

	for (int i = 0; i < dimensions; i++)
	{
		uint64_t bits = random_bits();
		uint64_t sum = (bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) +
		               (bits >> 48);

		vector[i] = (float) (((double) sum / 0xFFFF - 2) * sqrt(3) * scale);
	}
	return vector;
}

static float *
shaped_vector(Shape shape, const float *middles, int dimensions, int row, int count)
{
	const float *middle =
		middles + (shape == SHAPE_EQUAL ? 0 : row % SAMPLE_CLUMPS) * dimensions;
	float *vector = normal_vector(dimensions, shape != SHAPE_EQUAL);
	double offset = shape == SHAPE_OFFSET ? 1e3 : shape == SHAPE_FAR ? 1e6 : 0;
	double scale = shape == SHAPE_ZEROS     ? 0
	               : shape == SHAPE_TINY    ? 1e-30
	               : shape == SHAPE_HUGE    ? 1e30
	               : shape == SHAPE_GROWING ? pow(10, 40.0 * row / count - 20)
	                                        : 1;

	for (int i = 0; i < dimensions; i++)
		vector[i] = (float) (offset + scale * (middle[i] + vector[i]));
	return vector;
}

Sample
sample_create(Geometry geometry, Shape shape, int count)
{
	int dimensions = geometry.dimensions;
	const float *middles = normal_vector(SAMPLE_CLUMPS * dimensions, 5);
	float *scratch = host_alloc(dimensions * sizeof(float));
	Sample sample = {geometry,
	                 count,
	                 host_alloc(count * sizeof(float *)),
	                 host_alloc(count * sizeof(uint8_t *)),
	                 host_alloc(count * sizeof(float *)),
	                 host_alloc(count * sizeof(Member))};

	for (int row = 0; row < count; row++)
	{
		uint8_t *place = sample.codes[row] = host_alloc(quantize_code_size(dimensions));

		sample.vectors[row] = shaped_vector(shape, middles, dimensions, row, count);
		sample.restored[row] = host_alloc(dimensions * sizeof(float));
		quantize_vector(sample.vectors[row], dimensions, sample.codes[row]);
		geometry_restore(&geometry, sample.codes[row], sample.restored[row]);
		if (!geometry_is_own_place(&geometry, place))
		{
			place = host_alloc(quantize_code_size(dimensions));
			geometry_make_place(&geometry, sample.codes[row], place, scratch);
		}
		sample.members[row] = (Member){place, row, 0};
	}
	return sample;
}

void
sample_centre(const Sample *sample, const Member *members, int count,
              Centroid *centroid)
{
	int dimensions = sample->geometry.dimensions;

	members_average(members, count, dimensions, centroid);
	centroid->spread = members_spread(members, count, dimensions, centroid);
	for (int i = 0; i < count; i++)
		geometry_cover(&sample->geometry, centroid, sample->codes[members[i].row],
		               sample->restored[members[i].row]);
}

float *
point_of(const Centroid *centroid, int dimensions)
{
	float *point = host_alloc(dimensions * sizeof(float));

	for (int i = 0; i < dimensions; i++)
		point[i] = centroid->low + centroid->step * (float) centroid->levels[i];
	return point;
}

float *
vector_at(const Member *member, int dimensions)
{
	float *vector = host_alloc(dimensions * sizeof(float));

	quantize_restore(member->place, dimensions, vector);
	return vector;
}

double
plain_product(const float *a, const float *b, int dimensions)
{
	double sum = 0;

	for (int i = 0; i < dimensions; i++)
		sum += (double) a[i] * b[i];
	return sum;
}

static inline double
power(double difference, double p)
{
	return p == 2 ? difference * difference : pow(fabs(difference), p);
}

double
plain_powers_from(const float *vector, const Centroid *centroid, int dimensions,
                  double p)
{
	double sum = 0;

	for (int i = 0; i < dimensions; i++)
		sum += power((double) vector[i] - centroid->low -
		                 (double) centroid->step * centroid->levels[i],
		             p);
	return sum;
}

double
plain_square(const Geometry *geometry, const float *a, const float *b)
{
	double sum = 0;

	if (geometry->kind == GEOMETRY_PRODUCT)
		return -plain_product(a, b, geometry->dimensions);
	for (int i = 0; i < geometry->dimensions; i++)
		sum += power((double) a[i] - b[i], geometry->p);
	return sum;
}
