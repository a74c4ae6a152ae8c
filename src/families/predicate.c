/*
 * predicate.c
 *	  How a predicate of three arguments reaches an index.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "common/compat.h"
#include "families/family.h"
#include "families/predicate.h"

List *
predicate_index_conditions(SupportRequestIndexCondition *request)
{
	const FuncExpr *call = (const FuncExpr *) request->node;
	IndexOptInfo *index = request->index;
	Oid type = index->opcintype[request->indexcol];
	Oid operator=
		get_opfamily_member(request->opfamily, type, RECORDOID, LSH_STRATEGY_WITHIN);
	RowExpr *operand;

	/* An operator class names the predicate that its operator stands for. */
	if (!is_funcclause(call) || request->indexarg > 1 || !OidIsValid(operator) ||
	    get_opfamily_proc(request->opfamily, type, type, LSH_PREDICATE_PROC) !=
	        request->funcid)
		return NIL;

	operand = makeNode(RowExpr);
	operand->args =
		list_make2(list_nth(call->args, 1 - request->indexarg), lthird(call->args));
	operand->row_typeid = RECORDOID;
	operand->row_format = COERCE_EXPLICIT_CALL;
	operand->colnames = list_make2(makeString("f1"), makeString("f2"));
	operand->location = -1;
	if (!is_pseudo_constant_for_index(request->root, (Node *) operand, index))
		return NIL;

	request->lossy = false;
	return list_make1(make_opclause(operator, BOOLOID, false,
	                                list_nth(call->args, request->indexarg),
	                                (Expr *) operand, InvalidOid, call->inputcollid));
}

static bool
has_field_types(TupleDesc shape, Oid value_type)
{
	Oid first;

	if (shape->natts != 2 || TupleDescAttr(shape, 0)->attisdropped ||
	    TupleDescAttr(shape, 1)->atttypid != FLOAT8OID || !OidIsValid(value_type))
		return false;
	first = TupleDescAttr(shape, 0)->atttypid;
	return first == value_type || getBaseType(first) == getBaseType(value_type);
}

bool
predicate_unpack(Datum record, Oid value_type, PredicateOperand *operand)
{
	HeapTupleHeader header = DatumGetHeapTupleHeader(record);
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(header),
	                       .t_data = header};
	TupleDesc shape = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header),
	                                         HeapTupleHeaderGetTypMod(header));
	Datum values[2];
	bool nulls[2];

	if (!has_field_types(shape, value_type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("right operand must be a row of %s and double precision",
		               format_type_extended(value_type, -1, FORMAT_TYPE_ALLOW_INVALID)),
		        errhint("Call the predicate as a function, which uses the index too."));
	heap_deform_tuple(&tuple, shape, values, nulls);
	ReleaseTupleDesc(shape);
	if (nulls[0] || nulls[1])
		return false;
	*operand = (PredicateOperand){values[0], DatumGetFloat8(values[1])};
	return true;
}

bool
predicate_split(Node *operand, Node **value, Node **limit)
{
	const RowExpr *row = (const RowExpr *) operand;

	if (!IsA(operand, RowExpr) || list_length(row->args) != 2)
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
