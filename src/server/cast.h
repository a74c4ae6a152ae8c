/*
 * cast.h
 *	  The type that an argument had before PostgreSQL cast it implicitly.
 */
#ifndef SKETCHES_CAST_H
#define SKETCHES_CAST_H

#include "fmgr.h"
#include "nodes/pg_list.h"

/*
 * Returns the type from which the second argument of a call was cast, or an empty list.
 * For a transition function in a window, it lists the types for all aggregates that use
 * the function there.  The cast of a constant is not seen, because the planner has
 * folded it.
 */
extern List *cast_source_types(FunctionCallInfo fcinfo);

#endif
