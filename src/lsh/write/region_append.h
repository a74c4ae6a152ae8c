/*
 * region_append.h
 *	  Moves one row into a cluster.  It needs the maintenance lock.
 */
#ifndef SKETCHES_REGION_APPEND_H
#define SKETCHES_REGION_APPEND_H

#include "lsh/write/directory_write.h"

typedef struct LshAppender
{
	LshSpace *space;
	LshDirectory *directory;
	uint32 added_pages; /* so far */

	SignCoder coder;
	float *vector;
	Centroid *centroid;
} LshAppender;

extern LshAppender lsh_appender_begin(LshSpace *space, LshDirectory *directory);

/* A row of the pending list, or of a segment without clusters. */
typedef struct LshMovedRow
{
	BlockNumber block;
	size_t offset;    /* of its code, from the start of the page */
	const uint8 *row; /* a copy of it */
} LshMovedRow;

/* Whether a region can take another row. */
extern bool lsh_region_has_room(const LshRegion *region);

/* One WAL record both adds the row and marks it as dead in its old place. */
extern void lsh_region_append(LshAppender *appender, LshRegion *region, uint32 cluster,
                              LshMovedRow moved);

#endif
