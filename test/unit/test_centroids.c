/*
 * test_centroids.c
 *	  Tests distances from centroids, their gaps, and the proofs that rest on both.
 */
#include <string.h>

#include "core/clusters/horizon.h"
#include "core/util/host.h"
#include "samples.h"

/* Squares below this are lost to underflow, and a search treats them as 0. */
#define NEGLIGIBLE 1e-28

/* A square must be within 0.5%, and a product within 0.1% of the lengths' product. */
static bool
measures_query(CentroidQuery *query, const float *vector, const Centroid *centroids,
               int count)
{
	int dimensions = query->dimensions;
	float *squares = host_alloc(count * sizeof(float));
	float *products = host_alloc(count * sizeof(float));
	CentroidChoice choices[3];
	bool right = true;

	centroids_measure(query, centroids, count, squares);
	centroids_multiply(query, centroids, count, products);
	centroid_choices_clear(choices, LENGTH(choices));
	centroids_choose(query, centroids, count, 100, choices, LENGTH(choices));
	for (int i = 0; i < count; i++)
	{
		const Centroid *centroid = centroid_at(centroids, dimensions, i);
		const float *point = point_of(centroid, dimensions);
		double square = plain_powers_from(vector, centroid, dimensions, 2);
		double lengths = sqrt(plain_product(vector, vector, dimensions) *
		                      plain_product(point, point, dimensions));
		size_t rank = 0;

		right &= fabs(squares[i] - square) <=
		             5e-3 * square + 1e-12 * centroid->scatter + NEGLIGIBLE &&
		         fabs(products[i] - plain_product(vector, point, dimensions)) <=
		             1e-3 * lengths + NEGLIGIBLE;
		for (int j = 0; j < count; j++)
			rank += squares[j] < squares[i] || (squares[j] == squares[i] && j < i);
		right &= rank >= LENGTH(choices) || choices[rank].number == 100U + i;
	}
	return right;
}

/* The first query is itself the source of a centroid, and so very near it. */
static bool
measures(Shape shape, int dimensions)
{
	int count = dimensions < 200 ? 70 : 5;
	Sample sample =
		sample_create(geometry_of(GEOMETRY_L2, dimensions, 2), shape, count + 1);
	Centroid *centroids = host_alloc(count * centroid_size(dimensions));
	CentroidQuery query = centroid_query_create(dimensions);
	bool right = true;

	for (int i = 0; i < count; i++)
	{
		Centroid *centroid = centroid_at(centroids, dimensions, i);

		members_average(&sample.members[i], 1, dimensions, centroid);
		right &= centroid_is_sound(centroid, dimensions);
	}
	for (int row = 0; row <= count; row += count)
	{
		const float *vector = vector_at(&sample.members[row], dimensions);

		centroid_query_set_code(&query, sample.members[row].place);
		right &= measures_query(&query, vector, centroids, count);
		if (geometry_takes(&sample.geometry, sample.vectors[row]))
			vector = sample.vectors[row];
		centroid_query_set(&query, vector);
		right &= measures_query(&query, vector, centroids, count);
	}
	return right;
}

/* The true vectors, and not only their codes, must lie within the gaps. */
static bool
covers_in(Geometry geometry, Shape shape)
{
	Sample sample = sample_create(geometry, shape, 6);
	Centroid *centroid = host_alloc(centroid_size(geometry.dimensions));
	double farthest = 0;
	bool right = true;

	sample_centre(&sample, sample.members, sample.count, centroid);
	for (int row = 0; row < sample.count; row++)
	{
		double square = plain_powers_from(sample.vectors[row], centroid,
		                                  geometry.dimensions, geometry.p);
		double least = centroid->least;
		double greatest = centroid->greatest;

		farthest = fmax(farthest, square);
		right &= least * least <= 1.005 * square + NEGLIGIBLE &&
		         square <= 1.005 * greatest * greatest + NEGLIGIBLE &&
		         geometry_covers(&geometry, centroid, sample.codes[row],
		                         sample.restored[row]) &&
		         !geometry_cover(&geometry, centroid, sample.codes[row],
		                         sample.restored[row]);
	}
	return right && centroid_is_sound(centroid, geometry.dimensions) &&
	       (shape != SHAPE_CLUMPS || centroid->greatest < 1.5 * sqrt(farthest));
}

/* Runs a test in each geometry that has proofs. */
static bool
in_geometries(bool (*holds)(Geometry, Shape), Shape shape, int dimensions)
{
	const Geometry geometries[] = {geometry_of(GEOMETRY_L2, dimensions, 2),
	                               geometry_of(GEOMETRY_PRODUCT, dimensions, 2),
	                               geometry_of(GEOMETRY_POWERS, dimensions, 1),
	                               geometry_of(GEOMETRY_POWERS, dimensions, 0.5),
	                               geometry_of(GEOMETRY_POWERS, dimensions, 1.5)};
	bool right = true;

	for (size_t i = 0; i < LENGTH(geometries); i++)
		right &= !geometry_has_proofs(&geometries[i]) || holds(geometries[i], shape);
	return right;
}

static bool
covers(Shape shape, int dimensions)
{
	return in_geometries(covers_in, shape, dimensions);
}

#define GROUPS 8

static int ruled_out;

/*
 * Takes every group that no proof rules out, in either of the two ways.  The limit is
 * exactly the square of the nearest row of one of the groups.
 */
static bool
reaches(const Sample *sample, const Centroid *centroids, const float *query,
        const double *nearest, int target)
{
	const Geometry *geometry = &sample->geometry;
	CentroidQuery prepared = centroid_query_create(geometry->dimensions);
	float limit = (float) (nearest[target] + NEGLIGIBLE);
	float squares[GROUPS];
	int taken[GROUPS] = {0};
	bool right = true;
	Horizon horizon;

	geometry_set_query(geometry, &prepared, query);
	geometry_measure(geometry, &prepared, centroids, GROUPS, squares);
	horizon_begin(&horizon, geometry, query, 1);
	for (int i = 0; i < GROUPS; i++)
		horizon_add(&horizon, centroid_at(centroids, geometry->dimensions, i),
		            geometry->dimensions, 1, &squares[i]);
	for (int known = 0;
	     target % 2 ? horizon_take_nearest(&horizon, 3, limit)
	                : horizon_take_likeliest(&horizon, (HorizonGoal){.limit = limit,
	                                                   .aim = limit,
	                                                   .misses = 0.1F,
	                                                   .least = GROUPS});)
		for (; known < horizon.read; known++)
		{
			Sighting *sighting = &horizon.sightings[known];

			sighting->best = (float) nearest[sighting->group];
			sighting->wanted = sighting->best <= limit;
			taken[sighting->group]++;
		}
	for (int i = 0; i < GROUPS; i++)
		right &= taken[i] == 1 || (taken[i] == 0 && nearest[i] > nearest[target]);
	ruled_out += GROUPS - horizon.read;
	return right;
}

/* Groups of one row leave a proof no room for error.  Half of the queries are rows. */
static bool
proves_in(Geometry geometry, Shape shape)
{
	int each = geometry.dimensions > 200 ? 1 : 1 + (int) random_below(3);
	int rows = GROUPS * each;
	Sample sample = sample_create(geometry, shape, rows + 1);
	Centroid *centroids = host_alloc(GROUPS * centroid_size(geometry.dimensions));
	bool right = true;

	for (int row = 0; row < rows; row++)
		sample.members[row].group = row % GROUPS;
	members_sort(sample.members, rows, GROUPS);
	for (int i = 0; i < GROUPS; i++)
		sample_centre(&sample, sample.members + i * each, each,
		              centroid_at(centroids, geometry.dimensions, i));
	for (int asked = 0; asked <= rows; asked += geometry.dimensions > 200 ? rows : each)
	{
		const float *query = sample.vectors[asked];
		double nearest[GROUPS];

		if (!geometry_takes(&geometry, query))
			query = normal_vector(geometry.dimensions, 1);
		for (int row = 0; row < rows; row++)
			nearest[row % GROUPS] =
				fmin(row < GROUPS ? INFINITY : nearest[row % GROUPS],
			         plain_square(&geometry, query, sample.vectors[row]));
		for (int target = 0; target < GROUPS; target++)
			right &= fabs(nearest[target]) > 1e38 ||
			         reaches(&sample, centroids, query, nearest, target);
	}
	return right;
}

static bool
proves(Shape shape, int dimensions)
{
	return in_geometries(proves_in, shape, dimensions);
}

static void
test_empty_groups(void)
{
	Geometry geometry = geometry_of(GEOMETRY_L2, 17, 2);
	const float *vector = normal_vector(17, 1);
	Centroid *centroids = host_alloc(2 * centroid_size(17));
	CentroidQuery query = centroid_query_create(17);
	CentroidChoice choice;
	float squares[2];
	Horizon horizon;

	centroid_clear(centroids, 17);
	centroid_set(centroid_at(centroids, 17, 1), vector, 17);
	centroid_query_set(&query, vector);
	centroid_choices_clear(&choice, 1);
	centroids_choose(&query, centroids, 1, 0, &choice, 1);
	check(choice.number == CENTROID_NONE, "no row chooses a cleared centroid");

	geometry_measure(&geometry, &query, centroids, 2, squares);
	horizon_begin(&horizon, &geometry, vector, 2);
	horizon_add(&horizon, centroids, 17, 2, squares);
	check(horizon_take_nearest(&horizon, 2, INFINITY) == 0,
	      "no search reads a group without rows");
}

void
test_centroids(void)
{
	static const struct
	{
		const char *name;
		bool (*holds)(Shape shape, int dimensions);
	} properties[] = {
		{"centroids are measured and chosen rightly", measures},
		{"the gaps of a centroid cover its rows", covers},
		{"no proof rules out a group with a wanted row", proves},
	};

	for (size_t i = 0; i < LENGTH(properties); i++)
		for (Shape shape = 0; shape < SHAPES; shape++)
		{
			int failed = 0;

			for (size_t j = 0; j < LENGTH(sample_dimensions); j++)
			{
				if (!properties[i].holds(shape, sample_dimensions[j]))
					failed = sample_dimensions[j];
				host_reset();
			}
			check(failed == 0, "%s: %s (dimensions that fail: %d)", shape_names[shape],
			      properties[i].name, failed);
		}
	check(ruled_out > 10000, "those proofs have ruled out %d groups", ruled_out);
	test_empty_groups();
}
