/*
 * memo.c
 *	  Computes a costly function once for arguments that repeat.
 *
 * Arguments are compared by their bytes.  Neither their address nor their kind of
 * expression shows that they are unchanged: a variable of PL/pgSQL is a parameter too,
 * and its next value may get the same address.  A toasted value is known by its toast
 * pointer, as in values/detoasted.c.
 *
 * Most arguments never repeat, and copying them all would slow those calls down.  So a
 * place in a query at first keeps only its calls number 1, 2, 4, 8 and so on, and
 * compares each other call with the last of those.  Any loop over the same values soon
 * meets that one again.  From then on the place keeps every call.
 *
 * All places share one table, so that a query over many partitions keeps one copy.  It
 * is emptied when it outgrows work_mem, and when the transaction ends.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "core/util/hash.h"
#include "server/memo.h"

#define MAX_ARGUMENTS 6

/* Besides work_mem, the table has room for this many calls the size of its largest. */
#define LARGE_CALLS 2

typedef struct Value
{
	Datum datum;
	Oid type;
	int16 length;
	bool by_value;
} Value;

typedef struct Call
{
	PGFunction function;
	Oid collation;
	int count;
	Value arguments[MAX_ARGUMENTS];
	Value result;
	bool is_null;
} Call;

/* A place in a query where a function is called.  This is kept in fn_extra. */
typedef struct Place
{
	FmgrInfo inner;
	Call call;           /* the one that is under way */
	size_t skipped_size; /* of the last call that was too large to keep */

	/* The rest is valid while this is the table's generation. */
	uint64 generation;
	const Call *last; /* the last that was kept or found */
	uint64 misses;
	bool repeats;
} Place;

typedef struct Entry
{
	const Call *call;
	uint32 hash;
	char status;
} Entry;

static inline size_t
size_of(const Value *value)
{
	return datumGetSize(value->datum, value->by_value, value->length);
}

static bool
same_call(const Call *a, const Call *b)
{
	bool same = a->function == b->function && a->collation == b->collation &&
	            a->count == b->count;

	for (int i = 0; same && i < a->count; i++)
		same = a->arguments[i].type == b->arguments[i].type &&
		       datumIsEqual(a->arguments[i].datum, b->arguments[i].datum,
		                    a->arguments[i].by_value, a->arguments[i].length);
	return same;
}

static uint32
hash_call(const Call *call)
{
	uint64 hash = 0;

	for (const Value *value = call->arguments; value < call->arguments + call->count;
	     value++)
		hash =
			hash_mix(hash + (value->by_value ? value->datum
		                                     : hash_key(DatumGetPointer(value->datum),
		                                                size_of(value))));
	return (uint32) hash;
}

#define SH_PREFIX calls
#define SH_ELEMENT_TYPE Entry
#define SH_KEY_TYPE const Call *
#define SH_KEY call
#define SH_HASH_KEY(table, key) hash_call(key)
#define SH_EQUAL(table, a, b) same_call(a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static struct
{
	calls_hash *calls; /* NULL while the table is empty */
	MemoryContextCallback forget;
	size_t largest;
	uint64 generation;
	bool watches_types;
	bool types_changed;
} table;

static void
forget_table(void *argument)
{
	table.calls = NULL;
	table.largest = 0;
	table.generation++;
}

/* A value's hash depends on the labels of an enum, and on the fields of a composite. */
static void
note_type_change(Datum argument, int cache, uint32 hash)
{
	table.types_changed = true;
}

static void
create_table(void)
{
	MemoryContext context = AllocSetContextCreate(
		TopTransactionContext, "sketches memo", ALLOCSET_DEFAULT_SIZES);

	table.calls = calls_create(context, 0, NULL);
	table.forget.func = forget_table;
	MemoryContextRegisterResetCallback(context, &table.forget);
}

static inline size_t
memory_limit(void)
{
	return (size_t) work_mem * 1024;
}

static void
drop_table_if_due(void)
{
	if (table.calls &&
	    (table.types_changed || MemoryContextMemAllocated(table.calls->ctx, false) >
	                                memory_limit() + LARGE_CALLS * table.largest))
		MemoryContextDelete(table.calls->ctx);
	table.types_changed = false;
}

static Value
value_of_type(Oid type)
{
	Value value = {.type = type};

	get_typlenbyval(type, &value.length, &value.by_value);
	return value;
}

static Place *
create_place(FunctionCallInfo fcinfo, PGFunction function)
{
	FmgrInfo *outer = fcinfo->flinfo;
	Place *place = MemoryContextAllocZero(outer->fn_mcxt, sizeof(Place));

	if (!table.watches_types)
	{
		CacheRegisterSyscacheCallback(ENUMOID, note_type_change, 0);
		CacheRegisterSyscacheCallback(ATTNUM, note_type_change, 0);
		table.watches_types = true;
	}
	fmgr_info_copy(&place->inner, outer, outer->fn_mcxt);
	place->call = (Call){function, PG_GET_COLLATION(), PG_NARGS(),
	                     .result = value_of_type(get_fn_expr_rettype(outer))};
	for (int i = 0; i < PG_NARGS(); i++)
		place->call.arguments[i] = value_of_type(get_fn_expr_argtype(outer, i));
	return outer->fn_extra = place;
}

/* Returns false if one is NULL.  An expanded value can change behind its pointer. */
static bool
take_arguments(Call *call, FunctionCallInfo fcinfo)
{
	for (int i = 0; i < call->count; i++)
	{
		Value *value = &call->arguments[i];

		if (PG_ARGISNULL(i))
			return false;
		value->datum = PG_GETARG_DATUM(i);
		if (value->length == -1 && VARATT_IS_EXTERNAL(PG_GETARG_POINTER(i)) &&
		    !VARATT_IS_EXTERNAL_ONDISK(PG_GETARG_POINTER(i)))
			value->datum = PointerGetDatum(PG_DETOAST_DATUM(value->datum));
	}
	return true;
}

static inline Datum
copy_of(const Value *value)
{
	return datumCopy(value->datum, value->by_value, value->length);
}

/* A call that exceeds work_mem by itself is kept only if it seems to come again. */
static void
keep_call(Place *place)
{
	const Call *call = &place->call;
	size_t size = call->is_null ? 0 : size_of(&call->result);
	MemoryContext previous;
	Call *kept;

	for (int i = 0; i < call->count; i++)
		size += size_of(&call->arguments[i]);
	if (size > memory_limit() && size != place->skipped_size)
	{
		place->skipped_size = size;
		return;
	}
	if (!table.calls)
		create_table();
	previous = MemoryContextSwitchTo(table.calls->ctx);
	kept = memcpy(palloc(sizeof(Call)), call, sizeof(Call));
	for (int i = 0; i < call->count; i++)
		kept->arguments[i].datum = copy_of(&call->arguments[i]);
	if (!call->is_null)
		kept->result.datum = copy_of(&call->result);
	MemoryContextSwitchTo(previous);
	place->last = calls_insert(table.calls, kept, &(bool){false})->call;
	table.largest = Max(table.largest, size);
}

/* Returns the kept call that equals the present one, or says whether to keep this. */
static const Call *
find_call(Place *place, bool *should_keep)
{
	const Entry *entry;

	if (place->last && place->generation == table.generation && !table.types_changed &&
	    same_call(place->last, &place->call))
	{
		place->repeats = true;
		return place->last;
	}
	drop_table_if_due();
	if (place->generation != table.generation)
	{
		place->generation = table.generation;
		place->last = NULL;
		place->misses = 0;
		place->repeats = false;
	}
	place->misses++;
	*should_keep = place->repeats || (place->misses & (place->misses - 1)) == 0;
	if (!*should_keep || !table.calls)
		return NULL;
	entry = calls_lookup(table.calls, &place->call);
	return entry ? place->last = entry->call : NULL;
}

Datum
memo_call(FunctionCallInfo fcinfo, PGFunction function)
{
	const FmgrInfo *outer = fcinfo->flinfo;
	bool should_keep = false;
	bool has_values;
	const Call *found;
	Place *place;

	LOCAL_FCINFO(inner, MAX_ARGUMENTS);

	if (!outer || !outer->fn_expr || PG_NARGS() > MAX_ARGUMENTS)
		return function(fcinfo);
	place = outer->fn_extra ? outer->fn_extra : create_place(fcinfo, function);
	has_values = take_arguments(&place->call, fcinfo);
	found = has_values ? find_call(place, &should_keep) : NULL;
	if (found)
	{
		fcinfo->isnull = found->is_null;
		return found->is_null ? 0 : copy_of(&found->result);
	}

	memcpy(inner, fcinfo, SizeForFunctionCallInfo(PG_NARGS()));
	inner->flinfo = &place->inner;
	for (int i = 0; has_values && i < PG_NARGS(); i++)
		inner->args[i].value = place->call.arguments[i].datum;
	place->call.result.datum = function(inner);
	place->call.is_null = fcinfo->isnull = inner->isnull;
	if (should_keep)
		keep_call(place);
	return place->call.result.datum;
}
