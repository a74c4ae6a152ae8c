/*
 * groups.h
 *	  The groups that near pairs of rows connect, and the exact test of a pair.
 */
#ifndef SKETCHES_GROUPS_H
#define SKETCHES_GROUPS_H

#include "lsh/functions/visible_rows.h"

typedef struct LshGroups
{
	LshVisibleRows *visible;
	LshIndex *index; /* of the first part; all parts have one operator class */
	uint32 *parents; /* of each row: an earlier row of its group, or itself */

	/* The row that others are compared with, or LSH_NO_ROW. */
	uint32 row;
	Datum value;   /* detoasted */
	Datum operand; /* for LSH_STRATEGY_WITHIN */

	/* The other fields are private to groups.c. */
	double limit;
	FmgrInfo compare; /* the class's predicate, or else its distance operator */
	bool by_distance;
	TupleDesc operand_shape;
	MemoryContext pair_context;

	MemoryContext row_context; /* is reset when "row" changes */
} LshGroups;

/* At first each row is a group of its own.  There must be some. */
extern LshGroups *lsh_groups_create(LshVisibleRows *visible, double limit);

/* The first row of a row's group. */
static inline uint32
lsh_group_of(LshGroups *groups, uint32 row)
{
	uint32 *parents = groups->parents;

	while (parents[row] != row)
		row = parents[row] = parents[parents[row]];
	return row;
}

/* Makes a row the one that others are compared with.  False if it has no value. */
extern bool lsh_groups_take_row(LshGroups *groups, uint32 row);

/* Unites the groups of two rows if the operator finds them near, and says if it has. */
extern bool lsh_groups_try_pair(LshGroups *groups, uint32 row, uint32 other);

/*
 * Takes each row in turn, and calls back for the originals: the rows whose value no
 * earlier row has.  The copies join their original's group, and need no more work.
 * The callback runs in row_context.
 */
extern void lsh_groups_read_originals(LshGroups *groups, void (*take)(void *argument),
                                      void *argument);

#endif
