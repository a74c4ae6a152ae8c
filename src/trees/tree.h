/*
 * tree.h
 *	  What the partition trees store in an SP-GiST index (docs/index-format.md).
 *
 * A leaf is a version and the elements.  The prefix of an inner tuple is a Split, and
 * the label of a node the number of its part.
 */
#ifndef SKETCHES_TREE_H
#define SKETCHES_TREE_H

#include "core/vectors/partition.h"
#include "server/compat.h"

#define TREE_VERSION 1

/*
 * The part for vectors of another length than a split's.  No single row tells the
 * length of the others, and no row may spoil an index once it is deleted.
 */
#define TREE_OTHER_LENGTH PG_INT16_MAX

/* Returns the number of elements. */
extern int tree_read_leaf(Datum leaf, float elements[PARTITION_MAX_DIMENSIONS]);

extern const Split *tree_read_split(Datum prefix);
extern int tree_read_part(const Split *split, Datum label);

#endif
