/*
 * partition.c
 *	  Chooses the splits of k-d, random projection, principal direction and 2-means
 *	  trees (Verma, Kpotufe and Dasgupta compare them).
 */
#include "core/vectors/partition.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/kernels/kernels.h"
#include "core/util/hash.h"
#include "core/util/host.h"
#include "core/vectors/distance.h"

/*
 * The rounds of power iteration, and of 2-means.  More would give slightly better
 * splits, and slower builds.  Searches are exact with any split.
 */
#define ITERATIONS 8

/* The least positive float, and so the least distance between two unequal points. */
#define FINEST_UNIT 0x1p-149

/*
 * Bounds are lowered by these relative errors, so that rounding cannot hide a point.
 * A sum of 256 products in doubles is off by at most 256 * 2^-53, or 3e-14.  The
 * length of a direction in floats is off by at most 2^-24, or 6e-8.
 */
#define SUM_ERROR 1e-13
#define DIRECTION_ERROR 1e-6

/*
 * Each slab reaches this many times as far as the one before it.  This is part of the
 * stored format, and partition_narrow relies on its being 2^2.
 */
#define SLAB_GROWTH 4

/*
 * narrow_by_plane adds two normals, and divides by the length of the sum.  If they are
 * nearly opposite, that magnifies rounding errors.  We require this share of their
 * lengths to be left, which limits the magnification to about 33.
 */
#define LEAST_COMBINED_LENGTH 0.03

typedef struct Sample
{
	const float *points;
	int count;
	int dimensions;
	double mean[PARTITION_MAX_DIMENSIONS];
} Sample;

static inline const float *
point_at(const Sample *sample, int position)
{
	return sample->points + (size_t) position * sample->dimensions;
}

static inline double
project(const Split *split, const float *point)
{
	return split->axis >= 0
	           ? point[split->axis]
	           : kernels->sum_products(split->numbers, point, split->dimensions);
}

/* Returns the axis with the greatest variance, or -1 if all points are equal. */
static int
widest_axis(const Sample *sample)
{
	double most = 0;
	int widest = -1;

	for (int axis = 0; axis < sample->dimensions; axis++)
	{
		double squares = 0;
		bool varies = false;

		for (int i = 0; i < sample->count; i++)
		{
			double offset = point_at(sample, i)[axis] - sample->mean[axis];

			squares += offset * offset;
			varies |= point_at(sample, i)[axis] != sample->points[axis];
		}
		if (varies && squares > most)
		{
			most = squares;
			widest = axis;
		}
	}
	return widest;
}

/* Gives the split a direction, scaled to length 1.  A zero direction is ignored. */
static void
set_direction(Split *split, const double *direction)
{
	double squares = 0;

	for (int i = 0; i < split->dimensions; i++)
		squares += direction[i] * direction[i];
	for (int i = 0; i < split->dimensions && squares > 0; i++)
		split->numbers[i] = (float) (direction[i] / sqrt(squares));
}

/* Writes pseudo-random numbers with mean 0 and a roughly normal distribution. */
static void
randomize(float *values, int count, uint64_t seed)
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

static void
set_random_direction(Split *split, uint64_t seed)
{
	double direction[PARTITION_MAX_DIMENSIONS];

	randomize(split->numbers, split->dimensions, seed);
	for (int i = 0; i < split->dimensions; i++)
		direction[i] = split->numbers[i];
	set_direction(split, direction);
}

static void
set_axis_direction(Split *split, int axis)
{
	memset(split->numbers, 0, split->dimensions * sizeof(float));
	split->numbers[axis] = 1;
}

/* Sets the direction to a weighted sum of the points' offsets from their mean. */
static void
turn(Split *split, const Sample *sample, const double *weights)
{
	double sum[PARTITION_MAX_DIMENSIONS] = {0};

	for (int i = 0; i < sample->count; i++)
		for (int axis = 0; axis < sample->dimensions; axis++)
			sum[axis] += weights[i] * (point_at(sample, i)[axis] - sample->mean[axis]);
	set_direction(split, sum);
}

/* Writes each point's projection, minus the mean of all the projections. */
static void
project_sample(const Split *split, const Sample *sample, double *offsets)
{
	double mean = 0;

	for (int i = 0; i < sample->count; i++)
		mean += offsets[i] = project(split, point_at(sample, i));
	for (int i = 0; i < sample->count; i++)
		offsets[i] -= mean / sample->count;
}

/* Turns the direction towards that of the greatest variance, by power iteration. */
static void
find_principal_direction(Split *split, const Sample *sample, double *scratch)
{
	for (int round = 0; round < ITERATIONS; round++)
	{
		project_sample(split, sample, scratch);
		turn(split, sample, scratch);
	}
}

/*
 * Finds two clusters by Lloyd's method, and sets the direction to the line between
 * their means.  Returns the number of points in the lower cluster.
 *
 * That line passes through the mean of all points, so the offset of the upper
 * cluster's mean is enough to give the direction.  Each round then divides the points
 * halfway between the two means.
 */
static int
find_two_means(Split *split, const Sample *sample, double *scratch)
{
	double *is_upper = scratch + sample->count;
	double boundary = 0;
	int upper = 0;

	project_sample(split, sample, scratch);
	for (int round = 0; round < ITERATIONS; round++)
	{
		double sum = 0;

		upper = 0;
		for (int i = 0; i < sample->count; i++)
		{
			is_upper[i] = scratch[i] > boundary;
			upper += scratch[i] > boundary;
		}
		if (upper == 0 || upper == sample->count)
			break;
		turn(split, sample, is_upper);
		project_sample(split, sample, scratch);
		for (int i = 0; i < sample->count; i++)
			sum += is_upper[i] * scratch[i];
		boundary = (sum / upper - sum / (sample->count - upper)) / 2;
	}
	return sample->count - upper;
}

static int
compare_doubles(const void *left, const void *right)
{
	return (*(const double *) left > *(const double *) right) -
	       (*(const double *) left < *(const double *) right);
}

/*
 * Puts the centre in a gap between two projections, so that as nearly as possible
 * "below" points lie below it.  Returns false if all projections are equal.
 */
static bool
place_centre(Split *split, const Sample *sample, int below, double *sorted)
{
	int best = 0;

	for (int i = 0; i < sample->count; i++)
		sorted[i] = project(split, point_at(sample, i));
	qsort(sorted, sample->count, sizeof(double), compare_doubles);
	for (int i = 1; i < sample->count; i++)
		if (sorted[i - 1] < sorted[i] &&
		    (best == 0 || abs(i - below) < abs(best - below)))
			best = i;
	if (best == 0)
		return false;
	split->centre = (sorted[best - 1] + sorted[best]) / 2;
	if (split->centre >= sorted[best])
		split->centre = sorted[best - 1];
	split->unit = fmax(2 * (sorted[sample->count - 1] - sorted[0]), FINEST_UNIT);
	return true;
}

static void
separate(Split *split, PartitionMethod method, const Sample *sample, int widest,
         uint64_t seed)
{
	double *scratch = host_alloc(2 * sizeof(double) * sample->count);
	int below = sample->count / 2;

	if (method == PARTITION_BY_COORDINATE)
		split->axis = (int16_t) widest;
	else if (method == PARTITION_BY_RANDOM_DIRECTION)
		set_random_direction(split, seed);
	else
	{
		set_axis_direction(split, widest);
		find_principal_direction(split, sample, scratch);
	}
	if (method == PARTITION_BY_TWO_MEANS)
		below = find_two_means(split, sample, scratch);

	/*
	 * Unequal points can have equal projections, if rounding loses their small
	 * elements beside large ones.  The widest axis always tells some apart.
	 */
	if (!place_centre(split, sample, below, scratch))
	{
		set_axis_direction(split, widest);
		place_centre(split, sample, below, scratch);
	}
	host_free(scratch);
}

Split *
partition_choose(PartitionMethod method, const float *points, int count, int dimensions,
                 uint64_t seed)
{
	size_t size = sizeof(Split) + 2 * sizeof(float) * dimensions;
	Split *split = memset(host_alloc(size), 0, size);
	Sample sample = {points, count, dimensions, {0}};
	int widest;

	for (int i = 0; i < count; i++)
		for (int axis = 0; axis < dimensions; axis++)
			sample.mean[axis] += (double) point_at(&sample, i)[axis] / count;
	widest = widest_axis(&sample);
	seed = hash_salt(seed, hash_key(points, dimensions * sizeof(float)));
	split->dimensions = (int16_t) dimensions;
	split->axis = -1;
	if (widest >= 0)
	{
		separate(split, method, &sample, widest, seed);
		return split;
	}
	set_random_direction(split, seed);
	memcpy(split->numbers + dimensions, points, dimensions * sizeof(float));
	split->has_point = true;
	split->centre = project(split, points);
	split->unit = FINEST_UNIT;
	return split;
}

static inline double
distance_from_point(const Split *split, const float *point)
{
	return distance_lp(split->numbers + split->dimensions, point, split->dimensions, 2);
}

int
partition_part_of(const Split *split, const float *point)
{
	double offset = project(split, point) - split->centre;
	double edge = split->unit;
	int slab = 1;

	if (split->has_point && distance_from_point(split, point) == 0)
		return PARTITION_SAME;
	for (; fabs(offset) > edge && slab < PARTITION_MAX_SLAB; slab++)
		edge *= SLAB_GROWTH;
	return offset > 0 ? slab : -slab;
}

static void
narrow_along_axis(PartBound *bound, const Split *split, double gap)
{
	double *known = &bound->normal[split->axis];

	if (!(gap > *known))
		return;
	bound->gap += (gap - *known) * (gap + *known);
	*known = gap;
	bound->distance = fmax(bound->distance, sqrt(bound->gap) * (1 - DIRECTION_ERROR));
}

/*
 * Combines the bound's plane with a plane of this split.  Every offset y from the query
 * to a point of the part satisfies both normal . y >= gap and sign * direction . y >=
 * least.  So it also satisfies any sum of the two with positive weights.  We choose the
 * weights, "former" and "added", that put the resulting plane farthest from the query.
 * "cosine" is that of the angle between the two normals.
 */
static void
narrow_by_plane(PartBound *bound, const Split *split, double sign, double least,
                double cosine)
{
	double former = fmax(bound->gap - cosine * least, 0);
	double added = least - cosine * bound->gap;
	double length = sqrt(former * former + added * added + 2 * former * added * cosine);

	if (!(length > LEAST_COMBINED_LENGTH * (former + added)))
		return;
	for (int i = 0; i < split->dimensions; i++)
		bound->normal[i] = former / length * bound->normal[i] +
		                   sign * added / length * split->numbers[i];
	bound->gap = (former * bound->gap + added * least) / length;
	bound->error = (former * bound->error + (former + added) * SUM_ERROR) / length;

	length = 0;
	for (int i = 0; i < split->dimensions; i++)
		length += bound->normal[i] * bound->normal[i];
	bound->distance =
		fmax(bound->distance, bound->gap / (sqrt(length) + bound->error + SUM_ERROR));
}

void
partition_narrow(PartBound *bound, const Split *split, int part, const float *query,
                 double query_length)
{
	int slab = abs(part);
	double sign = part > 0 ? 1 : -1;
	double offset = sign * (project(split, query) - split->centre);
	double slack = SUM_ERROR * (query_length + fabs(split->centre));
	double outer = slab == 1 ? split->unit : ldexp(split->unit, 2 * (slab - 1));
	double outwards = (slab == 1 ? 0 : outer / SLAB_GROWTH) - offset - slack;
	double inwards = slab < PARTITION_MAX_SLAB ? offset - outer - slack : -INFINITY;
	double cosine = 0;

	if (part == PARTITION_SAME)
		bound->distance = distance_from_point(split, query);
	else if (split->has_point)
		bound->distance =
			fmax(bound->distance, fmax(outwards, inwards) * (1 - DIRECTION_ERROR));
	else if (split->axis >= 0)
		narrow_along_axis(bound, split, fmax(outwards, inwards));
	else
	{
		for (int i = 0; i < split->dimensions; i++)
			cosine += sign * bound->normal[i] * split->numbers[i];
		if (outwards > cosine * bound->gap)
			narrow_by_plane(bound, split, sign, outwards, cosine);
		else if (inwards > -cosine * bound->gap)
			narrow_by_plane(bound, split, -sign, inwards, -cosine);
	}
}
