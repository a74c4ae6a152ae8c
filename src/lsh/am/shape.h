/*
 * shape.h
 *	  Lets an index take values of a new shape, once its old rows are gone.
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

#endif
