/*
 * equality.c
 *	  Whether the values that a type's = holds equal are sure to have the same bytes.
 *
 * A send function writes a value as it is spelled, and = may ignore that, as citext's
 * ignores case.  We cannot bring such values to one form, so we ask for evidence that
 * there is only one.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/nbtree.h"
#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_range.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "server/compat.h"
#include "values/kinds/equality.h"

/* These compare all that is sent, although their operator classes may not say so. */
static const char *const exact_functions[] = {
	"byteaeq",  "cideq",   "int2eq",       "int4eq",      "int8eq",
	"texteq",   "uuid_eq", "xideq",        "tsvector_eq", "hstore_eq",
	"ltree_eq", "hll_eq",  "sparsevec_eq",
};

const char *
equality_symbol_of(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	const char *symbol;
	bool is_null;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	symbol = TextDatumGetCString(
		SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &is_null));
	ReleaseSysCache(tuple);
	return symbol;
}

/* An operator class says by its "equalimage" function that = compares every bit. */
static bool
is_exact(Oid operator_oid, Oid family, Oid type)
{
	const char *symbol = equality_symbol_of(get_opcode(operator_oid));
	Oid function = get_opfamily_proc(family, type, type, BTEQUALIMAGE_PROC);

	for (size_t i = 0; i < lengthof(exact_functions); i++)
		if (strcmp(symbol, exact_functions[i]) == 0)
			return true;
	return OidIsValid(function) && op_in_opfamily(operator_oid, family) &&
	       DatumGetBool(
			   OidFunctionCall1Coll(function, C_COLLATION_OID, ObjectIdGetDatum(type)));
}

/* A range compares its bounds by an operator class that need not be their default. */
static bool
compares_bounds_as_usual(Oid range)
{
	Oid opclass =
		GetSysCacheOid1(RANGETYPE, Anum_pg_range_rngsubopc, ObjectIdGetDatum(range));
	Oid family = get_opclass_family(opclass);
	Oid type = get_opclass_input_type(opclass);
	Oid operator_oid = get_opfamily_member(family, type, type, BTEqualStrategyNumber);
	Oid usual =
		lookup_type_cache(getBaseType(get_range_subtype(range)), TYPECACHE_EQ_OPR)
			->eq_opr;

	return operator_oid == usual || is_exact(operator_oid, family, type);
}

/* Returns the = that stands beside a type in its schema, or InvalidOid. */
static Oid
own_operator(Oid type)
{
	Oid schema =
		GetSysCacheOid1(TYPEOID, Anum_pg_type_typnamespace, ObjectIdGetDatum(type));

	return GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid, CStringGetDatum("="),
	                       ObjectIdGetDatum(type), ObjectIdGetDatum(type),
	                       ObjectIdGetDatum(schema));
}

bool
equality_matches_bytes(Oid base_type, bool has_encoder)
{
	TypeCacheEntry *entry;
	Oid operator_oid;

	if (has_encoder && base_type < FirstNormalObjectId)
		return true;
	if (type_is_range(base_type) && !compares_bounds_as_usual(base_type))
		return false;
	entry = lookup_type_cache(base_type, TYPECACHE_EQ_OPR | TYPECACHE_BTREE_OPFAMILY);
	operator_oid = own_operator(base_type);
	if (!OidIsValid(operator_oid))
		operator_oid = entry->eq_opr;
	if (!OidIsValid(operator_oid) ||
	    (has_encoder && operator_oid < FirstNormalObjectId))
		return true;
	return is_exact(operator_oid, entry->btree_opf, entry->btree_opintype);
}
