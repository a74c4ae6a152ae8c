/*
 * memo.h
 *	  Computes a costly function once for arguments that repeat.
 *
 * The planner computes a call with constant arguments in advance.  But the executor
 * repeats it for each row if an argument is a parameter of a generic plan, or comes
 * from the other side of a nested loop.
 */
#ifndef SKETCHES_MEMO_H
#define SKETCHES_MEMO_H

#include "server/call.h"

/* Like SQL_FUNCTION, for an immutable function that is no part of an aggregate. */
#define MEMO_FUNCTION(name, result)                                                    \
	static Datum name##_anew(PG_FUNCTION_ARGS)                                         \
	{                                                                                  \
		return result;                                                                 \
	}                                                                                  \
	SQL_FUNCTION(name, memo_call(fcinfo, name##_anew))

/* Returns what "function" does, which gets an fn_extra of its own. */
extern Datum memo_call(FunctionCallInfo fcinfo, PGFunction function);

#endif
