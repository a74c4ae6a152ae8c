/*
 * hashed_types.c
 *	  Whether an expression hashes values of a certain type, at any depth.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "types/changes/hashed_types.h"

static bool
is_within_fields(Oid inner, Oid composite)
{
	TupleDesc shape = lookup_rowtype_tupdesc(composite, -1);
	bool found = false;

	for (int i = 0; i < shape->natts && !found; i++)
		found = !TupleDescAttr(shape, i)->attisdropped &&
		        hashed_type_is_within(inner, TupleDescAttr(shape, i)->atttypid);
	ReleaseTupleDesc(shape);
	return found;
}

bool
hashed_type_is_within(Oid inner, Oid outer)
{
	check_stack_depth();
	if (outer == inner)
		return true;
	switch (get_typtype(outer))
	{
		case TYPTYPE_DOMAIN:
			return hashed_type_is_within(inner, getBaseType(outer));
		case TYPTYPE_RANGE:
			return hashed_type_is_within(inner, get_range_subtype(outer));
		case TYPTYPE_MULTIRANGE:
			return hashed_type_is_within(inner, get_multirange_range(outer));
		case TYPTYPE_COMPOSITE:
			return is_within_fields(inner, outer);
		default:
			return type_is_array(outer) &&
			       hashed_type_is_within(inner, get_element_type(outer));
	}
}

/* The type "record" does not name its fields, so we look at what it is made from. */
static bool
yields_type(Node *node, void *context)
{
	const HashedType *hashed = context;
	Oid type;

	if (!node)
		return false;
	type = IsA(node, List) ? RECORDOID : exprType(node);
	if (type == RECORDOID || type == RECORDARRAYOID)
		return expression_tree_walker(node, yields_type, context);
	return hashed_type_is_within(hashed->type, type);
}

/*
 * A function hashes its arguments if it returns a sketch, as a user's own may, or if it
 * looks a value up in one.  Comparing two arrays exactly does not depend on a hash.
 */
static bool
is_hashing_function(Oid function, Oid extension)
{
	Oid *parameters;
	int count;
	Oid result = getBaseType(get_func_signature(function, &parameters, &count));

	if (getExtensionOfObject(TypeRelationId, result) == extension)
		return true;
	for (int i = 0; i < count; i++)
		if (parameters[i] == ANYELEMENTOID)
			return getExtensionOfObject(ProcedureRelationId, function) == extension;
	return false;
}

static bool
hashes_type(Node *node, void *context)
{
	const HashedType *hashed = context;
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
hashed_type_is_in_expression(HashedType hashed, Node *expression)
{
	return hashes_type(expression, &hashed);
}
