/*
 * inspect.h
 *	  Opens an index that a user has named to a SQL function.
 */
#ifndef SKETCHES_INSPECT_H
#define SKETCHES_INSPECT_H

#include "access/tableam.h"

#include "lsh/storage/index.h"

typedef void (*LshInspector)(LshIndex *index, Relation heap, void *argument);

/*
 * Calls the inspector for an lsh index, or for each partition of one.  The user
 * must be allowed to read the whole table, every row and column.
 */
extern void lsh_inspect(Oid index_oid, LshInspector inspector, void *argument);

/*
 * The same, but row-level security may hide rows from the user.  The caller must then
 * reveal nothing about those rows.
 */
extern void lsh_inspect_filtered(Oid index_oid, LshInspector inspector, void *argument);

/* Raises an error if the index may lack rows that the active snapshot sees. */
extern void lsh_inspect_require_usable(const LshIndex *index);

/* The user and the settings that lsh_inspect_resign restores. */
typedef struct LshOwner
{
	Oid user;
	int security;
	int settings_level;
} LshOwner;

/* The index's expressions must run between these two, as the table's owner. */
extern LshOwner lsh_inspect_become_owner(const LshIndex *index, Relation heap);
extern void lsh_inspect_resign(LshOwner previous);

/* Calls back with the indexed value of each row that the active snapshot sees. */
extern void lsh_inspect_table(const LshIndex *index, Relation heap,
                              IndexBuildCallback callback, void *argument);

#endif
