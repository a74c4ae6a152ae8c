/*
 * absorb.h
 *	  Moves the rows of a page into the clusters that are nearest to them.
 */
#ifndef SKETCHES_ABSORB_H
#define SKETCHES_ABSORB_H

#include "lsh/write/region_append.h"

/* A page of the pending list, or of a segment without clusters. */
typedef struct LshSourcePage
{
	BlockNumber block;
	const PGAlignedBlock *copy;
	const LshRows *rows; /* on the copy */
} LshSourcePage;

typedef struct LshAbsorbed
{
	uint32 rows;
	uint32 pages;  /* that the regions have gained */
	bool is_whole; /* false if some rows stayed, because their regions have no room */
	List *due;     /* the slots of the regions that are due to be written again */
} LshAbsorbed;

/*
 * Needs the maintenance lock, and a directory that has a region.  Rows that are dead or
 * NULL stay where they are.
 */
extern LshAbsorbed lsh_absorb(LshAppender *appender, LshSourcePage source);

#endif
