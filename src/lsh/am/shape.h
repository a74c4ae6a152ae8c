/*
 * shape.h
 *	  Lets an index take values of a new shape, once its old rows are gone.
 */
#ifndef SKETCHES_SHAPE_H
#define SKETCHES_SHAPE_H

#include "lsh/storage/entry.h"

/*
 * For a row that *encoding, the index's, does not accept.  Unless a row of another
 * shape may be alive, this gives the index an encoding that does, and sets *encoding to
 * it.
 */
extern void lsh_shape_change(LshIndex *index, Relation table, LshEncoding *encoding,
                             const LshInput *row);

#endif
