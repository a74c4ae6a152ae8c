/*
 * test_grouping.c
 *	  Tests k-means, the arrangement of rows in clusters and regions, and the guide.
 */
#include <string.h>

#include "core/clusters/arrange.h"
#include "core/clusters/guide.h"
#include "core/util/host.h"
#include "samples.h"

static Sample
rows_of(Shape shape, int dimensions, int count)
{
	return sample_create(geometry_of(GEOMETRY_L2, dimensions, 2), shape, count);
}

static bool *
no_flags(int count)
{
	return memset(host_alloc(count * sizeof(bool)), 0, count * sizeof(bool));
}

/* Each row must end in the group of the nearest centroid, give or take a rounding. */
static bool
divides(Shape shape, int dimensions, int count)
{
	Sample sample = rows_of(shape, dimensions, count);
	int wanted = count < 7 ? count : 7;
	Centroid *centroids = host_alloc(wanted * centroid_size(dimensions));
	bool *seen = no_flags(count);
	bool right = true;

	kmeans(sample.members, count, dimensions, centroids, wanted);
	for (const Member *member = sample.members; member < sample.members + count;
	     member++)
	{
		const float *vector = vector_at(member, dimensions);
		double own;

		if (member->group >= (uint32_t) wanted || seen[member->row] ||
		    (member > sample.members && member->group < member[-1].group))
			return false;
		seen[member->row] = true;
		own = plain_powers_from(
			vector, centroid_at(centroids, dimensions, member->group), dimensions, 2);
		for (int i = 0; i < wanted; i++)
			right &= own <= 1.01 * plain_powers_from(
									   vector, centroid_at(centroids, dimensions, i),
									   dimensions, 2) +
			                    1e-28;
	}
	return right;
}

static bool
is_whole(Arrangement arrangement, ArrangeSizes sizes, int count)
{
	bool *seen = no_flags(count);
	bool right = true;

	for (const ArrangedRegion *region = arrangement.regions;
	     region < arrangement.regions + arrangement.count; region++)
	{
		int rows = 0;

		for (const ArrangedCluster *cluster = region->clusters;
		     cluster < region->clusters + region->count; cluster++)
		{
			for (int i = 0; i < cluster->count; i++)
			{
				right &= !seen[cluster->members[i].row];
				seen[cluster->members[i].row] = true;
			}
			rows += cluster->count;
			right &= cluster->count > 0 &&
			         cluster->count <= ARRANGE_LARGEST_CLUSTER * sizes.cluster_rows &&
			         centroid_is_sound(cluster->centroid, sizes.dimensions);
		}
		count -= rows;
		right &= rows == region->rows && rows > 0 && rows <= sizes.most_region_rows &&
		         region->count <= 2 * sizes.most_region_rows / sizes.cluster_rows &&
		         centroid_is_sound(region->centroid, sizes.dimensions);
	}
	return right && count == 0;
}

/* The rows come once as a single group, and once in groups of two or three. */
static bool
arranges(Shape shape, int dimensions, int count)
{
	Sample sample = rows_of(shape, dimensions, count);
	ArrangeSizes sizes = {dimensions, 8, count > 100 ? 100 : 24};
	uint32_t groups = count * 2 / 5 + 1;
	bool right = is_whole(arrange(sample.members, count, 1, sizes), sizes, count);

	for (int i = 0; i < count; i++)
		sample.members[i].group = sample.members[i].row % groups;
	return right &&
	       is_whole(arrange(sample.members, count, groups, sizes), sizes, count);
}

/* A guide is copied to workers by its size, so we follow an exact copy. */
static bool
guides(Shape shape, int dimensions, int count)
{
	Sample sample = rows_of(shape, dimensions, count);
	const Guide *trained =
		guide_train(sample.members, count, dimensions, count / 9 + 1, count / 3 + 1);
	const Guide *guide =
		memcpy(host_alloc(guide_size(trained)), trained, guide_size(trained));
	CentroidQuery query = centroid_query_create(dimensions);
	bool right = true;

	for (int i = 0; i < count; i++)
	{
		GuidedRow row;

		centroid_query_set_code(&query, sample.members[i].place);
		row = guide_follow(guide, &query);
		right &= row.region < (uint32_t) guide_regions(guide) &&
		         row.cluster < (uint32_t) guide->counts[GUIDE_LEVELS - 1];
	}
	return right;
}

static void
test_clumps(void)
{
	Sample sample = rows_of(SHAPE_CLUMPS, 40, 800);
	Arrangement arrangement =
		arrange(sample.members, sample.count, 1, (ArrangeSizes){40, 25, 300});
	const Guide *guide;
	CentroidQuery query = centroid_query_create(40);
	int clump_of[32][32] = {0};
	int strays = 0;

	for (int i = 0; i < arrangement.count; i++)
		for (int j = 0; j < arrangement.regions[i].count; j++)
		{
			const ArrangedCluster *cluster = &arrangement.regions[i].clusters[j];

			for (int k = 0; k < cluster->count; k++)
				strays += cluster->members[k].row % SAMPLE_CLUMPS !=
				          cluster->members[0].row % SAMPLE_CLUMPS;
		}
	check(strays == 0, "no cluster mixes rows of clumps that lie far apart");

	guide = guide_train(sample.members, sample.count, 40, 8, 24);
	strays = 0;
	for (int row = 0; row < sample.count; row++)
	{
		GuidedRow guided;
		int *clump;

		centroid_query_set_code(&query, sample.codes[row]);
		guided = guide_follow(guide, &query);
		clump = &clump_of[guided.region][guided.cluster];
		strays += *clump != 0 && *clump != 1 + row % SAMPLE_CLUMPS;
		*clump = 1 + row % SAMPLE_CLUMPS;
	}
	check(strays == 0, "nor does a guide lead them to one");
}

/* Each clump's rows fill all dimensions, and rows in one dimension lie on a line. */
static void
test_spread(int dimensions)
{
	Sample sample = rows_of(SHAPE_CLUMPS, dimensions, 200 * SAMPLE_CLUMPS);
	Centroid *centroid = host_alloc(centroid_size(dimensions));

	for (int row = 0; row < sample.count; row++)
		sample.members[row].group = row % SAMPLE_CLUMPS;
	members_sort(sample.members, sample.count, SAMPLE_CLUMPS);
	sample_centre(&sample, sample.members, 200, centroid);
	check(fabs(centroid->spread * sqrt(dimensions) - 1) < 0.15,
	      "rows that fill %d dimensions have a spread of %.3f", dimensions,
	      centroid->spread);
}

void
test_grouping(void)
{
	static const struct
	{
		const char *name;
		bool (*holds)(Shape shape, int dimensions, int count);
	} properties[] = {
		{"k-means gives each row to its nearest centroid", divides},
		{"an arrangement has each row once, and keeps to its sizes", arranges},
		{"a guide leads each row to one of its regions", guides},
	};

	/* With 650 rows there are over 256 groups, and over 64 regions in a guide. */
	static const int cases[][2] = {{1, 650},  {11, 1},   {12, 2},   {15, 150},
	                               {17, 13},  {100, 90}, {129, 60}, {929, 30},
	                               {1281, 5}, {1953, 3}, {7400, 13}};

	for (size_t i = 0; i < LENGTH(properties); i++)
		for (Shape shape = 0; shape < SHAPES; shape++)
		{
			int failed = 0;

			for (size_t j = 0; j < LENGTH(cases); j++)
			{
				if (!properties[i].holds(shape, cases[j][0], cases[j][1]))
					failed = cases[j][0];
				host_reset();
			}
			check(failed == 0, "%s: %s (dimensions that fail: %d)", shape_names[shape],
			      properties[i].name, failed);
		}
	test_clumps();
	test_spread(1);
	test_spread(17);
	test_spread(129);
}
