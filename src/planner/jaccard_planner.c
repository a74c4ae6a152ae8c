/*
 * jaccard_planner.c
 *	  What the planner needs to know of the Jaccard predicates.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "planner/predicate.h"
#include "planner/statistics.h"
#include "server/settings.h"
#include "values/signature.h"

extern PGDLLEXPORT Datum minhash_in(PG_FUNCTION_ARGS);

/* Without the size of the inner side, we guess that half of the outer rows match. */
#define UNKNOWN_SEMI_JOIN_SELECTIVITY 0.5

/* The two sides of a predicate, and its threshold. */
typedef struct Comparison
{
	PlannerInfo *root;
	List *sides;
	double threshold;
} Comparison;

/*
 * Estimates the share of unrelated pairs whose similarity reaches a threshold.  In
 * prose and in source code, it falls about tenfold when the threshold rises by 0.1.
 */
static double
chance_by_accident(double threshold)
{
	return pow(10, -10 * threshold);
}

/* Without statistics we assume that near-duplicates are rare, and all rows differ. */
static double
distinct_values(VariableStatData *column)
{
	bool is_default;
	double distinct = get_variable_numdistinct(column, &is_default);

	return is_default && column->rel ? Max(distinct, column->rel->tuples) : distinct;
}

typedef struct Likeness
{
	const Signature *query;
	double threshold;
} Likeness;

static bool
is_alike(Datum datum, void *argument)
{
	const Likeness *likeness = argument;
	const Signature *value = signature_from_datum(datum);

	return signatures_match(value, likeness->query) &&
	       signature_similarity(value, likeness->query) >= likeness->threshold;
}

/*
 * Anyone may attach these estimators to an operator on other types, so we must check
 * that a value is a minhash before we read it as one.
 */
static bool
is_signature_type(Oid type)
{
	FmgrInfo input;
	Oid function;
	Oid parameter;

	if (get_typtype(type) != TYPTYPE_BASE)
		return false;
	getTypeInputInfo(type, &function, &parameter);
	fmgr_info(function, &input);
	return input.fn_addr == minhash_in;
}

static double
share_in_statistics(const VariableStatData *column, const Node *other, double threshold)
{
	const Const *constant = (const Const *) other;

	if (!IsA(other, Const) || constant->constisnull ||
	    !is_signature_type(getBaseType(constant->consttype)) ||
	    !is_signature_type(getBaseType(column->atttype)))
		return 0;
	return statistics_share_passing(
		column, is_alike,
		&(Likeness){signature_from_datum(constant->constvalue), threshold});
}

static Selectivity
restriction_selectivity(Comparison comparison, int relation)
{
	double share = chance_by_accident(comparison.threshold);
	VariableStatData column;
	Node *other;
	bool on_left;

	if (!get_restriction_variable(comparison.root, comparison.sides, relation, &column,
	                              &other, &on_left))
		return Max(share, DEFAULT_EQ_SEL);
	share =
		statistics_share_not_null(&column) * Max(share, 1 / distinct_values(&column));
	share = fmax(share, share_in_statistics(&column, other, comparison.threshold));
	ReleaseVariableStats(column);
	return Min(share, 1);
}

static Selectivity
join_selectivity(Comparison comparison, SpecialJoinInfo *join)
{
	VariableStatData left;
	VariableStatData right;
	const VariableStatData *inner;
	bool reversed;
	double share;

	get_join_variables(comparison.root, comparison.sides, join, &left, &right,
	                   &reversed);
	share = fmax(chance_by_accident(comparison.threshold),
	             1 / fmax(distinct_values(&left), distinct_values(&right)));
	share *= statistics_share_not_null(&left) * statistics_share_not_null(&right);

	/* A semi-join or an anti-join asks for the share of outer rows with any match. */
	inner = reversed ? &left : &right;
	if (join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI)
		share = inner->rel ? -expm1(-share * inner->rel->rows)
		                   : UNKNOWN_SEMI_JOIN_SELECTIVITY;
	ReleaseVariableStats(left);
	ReleaseVariableStats(right);
	return Min(share, 1);
}

static Comparison
make_comparison(PlannerInfo *root, Node *left, Node *right, Node *threshold)
{
	double value = predicate_estimate_limit(root, threshold);

	return (Comparison){root, list_make2(left, right),
	                    value >= 0 && value <= 1 ? value : SETTINGS_DEFAULT_THRESHOLD};
}

/* The comparison of "a % b" or "a %>= ROW(b, threshold)". */
static Comparison
comparison_of_operator(FunctionCallInfo fcinfo)
{
	PlannerInfo *root = (PlannerInfo *) PG_GETARG_POINTER(0);
	List *sides = (List *) PG_GETARG_POINTER(2);
	Node *value;
	Node *threshold;

	if (!type_is_rowtype(exprType(lsecond(sides))))
		return (Comparison){root, sides, settings_similarity_threshold};
	if (predicate_split(lsecond(sides), &value, &threshold) &&
	    getBaseType(exprType(value)) == getBaseType(exprType(linitial(sides))))
		return make_comparison(root, linitial(sides), value, threshold);
	return (Comparison){
		root, list_make2(linitial(sides), makeNullConst(BOOLOID, -1, InvalidOid)),
		SETTINGS_DEFAULT_THRESHOLD};
}

PG_FUNCTION_INFO_V1(jaccard_selectivity);
Datum
jaccard_selectivity(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(
		restriction_selectivity(comparison_of_operator(fcinfo), PG_GETARG_INT32(3)));
}

PG_FUNCTION_INFO_V1(jaccard_join_selectivity);
Datum
jaccard_join_selectivity(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(join_selectivity(comparison_of_operator(fcinfo),
	                                  (SpecialJoinInfo *) PG_GETARG_POINTER(4)));
}

PG_FUNCTION_INFO_V1(jaccard_similar_support);
Datum
jaccard_similar_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(
			predicate_index_conditions((SupportRequestIndexCondition *) request));
	if (IsA(request, SupportRequestSelectivity))
	{
		SupportRequestSelectivity *ask = (SupportRequestSelectivity *) request;
		Comparison comparison = make_comparison(ask->root, linitial(ask->args),
		                                        lsecond(ask->args), lthird(ask->args));

		ask->selectivity = ask->is_join
		                       ? join_selectivity(comparison, ask->sjinfo)
		                       : restriction_selectivity(comparison, ask->varRelid);
		PG_RETURN_POINTER(ask);
	}
	PG_RETURN_POINTER(NULL);
}
