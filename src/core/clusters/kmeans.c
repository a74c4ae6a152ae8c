/*
 * kmeans.c
 *	  Divides rows into groups that lie close together.
 *
 * This is Lloyd's method on a sample.  If all centroids started at random rows, some
 * well-separated groups would get two and others none, and no round would mend that.
 * So half of them start at random rows, and the others join over the next rounds at
 * rows that are drawn in proportion to their squared distance, as in k-means++.
 */
#include "core/clusters/kmeans.h"

#include <math.h>
#include <string.h>

#include "core/util/hash.h"
#include "core/util/host.h"
#include "core/vectors/quantize.h"

/*
 * All centroids have joined after SEEDING_ROUNDS.  More rounds would slow the builds.
 */
#define ROUNDS 4
#define SEEDING_ROUNDS 2

/* The rounds use this many rows for each centroid, which puts it near the true mean. */
#define SAMPLE_EACH 48

/* The spread is measured over all pairs of this many rows, to about a twentieth. */
#define SPREAD_ROWS 32

typedef struct Fitting
{
	Member *members;
	int count;
	int size; /* of the sample */
	int dimensions;
	Centroid *centroids;
	int wanted;
	int started; /* how many centroids have joined */

	CentroidQuery query;
	float *sums; /* of the members of each centroid */
	int *sizes;
	float *squares; /* from each sampled row to its centroid */
} Fitting;

void
members_sort(Member *members, int count, uint32_t groups)
{
	size_t size = ((size_t) groups + 1) * sizeof(int);
	int *starts = memset(host_alloc(size), 0, size);
	Member *copy = host_alloc(count * sizeof(Member));

	for (int i = 0; i < count; i++)
	{
		copy[i] = members[i];
		starts[members[i].group + 1]++;
	}
	for (uint32_t group = 0; group < groups; group++)
		starts[group + 1] += starts[group];
	for (int i = 0; i < count; i++)
		members[starts[copy[i].group]++] = copy[i];
	host_free(copy);
	host_free(starts);
}

/* Picks one of "size" rows, each from its own stretch of the members. */
static inline const Member *
sampled(const Member *members, int count, int size, int number)
{
	int64_t first = (int64_t) number * count / size;
	int64_t end = ((int64_t) number + 1) * count / size;

	return &members[first + (int64_t) (hash_salt(0, number) % (end - first))];
}

void
members_average(const Member *members, int count, int dimensions, Centroid *centroid)
{
	float *mean = host_alloc(2 * sizeof(float) * dimensions);
	float *vector = mean + dimensions;

	memset(mean, 0, dimensions * sizeof(float));
	for (int i = 0; i < count; i++)
	{
		quantize_restore(members[i].place, dimensions, vector);
		kernels->add_multiple(mean, vector, 1 / (float) count, dimensions);
	}
	centroid_set(centroid, mean, dimensions);
	host_free(mean);
}

float
members_spread(const Member *members, int count, int dimensions,
               const Centroid *centroid)
{
	int size = count < SPREAD_ROWS ? count : SPREAD_ROWS;
	float *centre = host_alloc(sizeof(float) * dimensions * (size + 1));
	float *directions = centre + dimensions;
	float cosines[SPREAD_ROWS];
	double sum = 0;
	int kept = 0;

	centroid_restore(centroid, dimensions, centre);
	for (int i = 0; i < size; i++)
	{
		float *direction = directions + (size_t) kept * dimensions;
		float scale;

		quantize_restore(sampled(members, count, size, i)->place, dimensions,
		                 direction);
		kernels->add_multiple(direction, centre, -1, dimensions);
		scale =
			(float) (1 / sqrt(kernels->sum_products(direction, direction, dimensions)));
		if (!isfinite(scale))
			continue;
		for (int j = 0; j < dimensions; j++)
			direction[j] *= scale;
		kernels->project(directions, kept, direction, dimensions, cosines);
		sum += kernels->sum_products(cosines, cosines, kept++);
	}
	host_free(centre);
	return kept < 2 ? 1
	                : (float) sqrt(
						  fmin(fmax(2 * sum / kept / (kept - 1), 1.0 / dimensions), 1));
}

static void
start_centroid(Fitting *fitting, int centroid, int row)
{
	quantize_restore(
		sampled(fitting->members, fitting->count, fitting->size, row)->place,
		fitting->dimensions, fitting->query.elements);
	centroid_set(centroid_at(fitting->centroids, fitting->dimensions, centroid),
	             fitting->query.elements, fitting->dimensions);
}

static CentroidChoice
nearest_centroid(Fitting *fitting, const Member *member)
{
	CentroidChoice choice = {INFINITY, 0};

	centroid_query_set_code(&fitting->query, member->place);
	centroids_choose(&fitting->query, fitting->centroids, fitting->started, 0, &choice,
	                 1);
	host_check_interrupts();
	return choice;
}

/* Moves each centroid to the mean of the sampled rows that are nearest to it. */
static void
run_round(Fitting *fitting)
{
	size_t dimensions = fitting->dimensions;

	memset(fitting->sums, 0, fitting->wanted * dimensions * sizeof(float));
	memset(fitting->sizes, 0, fitting->wanted * sizeof(int));
	for (int row = 0; row < fitting->size; row++)
	{
		CentroidChoice choice = nearest_centroid(
			fitting, sampled(fitting->members, fitting->count, fitting->size, row));

		kernels->add_multiple(fitting->sums + choice.number * dimensions,
		                      centroid_query_elements(&fitting->query), 1,
		                      fitting->dimensions);
		fitting->sizes[choice.number]++;
		fitting->squares[row] = choice.square;
	}
	for (int centroid = 0; centroid < fitting->started; centroid++)
	{
		float *sum = fitting->sums + centroid * dimensions;
		float share = 1 / (float) fitting->sizes[centroid];

		if (fitting->sizes[centroid] == 0)
			continue;
		for (size_t i = 0; i < dimensions; i++)
			sum[i] *= share;
		centroid_set(centroid_at(fitting->centroids, fitting->dimensions, centroid),
		             sum, fitting->dimensions);
	}
}

/* Starts each of the first "end" centroids that has at most one row at a far row. */
static void
start_idle_centroids(Fitting *fitting, int end, int round)
{
	double total = 0;

	for (int row = 0; row < fitting->size; row++)
		total += fitting->squares[row];
	for (int centroid = 0; centroid < end; centroid++)
	{
		double rest = total * 0x1p-32 * (uint32_t) hash_salt(round + 1, centroid);
		int row = 0;

		if (fitting->sizes[centroid] > 1)
			continue;
		for (; row < fitting->size - 1 && rest >= fitting->squares[row]; row++)
			rest -= fitting->squares[row];
		total -= fitting->squares[row];
		fitting->squares[row] = 0;
		start_centroid(fitting, centroid, row);
	}
	fitting->started = end;
}

void
kmeans(Member *members, int count, int dimensions, Centroid *centroids, int wanted)
{
	int size = count / SAMPLE_EACH < wanted ? count : wanted * SAMPLE_EACH;
	Fitting fitting = {
		.members = members,
		.count = count,
		.size = size,
		.dimensions = dimensions,
		.centroids = centroids,
		.wanted = wanted,
		.started = (wanted + 1) / 2,
		.query = centroid_query_create(dimensions),
		.sums = host_alloc(sizeof(float) * wanted * dimensions),
		.sizes = host_alloc(wanted * sizeof(int)),
		.squares = host_alloc(size * sizeof(float)),
	};

	for (int centroid = 0; centroid < fitting.started; centroid++)
		start_centroid(&fitting, centroid,
		               (int) ((int64_t) centroid * size / fitting.started));
	for (int round = 0; round < ROUNDS; round++)
	{
		run_round(&fitting);
		if (round < SEEDING_ROUNDS)
			start_idle_centroids(&fitting,
			                     wanted - (wanted - fitting.started) *
			                                  (SEEDING_ROUNDS - 1 - round) /
			                                  (SEEDING_ROUNDS - round),
			                     round);
	}
	for (int i = 0; i < count; i++)
		members[i].group = nearest_centroid(&fitting, &members[i]).number;
	members_sort(members, count, wanted);
	host_free(fitting.squares);
	host_free(fitting.sizes);
	host_free(fitting.sums);
	centroid_query_free(&fitting.query);
}
