/*
 * call.h
 *	  Arguments and results of SQL functions.
 */
#ifndef SKETCHES_CALL_H
#define SKETCHES_CALL_H

#include "server/compat.h"

/* Defines a SQL function whose result is one expression, which may use fcinfo. */
#define SQL_FUNCTION(name, result)                                                     \
	PG_FUNCTION_INFO_V1(name);                                                         \
	Datum name(PG_FUNCTION_ARGS)                                                       \
	{                                                                                  \
		return result;                                                                 \
	}                                                                                  \
	extern int no_such_variable

/*
 * These return the value if it is valid, and otherwise raise an error that names the
 * argument and its range.  A share is a number from 0 to 1.
 */
extern int argument_in_range(const char *name, int value, int low, int high);
extern double argument_share(const char *name, double value);

/*
 * Returns an argument, or raises an error if it is null.  This is for the parameters
 * of aggregates, whose transition functions cannot be declared strict.
 */
extern Datum argument_required(FunctionCallInfo fcinfo, int position, const char *name);

/* Returns the calling aggregate's memory context; raises an error if there is none. */
extern MemoryContext argument_aggregate_context(FunctionCallInfo fcinfo);

/*
 * Builds the result row of a function with OUT parameters.  "nulls" may be NULL if no
 * column is null.
 */
extern Datum call_return_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls);

#endif
