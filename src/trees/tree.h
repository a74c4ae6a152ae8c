/*
 * tree.h
 *	  What the partition trees store in an SP-GiST index (docs/index-format.md).
 *
 * A leaf is a version byte followed by the vector's elements.  An inner tuple has a
 * Split as its prefix, and one node for each part of the split that has had a row.
 * The label of a node is the number of its part.
 */
#ifndef SKETCHES_TREE_H
#define SKETCHES_TREE_H

#include "core/vectors/partition.h"
#include "server/compat.h"

#define TREE_VERSION 1

/*
 * The part for vectors whose length differs from the split's.  We accept such vectors,
 * because an insert sees only its own row and cannot know which length is the right
 * one.  Nor may a row of the wrong length leave the index unusable after it has been
 * deleted.  This is part of the stored format.
 */
#define TREE_OTHER_LENGTH PG_INT16_MAX

/*
 * These three read a leaf, a prefix and a label, and raise an error if it is damaged
 * or of an unknown version.  tree_read_leaf returns the number of elements.
 */
extern int tree_read_leaf(Datum leaf, float elements[PARTITION_MAX_DIMENSIONS]);
extern const Split *tree_read_split(Datum prefix);
extern int tree_read_part(const Split *split, Datum label);

#endif
