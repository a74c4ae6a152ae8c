/*
 * call.c
 *	  Arguments and results of SQL functions.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/float.h"
#include "utils/lsyscache.h"

#include "server/call.h"

int
argument_in_range(const char *name, int value, int low, int high)
{
	if (value < low || value > high)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s is out of range: %d", name, value),
		        errhint("Use a value from %d to %d.", low, high));
	return value;
}

double
argument_share(const char *name, double value)
{
	if (!(value >= 0 && value <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s is out of range: %s", name, float8out_internal(value)),
		        errhint("Use a value from 0 to 1, such as 0.8 for 80%%."));
	return value;
}

Datum
argument_required(FunctionCallInfo fcinfo, int position, const char *name)
{
	if (PG_ARGISNULL(position))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s must not be null", name),
		        errhint("Give a value, or leave the argument out for its default."));
	return PG_GETARG_DATUM(position);
}

MemoryContext
argument_aggregate_context(FunctionCallInfo fcinfo)
{
	MemoryContext context;

	if (!AggCheckCallContext(fcinfo, &context))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("%s can only be called by an aggregate",
		               get_func_name(fcinfo->flinfo->fn_oid)));
	return context;
}

Datum
call_return_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
	TupleDesc shape;

	if (get_call_result_type(fcinfo, NULL, &shape) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	return HeapTupleGetDatum(heap_form_tuple(
		shape, values, nulls ? nulls : palloc0(shape->natts * sizeof(bool))));
}
