/*
 * lenient.c
 *	  Lets the other conditions of a query exclude a row that cannot be compared.
 *
 * An index returns every row that its query cannot be compared with, so that the
 * operator raises its error.  But the executor rechecks an index condition before any
 * filter.  In "size = 3 AND sig % query", a row of size 5 would then fail the query,
 * although a sequential scan never compares it.
 *
 * So a path with a filter gets a condition that lets such a row pass.  The user's own
 * condition is then none of the path's, and the planner makes it a filter too.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "families/family.h"
#include "planner/lenient.h"
#include "planner/predicate.h"

static bool
has_filter(const IndexPath *path)
{
	const ParamPathInfo *joined = path->path.param_info;
	List *filters = list_concat_copy(path->indexinfo->indrestrictinfo,
	                                 joined ? joined->ppi_clauses : NIL);
	ListCell *cell;

	foreach(cell, path->indexclauses)
		filters = list_delete_ptr(filters, lfirst_node(IndexClause, cell)->rinfo);
	return filters != NIL;
}

static Expr *
make_operand(Node *value, Node *threshold)
{
	return predicate_make_operand(list_make3(
		value,
		threshold ? threshold : (Node *) makeNullConst(FLOAT8OID, -1, InvalidOid),
		makeBoolConst(true, false)));
}

/* For "column % ANY (array)", each element of the array becomes an operand. */
static Expr *
make_operands(Node *array)
{
	CaseTestExpr *element = makeNode(CaseTestExpr);
	ArrayCoerceExpr *operands = makeNode(ArrayCoerceExpr);

	element->typeId = get_base_element_type(exprType(array));
	element->typeMod = -1;
	operands->arg = (Expr *) array;
	operands->elemexpr = make_operand((Node *) element, NULL);
	operands->resulttype = RECORDARRAYOID;
	operands->resulttypmod = -1;
	operands->coerceformat = COERCE_EXPLICIT_CAST;
	operands->location = -1;
	return (Expr *) operands;
}

/* Returns NULL for a condition that is lenient already, or whose operand is opaque. */
static Expr *
make_condition(const Expr *strict, Oid by_setting, Oid by_operand)
{
	const OpExpr *single = (const OpExpr *) strict;
	const RowExpr *row;
	ScalarArrayOpExpr *any;
	Expr *operand;

	if (IsA(strict, ScalarArrayOpExpr))
	{
		any = copyObjectImpl(strict);
		if (any->opno != by_setting)
			return NULL;
		any->opno = by_operand;
		any->opfuncid = get_opcode(by_operand);
		lsecond(any->args) = make_operands(lsecond(any->args));
		return (Expr *) any;
	}
	row = lsecond(single->args);
	if (single->opno == by_setting)
		operand = make_operand(lsecond(single->args), NULL);
	else if (IsA(row, RowExpr) && list_length(row->args) == 2)
		operand = make_operand(linitial(row->args), lsecond(row->args));
	else
		return NULL;
	return make_opclause(by_operand, BOOLOID, false, linitial(single->args), operand,
	                     InvalidOid, single->inputcollid);
}

/* Other paths share the clause, so we change a copy. */
static IndexClause *
make_lenient(IndexClause *clause, Oid family, Oid type)
{
	const RestrictInfo *strict = linitial(clause->indexquals);
	Expr *condition = make_condition(
		strict->clause, get_opfamily_member(family, type, type, LSH_STRATEGY_SETTING),
		get_opfamily_member(family, type, RECORDOID, LSH_STRATEGY_WITHIN));
	IndexClause *lenient;

	if (!condition)
		return clause;
	lenient = makeNode(IndexClause);
	lenient->rinfo = memcpy(palloc(sizeof(RestrictInfo)), strict, sizeof(RestrictInfo));
	lenient->rinfo->clause = condition;
	lenient->indexquals = list_make1(lenient->rinfo);
	return lenient;
}

void
lenient_rewrite_path(IndexPath *path)
{
	List *clauses = NIL;
	ListCell *cell;

	if (!has_filter(path))
		return;
	foreach(cell, path->indexclauses)
		clauses =
			lappend(clauses, make_lenient(lfirst(cell), path->indexinfo->opfamily[0],
		                                  path->indexinfo->opcintype[0]));
	path->indexclauses = clauses;
}
