/*
 * handler.c
 *	  Tells PostgreSQL what the access method lsh can do.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "lsh/am/method.h"
#include "lsh/am/options.h"

static bool
lsh_property(Oid index, int column, IndexAMProperty property, const char *name,
             bool *result, bool *is_null)
{
	if (property != AMPROP_DISTANCE_ORDERABLE || column == 0)
		return false;
	*result = true;
	return true;
}

PG_FUNCTION_INFO_V1(lsh_handler);
Datum
lsh_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *method = makeNode(IndexAmRoutine);

	method->amstrategies = LSH_STRATEGIES;
	method->amsupport = LSH_PROCS;
	method->amcanorderbyop = true;
	method->amoptionalkey = true;
	method->amusemaintenanceworkmem = true;
	method->amparallelvacuumoptions =
		VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_CLEANUP;

	method->ambuild = lsh_build;
	method->ambuildempty = lsh_build_empty;
	method->ambuildphasename = lsh_build_phase_name;
	method->aminsert = lsh_insert;
	method->ambulkdelete = lsh_bulk_delete;
	method->amvacuumcleanup = lsh_vacuum_cleanup;
	method->amcostestimate = lsh_cost_estimate;
	method->amoptions = lsh_options_parse;
	method->amproperty = lsh_property;
	method->amvalidate = lsh_validate;
	method->ambeginscan = lsh_begin_scan;
	method->amrescan = lsh_rescan;
	method->amgettuple = lsh_get_tuple;
	method->amgetbitmap = lsh_get_bitmap;
	method->amendscan = lsh_end_scan;
	PG_RETURN_POINTER(method);
}
