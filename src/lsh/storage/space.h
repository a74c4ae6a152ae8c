/*
 * space.h
 *	  Finds blocks for new segments.  All of it needs the maintenance lock.
 *
 * Free space is not recorded anywhere: it is whatever neither the ring nor a
 * segment holds.  So what a crash or an error leaves half written is free.
 */
#ifndef SKETCHES_SPACE_H
#define SKETCHES_SPACE_H

#include "lsh/storage/index.h"

typedef struct LshRange
{
	BlockNumber block;
	uint32 length;
} LshRange;

typedef struct LshSpace
{
	LshIndex *index;
	MemoryContext context;
	List *unlisted; /* the LshSegmentHeader of each segment that is being written */

	LshRange *free; /* ascending; NULL when it has to be worked out anew */
	int free_count;
} LshSpace;

/*
 * Takes "length" consecutive blocks and returns the first.  It extends the file if no
 * free range is long enough.
 */
extern BlockNumber lsh_space_take(LshSpace *space, uint32 length);

/* The same, but it always extends the file. */
extern BlockNumber lsh_space_extend(LshSpace *space, uint32 length);

/* To be called when the list of segments has changed. */
extern void lsh_space_forget(LshSpace *space);

/* The number of free blocks; an error if any block has two owners. */
extern BlockNumber lsh_space_count_free(LshSpace *space);

#endif
