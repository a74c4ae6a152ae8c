/*
 * region_rewrite.h
 *	  Writes a region again, without its dead rows, and divided if it is too large.
 */
#ifndef SKETCHES_REGION_REWRITE_H
#define SKETCHES_REGION_REWRITE_H

#include "lsh/write/directory_write.h"

/* Whether a region, or one of its clusters, has outgrown the way it was written. */
extern bool lsh_region_is_due(const LshRegion *region);

/* What a change adds to the numbers that the metapage has of a segment. */
typedef struct LshGrowth
{
	int64 rows;
	int64 dead;
	int64 pages;
} LshGrowth;

/*
 * Replaces up to LSH_MOST_REPLACED regions, which must be in ascending slots.  It needs
 * the maintenance lock.
 */
extern LshGrowth lsh_regions_rewrite(LshSpace *space, LshDirectory *directory,
                                     LshRegion *regions, int count);

#endif
