/*
 * directory_write.h
 *	  Makes and changes the directory of a clustered segment, and keeps its spares.
 *
 * All of it needs the maintenance lock.
 *
 * Working out the free blocks takes a look at every region, which would be too slow for
 * each page that a region gains.  So the directory keeps a stock of them, its spares.
 * A block that has left the stock and is in no region yet is free, like any other.
 */
#ifndef SKETCHES_DIRECTORY_WRITE_H
#define SKETCHES_DIRECTORY_WRITE_H

#include "lsh/storage/page_write.h"
#include "lsh/storage/region.h"
#include "lsh/storage/space.h"

/* Gives the slots of a new directory one by one. */
typedef struct LshSlotSource
{
	const Centroid *(*next)(void *argument);
	void *argument;
	uint32 count;
} LshSlotSource;

/* The caller must add the regions' rows and pages to the result, and list it. */
extern LshSegmentRef lsh_directory_create(LshSpace *space,
                                          const LshClustering *clustering,
                                          LshSlotSource slots);

/*
 * Takes up to "length" consecutive blocks from the spares.  They stay taken until
 * lsh_space_let_go.
 */
extern LshRange lsh_directory_take(LshSpace *space, LshDirectory *directory,
                                   uint32 length);

/* The most regions that one change can replace. */
#define LSH_MOST_REPLACED 2

/*
 * Replaces some regions, which must be in ascending slots, by those of "count" new
 * slots.  The first of these takes the highest of the old slots, and the others are
 * added at the end.  The old regions' blocks become spares.
 */
extern void lsh_directory_replace(LshSpace *space, LshDirectory *directory,
                                  const LshRegion *old, int old_count,
                                  const Centroid *slots, int count);

/* A change to the header, and to any page that is registered with "record". */
typedef struct LshDirectoryChange
{
	Buffer buffer;
	GenericXLogState *record;
	Page page;
	LshDirectoryHeader *header;
} LshDirectoryChange;

extern LshDirectoryChange lsh_directory_begin_change(const LshDirectory *directory);
extern void lsh_directory_commit_change(LshDirectory *directory,
                                        LshDirectoryChange *change);

#endif
