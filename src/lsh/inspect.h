/*
 * inspect.h
 *	  Opens an index that a user has named to a SQL function.
 */
#ifndef SKETCHES_LSH_INSPECT_H
#define SKETCHES_LSH_INSPECT_H

#include "lsh/index.h"

typedef void (*LshInspector)(LshIndex *index, Relation heap, void *argument);

/*
 * Calls the inspector for an lsh index, or for each partition of one.  The user
 * must be allowed to read the whole table, every row and column.
 */
extern void lsh_inspect(Oid index_oid, LshInspector inspector, void *argument);

#endif
