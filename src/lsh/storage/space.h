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

typedef struct LshSpace
{
	LshIndex *index;
	MemoryContext context;
	size_t memory;  /* what a writer may use for sorting */
	List *unlisted; /* the LshSegmentHeader of each new segment, until it is listed */

	List *held; /* the LshRange of each run of blocks that nothing else claims yet */
	bool only_extends; /* in a build, no block is free although none may be listed */

	LshRange *free; /* ascending; NULL when it has to be worked out anew */
	int free_count;
} LshSpace;

/*
 * Takes "length" consecutive blocks and returns the first.  It extends the file if no
 * free range is long enough.
 */
extern BlockNumber lsh_space_take(LshSpace *space, uint32 length);

/* Takes the whole of the first free range that has at least so many blocks, if any. */
extern bool lsh_space_take_range(LshSpace *space, uint32 least, LshRange *range);

/* Makes the next call work out the free blocks anew, and so see those freed since. */
extern void lsh_space_forget(LshSpace *space);

/* Keeps some blocks from counting as free, until the second function is called. */
extern void lsh_space_hold_range(LshSpace *space, LshRange range);
extern void lsh_space_let_go(LshSpace *space);

/* Like lsh_space_take, but it always extends the file. */
extern BlockNumber lsh_space_extend(LshSpace *space, uint32 length);

/*
 * A new segment's writer keeps its header in "unlisted".  The first function puts a
 * copy in its place, so that the blocks stay taken when the writer is gone.  The second
 * is to be called once the segment is listed, or found to have no rows.
 */
extern void lsh_space_hold(LshSpace *space, const LshSegmentHeader *header);
extern void lsh_space_release(LshSpace *space, const LshSegmentRef *segment);

/* The number of free and spare blocks; an error if any block has two owners. */
extern BlockNumber lsh_space_count_free(LshSpace *space);

#endif
