/*
 * guide.h
 *	  A tree of centroids that leads each row of a build to its region and cluster.
 *
 * A guide is learned from a sample, and thrown away after the build.  It has three
 * levels: groups of regions, regions, and clusters.
 *
 * A row follows several branches at each level, and goes to the nearest cluster that it
 * reaches, whichever region that is in.  With one branch, a row in four misses its
 * nearest cluster, and queries on text embeddings have to read four times as much.
 */
#ifndef SKETCHES_GUIDE_H
#define SKETCHES_GUIDE_H

#include "core/clusters/kmeans.h"

#define GUIDE_LEVELS 3
#define GUIDE_BRANCHES 4

/* A guide is one block of memory without pointers, so it can be copied. */
typedef struct Guide
{
	int dimensions;
	int counts[GUIDE_LEVELS];
	uint32_t centroids[]; /* those of all levels, from the top down */
} Guide;

static inline int
guide_regions(const Guide *guide)
{
	return guide->counts[1];
}

extern size_t guide_size(const Guide *guide);

/* Learns a guide with about so many regions and clusters.  It reorders the sample. */
extern Guide *guide_train(Member *sample, int count, int dimensions, int regions,
                          int clusters);

typedef struct GuidedRow
{
	uint32_t region;
	uint32_t cluster; /* counts from the first of the region */
} GuidedRow;

extern GuidedRow guide_follow(const Guide *guide, CentroidQuery *row);

#endif
