/*
 * predicate.c
 *	  How a predicate of three arguments reaches an index.
 */
#include "postgres.h"

#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"

#include "families/family.h"
#include "planner/predicate.h"
#include "server/compat.h"
#include "values/operand.h"

Expr *
predicate_make_operand(List *fields)
{
	RowExpr *operand = makeNode(RowExpr);

	operand->args = fields;
	operand->row_typeid = RECORDOID;
	operand->row_format = COERCE_EXPLICIT_CALL;
	operand->location = -1;
	for (int i = 1; i <= list_length(fields); i++)
		operand->colnames = lappend(operand->colnames, makeString(psprintf("f%d", i)));
	return (Expr *) operand;
}

/*
 * Checks that an operator stands for the predicate that is being planned.  An operator
 * class of lsh names that predicate as a support function.  SP-GiST has no place for
 * one, so there the operator's function must have the predicate's name with "_operand".
 */
static bool
stands_for(Oid operator_oid, const SupportRequestIndexCondition *request, Oid type)
{
	Oid function = get_opcode(operator_oid);

	if (request->index->relam != SPGIST_AM_OID)
		return get_opfamily_proc(request->opfamily, type, type, LSH_PREDICATE_PROC) ==
		       request->funcid;
	return get_func_namespace(function) == get_func_namespace(request->funcid) &&
	       strcmp(get_func_name(function),
	              psprintf("%s_operand", get_func_name(request->funcid))) == 0;
}

List *
predicate_index_conditions(SupportRequestIndexCondition *request)
{
	const FuncExpr *call = (const FuncExpr *) request->node;
	IndexOptInfo *index = request->index;
	Oid type = index->opcintype[request->indexcol];
	Oid strict =
		get_opfamily_member(request->opfamily, type, RECORDOID, LSH_STRATEGY_WITHIN);
	Oid lenient;
	List *fields;
	Expr *operand;

	if (!is_funcclause(call) || request->indexarg > 1 || !OidIsValid(strict) ||
	    !stands_for(strict, request, type))
		return NIL;

	fields = list_make2(list_nth(call->args, 1 - request->indexarg), llast(call->args));
	operand = predicate_make_operand(
		list_length(call->args) > 3 ? lappend(fields, lthird(call->args)) : fields);
	if (!is_pseudo_constant_for_index(request->root, (Node *) operand, index))
		return NIL;

	/* The predicate then stays a filter, and raises its errors in a filter's turn. */
	lenient =
		get_opfamily_member(request->opfamily, type, RECORDOID, OPERAND_MAYBE_WITHIN);
	request->lossy = OidIsValid(lenient);
	return list_make1(make_opclause(request->lossy ? lenient : strict, BOOLOID, false,
	                                list_nth(call->args, request->indexarg), operand,
	                                InvalidOid, call->inputcollid));
}

bool
predicate_split(Node *operand, Node **value, Node **limit)
{
	const RowExpr *row = (const RowExpr *) operand;

	if (!IsA(operand, RowExpr) || list_length(row->args) < 2)
		return false;
	*value = linitial(row->args);
	*limit = lsecond(row->args);
	return true;
}

double
predicate_estimate_limit(PlannerInfo *root, Node *limit)
{
	const Const *constant = (const Const *) estimate_expression_value(root, limit);

	if (!IsA(constant, Const) || constant->constisnull ||
	    constant->consttype != FLOAT8OID)
		return get_float8_nan();
	return DatumGetFloat8(constant->constvalue);
}
