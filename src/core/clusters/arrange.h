/*
 * arrange.h
 *	  Arranges rows in clusters, and the clusters in regions.
 *
 * The rows come in groups already: those of a guide (guide.h), or the clusters of the
 * region that is being written again.  Only groups that are too large are divided, so
 * what was learned before is kept.
 */
#ifndef SKETCHES_ARRANGE_H
#define SKETCHES_ARRANGE_H

#include "core/clusters/kmeans.h"

typedef struct ArrangeSizes
{
	int dimensions;
	int cluster_rows;     /* the usual size of a cluster */
	int most_region_rows; /* at least ARRANGE_LARGEST_CLUSTER times as many */
} ArrangeSizes;

/* No cluster gets more than this many times its usual size. */
#define ARRANGE_LARGEST_CLUSTER 3

typedef struct ArrangedCluster
{
	Centroid *centroid; /* with its spread, but with no gaps yet */
	const Member *members;
	int count;
} ArrangedCluster;

typedef struct ArrangedRegion
{
	Centroid *centroid;
	const ArrangedCluster *clusters;
	int count;
	int rows;
} ArrangedRegion;

typedef struct Arrangement
{
	ArrangedRegion *regions;
	int count;
} Arrangement;

/*
 * Reorders the members, whose groups must be below "groups".  The result points to
 * them, and its memory is from host_alloc.
 */
extern Arrangement arrange(Member *members, int count, uint32_t groups,
                           ArrangeSizes sizes);

#endif
