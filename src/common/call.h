/*
 * arguments.h
 *	  Range checks for the arguments of SQL functions.
 */
#ifndef SKETCHES_COMMON_ARGUMENTS_H
#define SKETCHES_COMMON_ARGUMENTS_H

#include "fmgr.h"

/* Each returns the value, or raises an error that names it and its range. */
extern int argument_in_range(const char *name, int value, int low, int high);
extern double argument_share(const char *name, double value);

/* For the parameters of an aggregate, whose transition cannot be strict. */
extern Datum argument_required(FunctionCallInfo fcinfo, int position, const char *name);

/* The memory of the calling aggregate; an error if there is none. */
extern MemoryContext argument_aggregate_context(FunctionCallInfo fcinfo);

#endif
