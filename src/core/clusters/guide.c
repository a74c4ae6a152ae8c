/*
 * guide.c
 *	  A tree of centroids that leads each row of a build to its region and cluster.
 */
#include "core/clusters/guide.h"

#include <math.h>
#include <string.h>

#include "core/util/host.h"

/* With at most this many regions, a row is compared with all of them. */
#define MOST_UNGROUPED_REGIONS 48

/* What a centroid's links hold. */
enum
{
	LINK_FIRST_CHILD,
	LINK_CHILDREN,
	LINK_PARENT
};

/* The sampled rows that belong to a centroid. */
typedef struct Run
{
	Member *members;
	int count;
} Run;

static inline Centroid *
node_at(const Guide *guide, size_t node)
{
	return centroid_at(guide->centroids, guide->dimensions, node);
}

static inline int
node_count(const Guide *guide)
{
	return guide->counts[0] + guide->counts[1] + guide->counts[2];
}

size_t
guide_size(const Guide *guide)
{
	return sizeof(Guide) + node_count(guide) * centroid_size(guide->dimensions);
}

/* Divides a run into about so many, and adds a centroid for each to a level. */
static void
add_children(Guide *guide, Run *runs, int level, uint32_t parent, Run run, int wanted)
{
	int dimensions = guide->dimensions;

	if (wanted > 1)
	{
		Centroid *scratch = host_alloc(wanted * centroid_size(dimensions));

		kmeans(run.members, run.count, dimensions, scratch, wanted);
		host_free(scratch);
	}
	for (int first = 0, length; first < run.count; first += length)
	{
		Centroid *child = node_at(guide, node_count(guide));

		length = wanted > 1 ? members_run(run.members + first, run.count - first)
		                    : run.count;
		members_average(run.members + first, length, dimensions, child);
		child->link[LINK_PARENT] = parent;
		runs[node_count(guide)] = (Run){run.members + first, length};
		guide->counts[level]++;
	}
}

Guide *
guide_train(Member *sample, int count, int dimensions, int regions, int clusters)
{
	int groups = regions > MOST_UNGROUPED_REGIONS ? (int) sqrt(regions) : 1;
	int totals[GUIDE_LEVELS] = {groups, regions, clusters};

	/* Rounding can give each parent one child more than its share. */
	size_t most = 3 * (size_t) groups + 2 * (size_t) regions + clusters;
	Guide *guide = host_alloc(sizeof(Guide) + most * centroid_size(dimensions));
	Run *runs = host_alloc(most * sizeof(Run));

	*guide = (Guide){.dimensions = dimensions};
	add_children(guide, runs, 0, 0, (Run){sample, count}, groups);
	for (int level = 1, parent = 0; level < GUIDE_LEVELS; level++)
		for (int end = node_count(guide); parent < end; parent++)
		{
			uint32_t *link = node_at(guide, parent)->link;

			link[LINK_FIRST_CHILD] = node_count(guide);
			add_children(
				guide, runs, level, parent, runs[parent],
				(int) lround((double) totals[level] * runs[parent].count / count));
			link[LINK_CHILDREN] = node_count(guide) - link[LINK_FIRST_CHILD];
		}
	host_free(runs);
	return guide;
}

GuidedRow
guide_follow(const Guide *guide, CentroidQuery *row)
{
	CentroidChoice choices[GUIDE_LEVELS][GUIDE_BRANCHES];
	uint32_t cluster;
	uint32_t region;

	centroid_choices_clear(choices[0], GUIDE_BRANCHES);
	centroids_choose(row, node_at(guide, 0), guide->counts[0], 0, choices[0],
	                 GUIDE_BRANCHES);
	for (int level = 1; level < GUIDE_LEVELS; level++)
	{
		centroid_choices_clear(choices[level], GUIDE_BRANCHES);
		for (int i = 0;
		     i < GUIDE_BRANCHES && choices[level - 1][i].number != CENTROID_NONE; i++)
		{
			const uint32_t *link = node_at(guide, choices[level - 1][i].number)->link;

			centroids_choose(row, node_at(guide, link[LINK_FIRST_CHILD]),
			                 (int) link[LINK_CHILDREN], link[LINK_FIRST_CHILD],
			                 choices[level],
			                 level < GUIDE_LEVELS - 1 ? GUIDE_BRANCHES : 1);
		}
	}
	cluster = choices[GUIDE_LEVELS - 1][0].number;
	if (cluster == CENTROID_NONE)
		return (GuidedRow){0, 0};
	region = node_at(guide, cluster)->link[LINK_PARENT];
	return (GuidedRow){region - guide->counts[0],
	                   cluster - node_at(guide, region)->link[LINK_FIRST_CHILD]};
}
