/*
 * shape.h
 *	  Lets an index take values of a new shape or origin.
 */
#ifndef SKETCHES_SHAPE_H
#define SKETCHES_SHAPE_H

#include "lsh/storage/entry.h"

/*
 * Returns the encoding for a new row, and may read *meta again.  While rows of another
 * shape are alive, the result is their encoding, which will refuse the row.
 */
extern LshEncoding lsh_shape_choose(LshIndex *index, Relation table, LshMeta *meta,
                                    const LshInput *row);

/* The mark by which the pending list counts strangers, or 0 for a row that is none. */
static inline uint8
lsh_shape_stranger(const LshEncoding *encoding, uint16 origin)
{
	return origin == encoding->origin ? 0 : (uint8) (origin % PG_UINT8_MAX + 1);
}

#endif
