/*
 * equality.c
 *	  Whether the values that a type's = holds equal are sure to have the same bytes.
 *
 * A send function writes a value as it is spelled, and = may ignore that, as citext's
 * ignores case.  We call such a type "loose", and take every type for one unless there
 * is evidence against that.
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
#include "common/hashfn.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "server/compat.h"
#include "values/kinds/equality.h"

/*
 * These functions, for = or for the order of a B-tree, compare all that is sent.  Their
 * operator classes may not say so, and a type of the user's can borrow them.
 */
static const char *const exact_functions[] = {
	"biteq",        "booleq",      "byteaeq",      "chareq",     "cideq",
	"date_eq",      "hll_eq",      "hstore_eq",    "int2eq",     "int4eq",
	"int8eq",       "ltree_eq",    "macaddr8_eq",  "macaddr_eq", "nameeq",
	"network_eq",   "oideq",       "sparsevec_eq", "texteq",     "time_eq",
	"timestamp_eq", "tsvector_eq", "uuid_eq",      "xideq",      "btint2cmp",
	"btint4cmp",    "btint8cmp",   "btoidcmp",     "bttextcmp",  "byteacmp",
	"uuid_cmp",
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

static bool
is_exact_function(Oid function)
{
	const char *symbol = OidIsValid(function) ? equality_symbol_of(function) : "";

	for (size_t i = 0; i < lengthof(exact_functions); i++)
		if (strcmp(symbol, exact_functions[i]) == 0)
			return true;
	return false;
}

/* An operator class says by its "equalimage" function that = compares every bit. */
static bool
is_exact(Oid operator_oid, Oid family, Oid type)
{
	Oid function = get_opfamily_proc(family, type, type, BTEQUALIMAGE_PROC);

	if (is_exact_function(get_opcode(operator_oid)))
		return true;
	if (!op_in_opfamily(operator_oid, family))
		return false;
	return is_exact_function(get_opfamily_proc(family, type, type, BTORDER_PROC)) ||
	       (OidIsValid(function) &&
	        DatumGetBool(OidFunctionCall1Coll(function, C_COLLATION_OID,
	                                          ObjectIdGetDatum(type))));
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

/* Returns the = that stands beside a type in its schema, or else its default one. */
static Oid
operator_of(Oid type)
{
	Oid schema =
		GetSysCacheOid1(TYPEOID, Anum_pg_type_typnamespace, ObjectIdGetDatum(type));
	Oid own = GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid, CStringGetDatum("="),
	                          ObjectIdGetDatum(type), ObjectIdGetDatum(type),
	                          ObjectIdGetDatum(schema));

	/* An operator that is so far only named as another's negator has no function. */
	return OidIsValid(own) && OidIsValid(get_opcode(own))
	           ? own
	           : lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
}

const char *
equality_symbol_of_type(Oid base_type)
{
	Oid operator_oid = operator_of(base_type);

	return OidIsValid(operator_oid) ? equality_symbol_of(get_opcode(operator_oid)) : "";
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
	entry = lookup_type_cache(base_type, TYPECACHE_BTREE_OPFAMILY);
	operator_oid = operator_of(base_type);
	if (!OidIsValid(operator_oid) ||
	    (has_encoder && operator_oid < FirstNormalObjectId))
		return true;
	return is_exact(operator_oid, entry->btree_opf, entry->btree_opintype);
}

Oid
equality_hash_function(Oid base_type)
{
	TypeCacheEntry *entry =
		lookup_type_cache(base_type, TYPECACHE_HASH_PROC | TYPECACHE_HASH_OPFAMILY);

	return op_in_opfamily(operator_of(base_type), entry->hash_opf) ? entry->hash_proc
	                                                               : InvalidOid;
}

bool
equality_hashes_bytes(FmgrInfo *hash, Datum value, int length, bool by_value)
{
	Datum word;
	const void *bytes = by_value ? (Pointer) &word : DatumGetPointer(value);

	if (by_value)
		store_att_byval(&word, value, length);
	else if (length == -1)
	{
		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
		bytes = VARDATA_ANY(DatumGetPointer(value));
		length = (int) VARSIZE_ANY_EXHDR(DatumGetPointer(value));
	}
	return length >= 0 &&
	       DatumGetUInt32(FunctionCall1Coll(hash, DEFAULT_COLLATION_OID, value)) ==
	           hash_bytes(bytes, length);
}

/* Like PostgreSQL's warning about a collation's version, ours comes once a session. */
void
equality_report_loose(Oid base_type, bool is_strict)
{
	static List *reported = NIL;

	if (!is_strict && list_member_oid(reported, base_type))
		return;
	if (!is_strict)
	{
		MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);

		reported = lappend_oid(reported, base_type);
		MemoryContextSwitchTo(previous);
	}
	ereport(is_strict ? ERROR : WARNING,
	        errcode(is_strict ? ERRCODE_FEATURE_NOT_SUPPORTED : ERRCODE_WARNING),
	        is_strict
	            ? errmsg("cannot hash values of type %s", format_type_be(base_type))
	            : errmsg("values of type %s are hashed as they are spelled",
	                     format_type_be(base_type)),
	        errdetail("Values that its = holds equal may differ in their bytes."),
	        errhint("Bring them to one form, as with lower(value::text). To keep each "
	                "spelling apart, cast them to text."));
}
