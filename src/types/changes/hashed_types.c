/*
 * hashed_types.c
 *	  Whether an expression hashes values of certain types, at any depth.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "types/changes/hashed_types.h"

static bool
is_within_fields(HashedTypes *hashed, Oid composite)
{
	TupleDesc shape = lookup_rowtype_tupdesc(composite, -1);
	bool found = false;

	for (int i = 0; i < shape->natts && !found; i++)
		found = !TupleDescAttr(shape, i)->attisdropped &&
		        hashed_type_is_within(hashed, TupleDescAttr(shape, i)->atttypid);
	ReleaseTupleDesc(shape);
	return found;
}

bool
hashed_type_is_within(HashedTypes *hashed, Oid outer)
{
	check_stack_depth();
	if (list_member_oid(hashed->types, outer))
	{
		hashed->found = outer;
		return true;
	}
	switch (get_typtype(outer))
	{
		case TYPTYPE_DOMAIN:
			return hashed_type_is_within(hashed, getBaseType(outer));
		case TYPTYPE_RANGE:
			return hashed_type_is_within(hashed, get_range_subtype(outer));
		case TYPTYPE_MULTIRANGE:
			return hashed_type_is_within(hashed, get_multirange_range(outer));
		case TYPTYPE_COMPOSITE:
			return is_within_fields(hashed, outer);
		default:
			return type_is_array(outer) &&
			       hashed_type_is_within(hashed, get_element_type(outer));
	}
}

/* The type "record" does not name its fields, so we look at what it is made from. */
static bool
yields_type(Node *node, void *context)
{
	Oid type;

	if (!node)
		return false;
	type = IsA(node, List) ? RECORDOID : exprType(node);
	if (type == RECORDOID || type == RECORDARRAYOID)
		return expression_tree_walker(node, yields_type, context);
	return hashed_type_is_within(context, type);
}

/* The catalogs do not tell what a function calls, so we look for names in its text. */
static bool
mentions_hashing(Oid function)
{
	static const char *const names[] = {"minhash_", "cms_",         "count_sketch_",
	                                    "topk_",    "misra_gries_", "lp_sketch_"};
	const char *definition = TextDatumGetCString(
		DirectFunctionCall1(pg_get_functiondef, ObjectIdGetDatum(function)));

	for (size_t i = 0; i < lengthof(names); i++)
		if (strstr(definition, names[i]))
			return true;
	return false;
}

/*
 * A function hashes its arguments if it returns a sketch, if it looks a value up in
 * one, or if it is a user's that calls such a function.  Comparing two arrays exactly
 * does not depend on a hash.
 */
static bool
is_hashing_function(Oid function, Oid extension)
{
	Oid *parameters;
	int count;
	Oid result = getBaseType(get_func_signature(function, &parameters, &count));

	if (getExtensionOfObject(TypeRelationId, result) == extension)
		return true;
	if (getExtensionOfObject(ProcedureRelationId, function) != extension)
		return function >= FirstNormalObjectId && mentions_hashing(function);
	for (int i = 0; i < count; i++)
		if (parameters[i] == ANYELEMENTOID)
			return true;
	return false;
}

static bool
hashes_type(Node *node, void *context)
{
	const HashedTypes *hashed = context;
	Oid function = InvalidOid;
	List *arguments = NIL;

	if (!node)
		return false;
	if (IsA(node, FuncExpr))
	{
		function = ((FuncExpr *) node)->funcid;
		arguments = ((FuncExpr *) node)->args;
	}
	else if (IsA(node, OpExpr))
	{
		function = get_opcode(((OpExpr *) node)->opno);
		arguments = ((OpExpr *) node)->args;
	}
	return (yields_type((Node *) arguments, context) &&
	        is_hashing_function(function, hashed->extension)) ||
	       expression_tree_walker(node, hashes_type, context);
}

bool
hashed_type_is_in_expression(HashedTypes *hashed, Node *expression)
{
	return hashes_type(expression, hashed);
}
