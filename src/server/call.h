/*
 * call.h
 *	  Arguments and results of SQL functions.
 */
#ifndef SKETCHES_CALL_H
#define SKETCHES_CALL_H

#include "server/compat.h"

/* Defines a SQL function that is one expression of fcinfo. */
#define SQL_FUNCTION(name, result)                                                     \
	PG_FUNCTION_INFO_V1(name);                                                         \
	Datum name(PG_FUNCTION_ARGS)                                                       \
	{                                                                                  \
		return result;                                                                 \
	}                                                                                  \
	extern int no_such_variable

/* Each returns the value, or raises an error that names it and its range. */
extern int argument_in_range(const char *name, int value, int low, int high);
extern double argument_share(const char *name, double value);

/* For the parameters of an aggregate, whose transition cannot be strict. */
extern Datum argument_required(FunctionCallInfo fcinfo, int position, const char *name);

/* The memory of the calling aggregate; an error if there is none. */
extern MemoryContext argument_aggregate_context(FunctionCallInfo fcinfo);

/* The row of a function with OUT parameters; "nulls" may be NULL. */
extern Datum call_return_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls);

#endif
