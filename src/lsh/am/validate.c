/*
 * validate.c
 *	  Checks the definition of an operator class, for amvalidate().
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "families/family.h"
#include "lsh/am/method.h"

static bool
complain(Form_pg_opclass class, const char *fault, const char *object)
{
	ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
	        errmsg("operator class \"%s\" of access method lsh %s %s",
	               NameStr(class->opcname), fault, object));
	return false;
}

static bool
function_fits(Form_pg_amproc function)
{
	Oid type = function->amproclefttype;

	if (function->amprocnum == LSH_FAMILY_PROC)
		return check_amproc_signature(function->amproc, INTERNALOID, true, 1, 1,
		                              INTERNALOID);
	if (function->amprocnum == LSH_CONVERT_PROC)
		return check_amproc_signature(function->amproc, FLOAT4ARRAYOID, true, 1, 1,
		                              type);
	return function->amprocnum == LSH_PREDICATE_PROC &&
	       check_amproc_signature(function->amproc, BOOLOID, true, 3, 4, type, type,
	                              FLOAT8OID, FLOAT8OID);
}

static bool
operator_fits(Form_pg_amop member)
{
	bool orders = member->amopstrategy == LSH_STRATEGY_DISTANCE;
	Oid right = member->amopstrategy == LSH_STRATEGY_WITHIN ||
	                    (orders && member->amoprighttype == RECORDOID)
	                ? RECORDOID
	                : member->amoplefttype;

	return member->amopstrategy >= 1 && member->amopstrategy <= LSH_STRATEGIES &&
	       (member->amoppurpose == AMOP_ORDER) == orders &&
	       (!orders || opfamily_can_sort_type(member->amopsortfamily, FLOAT8OID)) &&
	       check_amop_signature(member->amopopr, orders ? FLOAT8OID : BOOLOID,
	                            member->amoplefttype, right);
}

static bool
members_fit(Form_pg_opclass class)
{
	CatCList *functions =
		SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(class->opcfamily));
	CatCList *operators =
		SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(class->opcfamily));
	bool valid = true;

	for (int i = 0; i < functions->n_members; i++)
	{
		Form_pg_amproc function =
			(Form_pg_amproc) GETSTRUCT(&functions->members[i]->tuple);

		if (!function_fits(function))
			valid = complain(class, "has a wrong number or signature for function",
			                 format_procedure(function->amproc));
	}
	for (int i = 0; i < operators->n_members; i++)
	{
		Form_pg_amop member = (Form_pg_amop) GETSTRUCT(&operators->members[i]->tuple);

		if (!operator_fits(member))
			valid = complain(class, "has a wrong strategy or signature for operator",
			                 format_operator(member->amopopr));
	}
	ReleaseCatCacheList(functions);
	ReleaseCatCacheList(operators);
	return valid;
}

bool
lsh_validate(Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));
	Form_pg_opclass class;
	Oid type;
	bool valid;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass);
	class = (Form_pg_opclass) GETSTRUCT(tuple);
	type = class->opcintype;
	valid = members_fit(class);

	if (!OidIsValid(get_opfamily_proc(class->opcfamily, type, type, LSH_FAMILY_PROC)))
		valid = complain(class, "lacks", "support function 1");
	if (OidIsValid(
			get_opfamily_proc(class->opcfamily, type, type, LSH_PREDICATE_PROC)) &&
	    !OidIsValid(get_opfamily_member(class->opcfamily, type, RECORDOID,
	                                    LSH_STRATEGY_WITHIN)))
		valid = complain(class, "lacks", "the operator of its predicate");
	ReleaseSysCache(tuple);
	return valid;
}
