/*
 * call_site.c
 *	  What the query around a call tells, beyond the call's arguments.
 */
#include "postgres.h"

#include "catalog/pg_aggregate.h"
#include "nodes/execnodes.h"
#include "nodes/nodeFuncs.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "utils/syscache.h"

#include "server/call_site.h"

static bool
uses_function(const WindowFunc *call, Oid function)
{
	Datum aggregate = ObjectIdGetDatum(call->winfnoid);

	return GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggtransfn, aggregate) ==
	           function ||
	       GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggmtransfn, aggregate) ==
	           function;
}

/* A window does not tell a transition function for which aggregate it calls it. */
static List *
aggregates_of(FunctionCallInfo fcinfo)
{
	Aggref *aggregate = AggGetAggref(fcinfo);
	List *calls = NIL;
	ListCell *cell;

	if (aggregate)
		return list_make1(aggregate);
	if (AggCheckCallContext(fcinfo, NULL) != AGG_CONTEXT_WINDOW)
		return NIL;
	foreach(cell, ((const WindowAggState *) fcinfo->context)->funcs)
	{
		WindowFunc *call = ((const WindowFuncExprState *) lfirst(cell))->wfunc;

		if (uses_function(call, fcinfo->flinfo->fn_oid))
			calls = lappend(calls, call);
	}
	return calls;
}

static List *
add_source(List *types, Node *argument)
{
	Node *source = strip_implicit_coercions(argument);

	return source == argument ? types : lappend_oid(types, exprType(source));
}

List *
call_site_cast_types(FunctionCallInfo fcinfo)
{
	const Node *call = fcinfo->flinfo->fn_expr;
	List *types = NIL;
	ListCell *cell;

	if (!AggCheckCallContext(fcinfo, NULL) && is_funcclause(call))
		return add_source(NIL, lsecond(((const FuncExpr *) call)->args));
	foreach(cell, aggregates_of(fcinfo))
		types = add_source(
			types,
			IsA(lfirst(cell), Aggref)
				? (Node *) linitial_node(TargetEntry, lfirst_node(Aggref, cell)->args)
					  ->expr
				: linitial(lfirst_node(WindowFunc, cell)->args));
	return types;
}

/* A query that a function runs has a text of its own. */
static bool
is_client_query(const EState *executor)
{
	CommandTag command = ActivePortal ? ActivePortal->commandTag : CMDTAG_UNKNOWN;

	return (command == CMDTAG_SELECT || command == CMDTAG_SELECT_INTO ||
	        command == CMDTAG_CREATE_TABLE_AS) &&
	       !executor->es_plannedstmt->hasModifyingCTE && debug_query_string &&
	       executor->es_sourceText &&
	       strcmp(executor->es_sourceText, debug_query_string) == 0;
}

/*
 * An expression from the catalog, such as a view's, has no place in the query's text.
 */
bool
call_site_is_client_aggregate(FunctionCallInfo fcinfo)
{
	ListCell *cell;

	foreach(cell, aggregates_of(fcinfo))
		if (exprLocation(lfirst(cell)) >= 0)
			return is_client_query(((const PlanState *) fcinfo->context)->state);
	return false;
}
