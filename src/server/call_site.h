/*
 * call_site.h
 *	  What the query around a call tells, beyond the call's arguments.
 */
#ifndef SKETCHES_CALL_SITE_H
#define SKETCHES_CALL_SITE_H

#include "fmgr.h"
#include "nodes/pg_list.h"

/*
 * Returns the type from which the second argument of a call was cast implicitly, or an
 * empty list.  For a transition function in a window, it lists the types for all
 * aggregates that use the function there.  The cast of a constant is not seen, because
 * the planner has folded it.
 */
extern List *call_site_cast_types(FunctionCallInfo fcinfo);

/*
 * Whether the call is for an aggregate that the client has written in its own SELECT or
 * CREATE TABLE AS.  An error there cannot fail a restore, or a write to a table that
 * exists.  It is false in a view, a function, a trigger and a parallel worker.
 */
extern bool call_site_is_client_aggregate(FunctionCallInfo fcinfo);

#endif
