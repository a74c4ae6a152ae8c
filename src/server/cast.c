/*
 * cast.c
 *	  The type that an argument had before PostgreSQL cast it implicitly.
 */
#include "postgres.h"

#include "catalog/pg_aggregate.h"
#include "nodes/execnodes.h"
#include "nodes/nodeFuncs.h"
#include "utils/syscache.h"

#include "server/cast.h"

static List *
add_source(List *types, Node *argument)
{
	Node *source = strip_implicit_coercions(argument);

	return source == argument ? types : lappend_oid(types, exprType(source));
}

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
sources_in_window(const WindowAggState *window, Oid function)
{
	List *types = NIL;
	ListCell *cell;

	foreach(cell, window->funcs)
	{
		const WindowFunc *call = ((const WindowFuncExprState *) lfirst(cell))->wfunc;

		if (uses_function(call, function))
			types = add_source(types, linitial(call->args));
	}
	return types;
}

List *
cast_source_types(FunctionCallInfo fcinfo)
{
	const Aggref *aggregate = AggGetAggref(fcinfo);
	const Node *call = fcinfo->flinfo->fn_expr;

	if (aggregate)
		return add_source(NIL,
		                  (Node *) linitial_node(TargetEntry, aggregate->args)->expr);
	if (AggCheckCallContext(fcinfo, NULL) == AGG_CONTEXT_WINDOW)
		return sources_in_window((const WindowAggState *) fcinfo->context,
		                         fcinfo->flinfo->fn_oid);
	if (is_funcclause(call))
		return add_source(NIL, lsecond(((const FuncExpr *) call)->args));
	return NIL;
}
