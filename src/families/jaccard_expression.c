/*
 * jaccard_expression.c
 *	  The origin of signatures, as the expression of their index tells it.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/relcache.h"

#include "families/jaccard_expression.h"
#include "values/signature.h"

extern PGDLLEXPORT Datum minhash_sig_text(PG_FUNCTION_ARGS);

/* The places of the settings among the arguments of minhash_sig. */
#define SIZE_ARGUMENT 2
#define UNIT_ARGUMENT 3
#define FOLD_ARGUMENT 5

/* Stands for settings that depend on the row.  No signature has this origin. */
#define SEVERAL_ORIGINS PG_UINT16_MAX

static bool
is_text_signature(const Node *node)
{
	FmgrInfo function;

	if (!IsA(node, FuncExpr))
		return false;
	fmgr_info(((const FuncExpr *) node)->funcid, &function);
	return function.fn_addr == minhash_sig_text;
}

/* The function is strict, so a call with a constant NULL has been simplified away. */
static uint16
origin_of_call(const FuncExpr *call)
{
	const Const *size = list_nth(call->args, SIZE_ARGUMENT);
	const Const *unit = list_nth(call->args, UNIT_ARGUMENT);
	const Const *fold = list_nth(call->args, FOLD_ARGUMENT);

	if (!IsA(size, Const) || !IsA(unit, Const) || !IsA(fold, Const))
		return SEVERAL_ORIGINS;
	return signature_origin_of_text(text_check_settings(
		DatumGetInt32(size->constvalue), DatumGetTextPP(unit->constvalue),
		DatumGetBool(fold->constvalue)));
}

static bool
note_origins(Node *node, void *context)
{
	uint16 *known = context;

	if (node && is_text_signature(node))
	{
		uint16 origin = origin_of_call((const FuncExpr *) node);

		*known = signature_origins_match(*known, origin) ? origin : SEVERAL_ORIGINS;
	}
	return expression_tree_walker(node, note_origins, context);
}

/* The relation cache has filled in default arguments, and inlined functions of SQL. */
bool
jaccard_expression_differs(LshColumn *column, uint16 origin)
{
	if (!column->cache)
	{
		uint16 *known = MemoryContextAllocZero(column->context, sizeof(uint16));
		Relation index = RelationIdGetRelation(column->index);

		note_origins((Node *) RelationGetIndexExpressions(index), known);
		RelationClose(index);
		column->cache = known;
	}
	return !signature_origins_match(*(uint16 *) column->cache, origin);
}
