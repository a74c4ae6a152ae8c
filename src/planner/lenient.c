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

/* Returns the value and the threshold of a strict condition, or NIL for any other. */
static List *
fields_of(const OpExpr *condition, Oid family)
{
	Node *operand = lsecond(condition->args);

	if (get_op_opfamily_strategy(condition->opno, family) == LSH_STRATEGY_SETTING)
		return list_make2(operand, makeNullConst(FLOAT8OID, -1, InvalidOid));
	if (IsA(operand, RowExpr) && list_length(((RowExpr *) operand)->args) == 2)
		return list_copy(((RowExpr *) operand)->args);
	return NIL;
}

/* Other paths share the clause, so we change a copy. */
static IndexClause *
make_lenient(IndexClause *clause, const IndexOptInfo *index)
{
	const RestrictInfo *strict = linitial(clause->indexquals);
	const OpExpr *condition = (const OpExpr *) strict->clause;
	Oid family = index->opfamily[0];
	List *fields = is_opclause(condition) ? fields_of(condition, family) : NIL;
	IndexClause *lenient;

	if (!fields)
		return clause;
	lenient = makeNode(IndexClause);
	lenient->rinfo = memcpy(palloc(sizeof(RestrictInfo)), strict, sizeof(RestrictInfo));
	lenient->rinfo->clause = make_opclause(
		get_opfamily_member(family, index->opcintype[0], RECORDOID,
	                        LSH_STRATEGY_WITHIN),
		BOOLOID, false, linitial(condition->args),
		predicate_make_operand(lappend(fields, makeBoolConst(true, false))), InvalidOid,
		condition->inputcollid);
	set_opfuncid((OpExpr *) lenient->rinfo->clause);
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
		clauses = lappend(clauses, make_lenient(lfirst(cell), path->indexinfo));
	path->indexclauses = clauses;
}
