/*
 * cluster_target.h
 *	  A clustered segment that maintenance is working on.
 */
#ifndef SKETCHES_CLUSTER_TARGET_H
#define SKETCHES_CLUSTER_TARGET_H

#include "lsh/maintain/absorb.h"
#include "lsh/maintain/job.h"
#include "lsh/maintain/region_rewrite.h"

/* Set "maintenance", and zero the rest. */
typedef struct LshTarget
{
	LshMaintenance *maintenance;
	LshDirectory directory; /* has no header until a segment is open */
	LshAppender appender;
	LshGrowth growth; /* that the metapage does not know of yet */
	bool has_rewritten;
} LshTarget;

extern void lsh_target_open(LshTarget *target, const LshSegment *segment);

/*
 * Moves the rows of a page into the segment for their encoding, which it starts if
 * there is none.  Then it writes regions again that have become due; an insert does
 * that for only one.  Returns false if some rows had to stay.  *moved is how many did
 * not.
 */
extern bool lsh_target_absorb(LshTarget *target, LshSourcePage source, uint32 *moved);

extern void lsh_target_rewrite(LshTarget *target, LshRegion *regions, int count);

/* Brings the segment's numbers on the metapage up to date. */
extern void lsh_target_settle(LshTarget *target);

#endif
