/*
 * kind_finder.c
 *	  Finds the kind of a value, with its parts.
 *
 * Mostly the type tells all, and we look at the catalogs once.  But the fields of an
 * anonymous record are known only from its value, and can change from row to row.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "access/xlog.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/catcache.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "server/compat.h"
#include "values/kind.h"
#include "values/kinds/kind_finder.h"

#define NO_VALUE ((NullableDatum){.isnull = true})

typedef struct Search
{
	int depth;
	bool needs_value; /* set if a value could tell more than its type */
} Search;

/*
 * Counts the changes to enums and to composite types, from 1 on.  A finder can outlive
 * such a change, as PL/pgSQL keeps the state of an expression for a whole transaction.
 */
static uint64 catalog_changes;

static const char *parts_of(Search *search, Oid type, NullableDatum value);

static void
note_catalog_change(Datum argument, int cache, uint32 hash)
{
	catalog_changes++;
}

/* Returns InvalidOid unless the type is an array, a range or a multirange. */
static Oid
member_of(Oid base_type)
{
	if (type_is_range(base_type))
		return get_range_subtype(base_type);
	return type_is_multirange(base_type) ? get_multirange_range(base_type)
	                                     : get_element_type(base_type);
}

static const char *
name_of(Oid type)
{
	Oid base_type = getBaseType(type);
	Oid member = member_of(base_type);

	check_stack_depth();
	return kind_of_type(base_type, OidIsValid(member) ? name_of(member) : NULL);
}

static int
compare_labels(const void *left, const void *right)
{
	return strcmp(*(const char *const *) left, *(const char *const *) right);
}

/* Values are hashed by their labels, so the order of an enum does not matter. */
static const char *
labels_of(Oid type)
{
	CatCList *rows = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
	int count = rows->n_members;
	const char **labels = palloc(count * sizeof(char *));
	StringInfo parts = makeStringInfo();

	for (int i = 0; i < count; i++)
	{
		const char *label =
			NameStr(((Form_pg_enum) GETSTRUCT(&rows->members[i]->tuple))->enumlabel);
		Bytes utf8 = text_to_utf8(label, strlen(label));

		labels[i] = kind_quote(pnstrdup(utf8.data, utf8.length));
	}
	ReleaseSysCacheList(rows);
	qsort(labels, count, sizeof(char *), compare_labels);
	for (int i = 0; i < count; i++)
		appendStringInfo(parts, "%s%s", i > 0 ? ", " : "", labels[i]);
	return psprintf("{%s}", parts->data);
}

/* The OID of a user's object stands for another object, or none, in other databases. */
static const char *
database_of(Search *search, NullableDatum value)
{
	search->needs_value = true;
	if (value.isnull || DatumGetObjectId(value.value) < FirstNormalObjectId)
		return "";
	return psprintf("<" UINT64_FORMAT "/%u>", GetSystemIdentifier(), MyDatabaseId);
}

static void
put_field(Search *search, StringInfo parts, Oid type, NullableDatum value)
{
	if (parts->len > 0)
		appendStringInfoString(parts, ", ");
	if (type == UNKNOWNOID)
	{
		/* A quoted literal in ROW() has no type, and has the bytes of a text. */
		search->needs_value = true;
		appendStringInfoString(parts, value.isnull ? KIND_ANY_FIELD : "text");
		return;
	}
	appendStringInfoString(parts, kind_quote(name_of(type)));
	appendStringInfoString(parts, parts_of(search, type, value));
}

/* "record" may be NULL. */
static const char *
fields_of(Search *search, Oid type, int32 typmod, HeapTupleHeader record)
{
	TupleDesc shape = lookup_rowtype_tupdesc(type, typmod);
	HeapTupleData tuple = {.t_len = record ? HeapTupleHeaderGetDatumLength(record) : 0,
	                       .t_data = record};
	StringInfo parts = makeStringInfo();

	search->depth++;
	for (int i = 0; i < shape->natts; i++)
	{
		NullableDatum field = NO_VALUE;

		if (TupleDescAttr(shape, i)->attisdropped)
			continue;
		if (record)
			field.value = heap_getattr(&tuple, i + 1, shape, &field.isnull);
		put_field(search, parts, TupleDescAttr(shape, i)->atttypid, field);
	}
	search->depth--;
	ReleaseTupleDesc(shape);
	if (type != RECORDOID)
		appendStringInfo(parts, "%s" KIND_MORE_FIELDS, parts->len > 0 ? ", " : "");
	return psprintf("(%s)", parts->data);
}

static const char *
parts_of_record(Search *search, Oid type, NullableDatum value)
{
	HeapTupleHeader record;

	search->needs_value |= type == RECORDOID;
	if (value.isnull)
		return type == RECORDOID ? "" : fields_of(search, type, -1, NULL);
	record = DatumGetHeapTupleHeader(value.value);
	return fields_of(search, HeapTupleHeaderGetTypeId(record),
	                 HeapTupleHeaderGetTypMod(record), record);
}

static const char *
parts_of_array(Search *search, Oid member, NullableDatum value)
{
	Search inner = {.depth = search->depth};
	Kind kind = {name_of(member), parts_of(&inner, member, NO_VALUE)};
	ArrayIterator elements;

	search->needs_value |= inner.needs_value;
	if (value.isnull || !inner.needs_value)
		return kind.parts;
	elements = array_create_iterator(DatumGetArrayTypeP(value.value), 0, NULL);
	while (array_iterate(elements, &value.value, &value.isnull))
		kind = kind_join(kind, (Kind){kind.name, parts_of(search, member, value)},
		                 KIND_IN_COMPARISON, "array");
	return kind.parts;
}

static const char *
parts_of(Search *search, Oid type, NullableDatum value)
{
	Oid base_type = getBaseType(type);
	Oid member = member_of(base_type);

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (search->depth == KIND_MAX_DEPTH)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("value has composites nested %d deep", KIND_MAX_DEPTH),
		        errhint("Cast it to text."));
	if (type_is_array(base_type))
		return parts_of_array(search, member, value);
	if (OidIsValid(member))
		return parts_of(search, member, NO_VALUE);
	if (type_is_rowtype(base_type))
		return parts_of_record(search, base_type, value);
	if (type_is_enum(base_type))
		return labels_of(base_type);
	return kind_names_objects(base_type) ? database_of(search, value) : "";
}

Kind
kind_find_once(Oid type, NullableDatum value)
{
	return (Kind){name_of(type), parts_of(&(Search){0}, type, value)};
}

KindFinder *
kind_finder_create(Oid type, MemoryContext context)
{
	KindFinder *finder = MemoryContextAllocZero(context, sizeof(KindFinder));
	Search search = {0};

	finder->type = type;
	finder->kind = (Kind){MemoryContextStrdup(context, name_of(type)), ""};
	finder->has_parts = parts_of(&search, type, NO_VALUE)[0] || search.needs_value;
	if (!finder->has_parts)
		return finder;
	finder->context = AllocSetContextCreate(context, "kind", ALLOCSET_SMALL_SIZES);
	if (catalog_changes == 0)
	{
		CacheRegisterSyscacheCallback(ENUMOID, note_catalog_change, (Datum) 0);
		CacheRegisterSyscacheCallback(ATTNUM, note_catalog_change, (Datum) 0);
		catalog_changes = 1;
	}
	return finder;
}

/* Keeps what a type tells.  The typmod is that of an anonymous record. */
static void
describe(KindFinder *finder, Oid type, int32 typmod)
{
	uint64 changes = catalog_changes;
	Search search = {0};
	const char *parts = type == RECORDOID ? fields_of(&search, type, typmod, NULL)
	                                      : parts_of(&search, type, NO_VALUE);

	finder->catalog_changes = 0;
	MemoryContextReset(finder->context);
	finder->kind.parts = MemoryContextStrdup(finder->context, parts);
	finder->described_type = type;
	finder->described_typmod = typmod;
	finder->needs_value = search.needs_value;
	finder->catalog_changes = changes;
}

Kind
kind_find_parts(KindFinder *finder, Datum value)
{
	Oid type = finder->type;
	int32 typmod = -1;

	if (type == RECORDOID)
	{
		HeapTupleHeader record = DatumGetHeapTupleHeader(value);

		type = HeapTupleHeaderGetTypeId(record);
		typmod = HeapTupleHeaderGetTypMod(record);
	}
	if (finder->catalog_changes != catalog_changes || finder->described_type != type ||
	    finder->described_typmod != typmod)
		describe(finder, type, typmod);
	if (!finder->needs_value)
		return finder->kind;
	return (Kind){finder->kind.name,
	              parts_of(&(Search){0}, type, (NullableDatum){value, false})};
}
