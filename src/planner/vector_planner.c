/*
 * vector_planner.c
 *	  What the planner needs to know of distances and their predicates.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/varbit.h"

#include "planner/predicate.h"
#include "planner/statistics.h"
#include "server/call.h"
#include "server/compat.h"
#include "values/vector_value.h"
#include "planner/foreign.h"

/*
 * People give a radius in order to keep few rows, so we assume that few match.  Outside
 * a join, the statistics may raise the estimate.
 */
#define WITHIN_SELECTIVITY 0.001
#define WITHIN_JOIN_SELECTIVITY 0.0001

/* A distance is costed for this many dimensions if the real number is not known. */
#define USUAL_DIMENSIONS 128

/*
 * Estimates the dimensions of an argument, or returns 0 if they are not known.  For a
 * toasted column the statistics have only the width of a pointer, so we guess twice the
 * dimensions at which toasting starts.
 */
static int
dimensions_of(PlannerInfo *root, Node *argument)
{
	const Const *constant = (const Const *) argument;
	const Var *column = (const Var *) argument;
	int width;

	if (exprType(argument) != FLOAT4ARRAYOID)
		return 0;
	if (IsA(argument, Const) && !constant->constisnull)
		return (int) (toast_raw_datum_size(constant->constvalue) / sizeof(float));
	if (!root || !IsA(argument, Var) || column->varlevelsup > 0 ||
	    IS_SPECIAL_VARNO(column->varno) ||
	    column->varno > list_length(root->parse->rtable) || column->varattno <= 0)
		return 0;
	width = get_attavgwidth(rt_fetch(column->varno, root->parse->rtable)->relid,
	                        column->varattno);
	return width > 0 && (size_t) width <= ARR_OVERHEAD_NONULLS(1) - VARHDRSZ + 1
	           ? 2 * VECTOR_TOASTED_DIMENSIONS
	           : width / (int) sizeof(float);
}

static void
estimate_cost(SupportRequestCost *request)
{
	List *arguments = NIL;
	int dimensions = 0;
	ListCell *cell;

	if (is_funcclause(request->node))
		arguments = ((FuncExpr *) request->node)->args;
	else if (is_opclause(request->node))
		arguments = ((OpExpr *) request->node)->args;
	foreach(cell, arguments)
		dimensions = Max(dimensions, dimensions_of(request->root, lfirst(cell)));
	if (dimensions == 0)
		dimensions = USUAL_DIMENSIONS;

	request->startup = 0;
	request->per_tuple = vector_distance_cost(dimensions);
}

PG_FUNCTION_INFO_V1(vector_distance_support);
Datum
vector_distance_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestCost))
		PG_RETURN_POINTER(NULL);
	estimate_cost((SupportRequestCost *) request);
	PG_RETURN_POINTER(request);
}

/* A predicate with all its arguments but the row's value. */
typedef struct Trial
{
	FmgrInfo predicate;
	Oid type;
	int length;
	Datum query;
	Datum limits[2]; /* the radius, or p and the radius */
} Trial;

/*
 * Returns the length of a vector or bit string, and 1 for a bigint.  Returns 0 for a
 * value that the predicate would refuse, and for any other type.
 */
static int
length_of(Oid type, Datum value)
{
	if (type == FLOAT4ARRAYOID)
		return vector_sound_dimensions(value);
	return type == VARBITOID ? VARBITLEN(DatumGetVarBitP(value)) : type == INT8OID;
}

static bool
is_within(Datum value, void *argument)
{
	Trial *trial = argument;

	if (length_of(trial->type, value) != trial->length)
		return false;
	return DatumGetBool(
		trial->predicate.fn_nargs == 3
			? FunctionCall3(&trial->predicate, value, trial->query, trial->limits[0])
			: FunctionCall4(&trial->predicate, value, trial->query, trial->limits[0],
	                        trial->limits[1]));
}

/* Returns false if the arguments are not known, or could make the predicate fail. */
static bool
prepare_trial(Trial *trial, const SupportRequestSelectivity *ask, const Node *other)
{
	const Const *query = (const Const *) other;

	if (!IsA(query, Const) || query->constisnull)
		return false;
	for (int i = 2; i < list_length(ask->args); i++)
	{
		double limit = predicate_estimate_limit(ask->root, list_nth(ask->args, i));

		if (!(limit > 0))
			return false;
		trial->limits[i - 2] = Float8GetDatum(limit);
	}
	fmgr_info(ask->funcid, &trial->predicate);
	trial->type = getBaseType(exprType(linitial(ask->args)));
	trial->query = query->constvalue;
	trial->length = length_of(trial->type, trial->query);
	return trial->length > 0;
}

static Selectivity
within_selectivity(const SupportRequestSelectivity *ask)
{
	VariableStatData column;
	double share = 0;
	Node *other;
	bool on_left;
	Trial trial;

	if (!get_restriction_variable(ask->root,
	                              list_make2(linitial(ask->args), lsecond(ask->args)),
	                              ask->varRelid, &column, &other, &on_left))
		return WITHIN_SELECTIVITY;
	if (prepare_trial(&trial, ask, other))
		share = statistics_share_passing(&column, is_within, &trial);
	ReleaseVariableStats(column);
	return Max(share, WITHIN_SELECTIVITY);
}

PG_FUNCTION_INFO_V1(plain_within_support);
Datum
plain_within_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);
	SupportRequestSelectivity *ask = (SupportRequestSelectivity *) request;

	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(
			predicate_index_conditions((SupportRequestIndexCondition *) request));
	if (!IsA(request, SupportRequestSelectivity))
		PG_RETURN_POINTER(NULL);
	ask->selectivity = ask->is_join ? WITHIN_JOIN_SELECTIVITY : within_selectivity(ask);
	PG_RETURN_POINTER(ask);
}

SQL_FUNCTION(vector_within_support, IsA(PG_GETARG_POINTER(0), SupportRequestCost)
                                        ? vector_distance_support(fcinfo)
                                        : plain_within_support(fcinfo));

/*
 * Only an operator can order an index scan, so we rewrite lp_distance(column, value, p)
 * as "column <^> ROW(value, p)".  But postgres_fdw cannot send a ROW().  So a call on a
 * foreign table stays, and the other server rewrites it.
 */
PG_FUNCTION_INFO_V1(lp_distance_support);
Datum
lp_distance_support(PG_FUNCTION_ARGS)
{
	const SupportRequestSimplify *request =
		(const SupportRequestSimplify *) PG_GETARG_POINTER(0);
	const FuncExpr *call;
	bool swapped;
	Oid operator_oid;

	if (!IsA(request, SupportRequestSimplify))
		return vector_distance_support(fcinfo);
	call = request->fcall;
	swapped = !contain_var_clause(linitial(call->args));
	operator_oid =
		GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid, CStringGetDatum("<^>"),
	                    ObjectIdGetDatum(FLOAT4ARRAYOID), ObjectIdGetDatum(RECORDOID),
	                    ObjectIdGetDatum(get_func_namespace(call->funcid)));
	if (!OidIsValid(operator_oid) ||
	    contain_var_clause(lsecond(call->args)) != swapped ||
	    foreign_is_read(request->root, (Node *) call->args))
		PG_RETURN_POINTER(NULL);
	PG_RETURN_POINTER(
		make_opclause(operator_oid, FLOAT8OID, false, list_nth(call->args, swapped),
	                  predicate_make_operand(list_make2(list_nth(call->args, !swapped),
	                                                    lthird(call->args))),
	                  InvalidOid, InvalidOid));
}

/*
 * A real[] is cast to double precision[] when it is compared with one, and then back.
 * We remove both casts, so that the expression matches an index on the column.
 */
PG_FUNCTION_INFO_V1(vector_from_doubles_support);
Datum
vector_from_doubles_support(PG_FUNCTION_ARGS)
{
	const SupportRequestSimplify *request =
		(const SupportRequestSimplify *) PG_GETARG_POINTER(0);
	const ArrayCoerceExpr *cast;

	if (!IsA(request, SupportRequestSimplify))
		PG_RETURN_POINTER(NULL);
	cast = linitial(request->fcall->args);
	PG_RETURN_POINTER(IsA(cast, ArrayCoerceExpr) &&
	                          exprType((Node *) cast->arg) == FLOAT4ARRAYOID
	                      ? cast->arg
	                      : NULL);
}
