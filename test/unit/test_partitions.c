/*
 * test_partitions.c
 *	  Tests the splits of the trees, and their bounds against every point's distance.
 */
#include <math.h>
#include <string.h>

#include "core/vectors/distance.h"
#include "core/util/host.h"
#include "core/kernels/kernels.h"
#include "core/vectors/partition.h"
#include "unit.h"

#define POINTS 256
#define DIMENSIONS 6

typedef float Point[DIMENSIONS];

/*
 * Splits the points again and again, each time keeping the part that holds the first
 * point.  Returns the last bound as a share of that point's distance from the query,
 * or 2 if any point was nearer than the bound of its part.
 */
static double
descend(PartitionMethod method, Point *points, const float *query)
{
	size_t size = partition_bound_size(DIMENSIONS);
	PartBound *bound = memset(host_alloc(size), 0, size);
	double length = sqrt(kernels->sum_products(query, query, DIMENSIONS));

	for (int count = POINTS; count > 1;)
	{
		const Split *split =
			partition_choose(method, points[0], (count + 1) / 2 + 1, DIMENSIONS, count);
		int part = partition_part_of(split, points[0]);
		int kept = 0;

		partition_narrow(bound, split, part, query, length);
		for (int i = 0; i < count; i++)
			if (partition_part_of(split, points[i]) == part)
				memmove(points[kept++], points[i], sizeof(Point));
		for (int i = 0; i < kept; i++)
			if (distance_lp(points[i], query, DIMENSIONS, 2) < bound->distance)
				return 2;
		count = part == PARTITION_SAME ? 1 : kept;
	}
	return bound->distance / fmax(distance_lp(points[0], query, DIMENSIONS, 2), 1e-300);
}

static void
test_bounds(PartitionMethod method, const char *name)
{
	/* Ordinary points, subnormal ones, huge ones, and ones that crowd around 1. */
	static const double scales[] = {1, 1e-43, 1e36, 1e-7};
	Point points[POINTS + 1];
	double tightness = 0;
	bool holds = true;

	for (int trial = 0; trial < 400; trial++)
	{
		double share;

		for (int i = 0; i <= POINTS; i++)
			for (int axis = 0; axis < DIMENSIONS; axis++)
				points[i][axis] =
					(float) ((trial % 4 == 3) + scales[trial % 4] * random_normal());
		share = descend(method, points, points[POINTS]);
		holds &= share <= 1;
		tightness += trial % 4 == 0 ? share / 100 : 0;
	}
	check(holds && tightness > 0.4,
	      "%s: no point undercuts its bound, which is %.2f of its distance", name,
	      tightness);
}

/*
 * A quarter of the points lie apart from the others, along the diagonal of axes 4 and
 * 5.  The split must leave "apart" points on one side.  The two elements of its
 * direction must add up to "along"; for the exact diagonal, that is sqrt(2).
 */
static void
test_choice(PartitionMethod method, const char *name, double along, int apart)
{
	Point points[POINTS] = {0};
	const Split *split;
	int below = 0;

	for (int i = 0; i < POINTS; i++)
		for (int axis = 0; axis < DIMENSIONS; axis++)
			points[i][axis] =
				(float) (random_normal() + 20 * (axis >= 4 && i % 4 == 0));
	split = partition_choose(method, points[0], POINTS, DIMENSIONS, 0);
	for (int i = 0; i < POINTS; i++)
		below += partition_part_of(split, points[i]) < 0;
	check((method == PARTITION_BY_COORDINATE
	           ? split->axis >= 4
	           : fabsf(split->numbers[4] + split->numbers[5]) >= along) &&
	          (below == apart || below == POINTS - apart),
	      "%s: the split leaves %d of %d points on one side", name, apart, POINTS);
}

void
test_partitions(void)
{
	test_bounds(PARTITION_BY_COORDINATE, "k-d");
	test_bounds(PARTITION_BY_RANDOM_DIRECTION, "random projection");
	test_bounds(PARTITION_BY_PRINCIPAL_DIRECTION, "principal direction");
	test_bounds(PARTITION_BY_TWO_MEANS, "2-means");
	test_choice(PARTITION_BY_COORDINATE, "k-d", 0, POINTS / 2);
	test_choice(PARTITION_BY_RANDOM_DIRECTION, "random projection", 0, POINTS / 2);
	test_choice(PARTITION_BY_PRINCIPAL_DIRECTION, "principal direction", 1.41,
	            POINTS / 2);
	test_choice(PARTITION_BY_TWO_MEANS, "2-means", 1.41, POINTS / 4);
}
