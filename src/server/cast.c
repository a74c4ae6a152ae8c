/*
 * cast.c
 *	  The casts that SQL makes when it is asked to.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "server/cast.h"

bool
cast_exists(Oid source, Oid target)
{
	return can_coerce_type(1, &source, &target, COERCION_EXPLICIT);
}

Datum
cast_value(Datum value, Oid source, Oid target)
{
	Const *constant = makeNullConst(source, -1, get_typcollation(source));
	Node *cast;

	constant->constvalue = value;
	constant->constisnull = false;
	cast = coerce_to_target_type(NULL, (Node *) constant, source, target, -1,
	                             COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1);
	if (!cast)
		ereport(ERROR, errcode(ERRCODE_CANNOT_COERCE),
		        errmsg("cannot cast type %s to %s", format_type_be(source),
		               format_type_be(target)));
	constant = (Const *) evaluate_expr((Expr *) cast, target, -1, InvalidOid);
	if (constant->constisnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("the cast of type %s to %s gives NULL", format_type_be(source),
		               format_type_be(target)));
	return constant->constvalue;
}
