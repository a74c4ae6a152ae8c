/*
 * visible_rows.c
 *	  The rows of a table that the caller may see, numbered in the order of their ids.
 *
 * The rows are read by an SQL query, so that row-level security applies as usual.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "core/util/hash.h"
#include "lsh/functions/inspect.h"
#include "lsh/functions/visible_rows.h"
#include "lsh/search/tids.h"

#define MAX_ROWS 200000000

/* A row's place has the number of its part above the 48 bits of its TID. */
#define PART_SHIFT 48

#define ROWS_AT_ONCE 4096

typedef struct Number
{
	uint64 place;
	uint32 row;
	char status;
} Number;

#define SH_PREFIX numbers
#define SH_ELEMENT_TYPE Number
#define SH_KEY_TYPE uint64
#define SH_KEY place
#define SH_HASH_KEY(table, key) ((uint32) hash_mix(key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static void
open_part(LshIndex *index, Relation heap, void *argument)
{
	LshVisibleRows *visible = argument;
	LshPart *part = palloc(sizeof(LshPart));

	part->heap = table_open(RelationGetRelid(heap), AccessShareLock);
	lsh_index_open(&part->index,
	               index_open(RelationGetRelid(index->relation), AccessShareLock));
	part->scan = compat_index_begin_scan(part->heap, part->index.relation,
	                                     GetActiveSnapshot(), 0, 0);
	part->fetcher = lsh_fetcher_create(&part->index, part->scan);
	visible->parts = lappend(visible->parts, part);
}

static int
compare_parts(const ListCell *left, const ListCell *right)
{
	Oid a = RelationGetRelid(((const LshPart *) lfirst(left))->heap);
	Oid b = RelationGetRelid(((const LshPart *) lfirst(right))->heap);

	return (a > b) - (a < b);
}

static uint64
part_of(const LshVisibleRows *visible, Oid table)
{
	for (int low = 0, high = list_length(visible->parts); low < high;)
	{
		int middle = (low + high) / 2;
		Oid found = RelationGetRelid(
			((const LshPart *) list_nth(visible->parts, middle))->heap);

		if (found == table)
			return middle;
		if (found < table)
			low = middle + 1;
		else
			high = middle;
	}
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("partition \"%s\" has no part of the index", get_rel_name(table)),
	        errhint("A foreign partition has to be searched on its own server."));
}

static void
check_id_column(Relation table, const char *name, Oid id_type)
{
	AttrNumber number = get_attnum(RelationGetRelid(table), name);
	Oid type;

	if (number <= 0)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
		        errmsg("column \"%s\" of table \"%s\" does not exist", name,
		               RelationGetRelationName(table)),
		        errhint("Give the name as the table has it, without double quotes."));
	type = getBaseType(get_atttype(RelationGetRelid(table), number));
	if (type != getBaseType(id_type) &&
	    !(id_type == INT8OID && (type == INT4OID || type == INT2OID)) &&
	    !(id_type == TEXTOID && type == VARCHAROID))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("column \"%s\" is of type %s, not %s", name,
		               format_type_be(type), format_type_be(id_type)),
		        errhint("Add NULL::%s as a last argument.", format_type_be(type)));
}

static char *
query_for(Relation table, const char *id_column, Oid id_type)
{
	return psprintf(
		"SELECT t.tableoid, t.ctid, t.%s::%s FROM %s%s t ORDER BY 3",
		quote_identifier(id_column),
		format_type_extended(id_type, -1,
	                         FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY),
		table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE ? "" : "ONLY ",
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(table)),
	                               RelationGetRelationName(table)));
}

static void
add_row(LshVisibleRows *visible, HeapTuple tuple, TupleDesc shape)
{
	Form_pg_attribute id = TupleDescAttr(shape, 2);
	uint32 row = visible->count++;
	Datum values[3];
	bool nulls[3];

	heap_deform_tuple(tuple, shape, values, nulls);
	if (nulls[2])
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("column \"%s\" has a NULL, which names no row",
		               NameStr(id->attname)),
		        errhint("Use a key of the table."));
	if (row == MAX_ROWS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("table \"%s\" has more than %d rows to group",
		               RelationGetRelationName(visible->table), MAX_ROWS),
		        errhint("Group its partitions one by one."));
	if (row > 0 && (row & (row - 1)) == 0)
	{
		visible->ids = repalloc_huge(visible->ids, 2 * sizeof(Datum) * row);
		visible->places = repalloc_huge(visible->places, 2 * sizeof(uint64) * row);
	}
	visible->ids[row] = datumCopy(values[2], id->attbyval, id->attlen);
	visible->places[row] = part_of(visible, DatumGetObjectId(values[0])) << PART_SHIFT |
	                       lsh_tid_pack((ItemPointer) DatumGetPointer(values[1]));
}

static void
read_rows(LshVisibleRows *visible, const char *query)
{
	MemoryContext context = CurrentMemoryContext;
	Portal cursor;

	SPI_connect();
	cursor = SPI_cursor_open_with_args(NULL, query, 0, NULL, NULL, NULL, true,
	                                   CURSOR_OPT_NO_SCROLL);
	do
	{
		SPI_cursor_fetch(cursor, true, ROWS_AT_ONCE);
		MemoryContextSwitchTo(context);
		for (uint64 i = 0; i < SPI_processed; i++)
			add_row(visible, SPI_tuptable->vals[i], SPI_tuptable->tupdesc);
		SPI_freetuptable(SPI_tuptable);
	} while (SPI_processed > 0);
	SPI_cursor_close(cursor);
	SPI_finish();
}

LshVisibleRows *
lsh_visible_rows_read(Oid index_oid, const char *id_column, Oid id_type)
{
	LshVisibleRows *visible = palloc0(sizeof(LshVisibleRows));

	lsh_inspect_filtered(index_oid, open_part, visible);
	if (list_length(visible->parts) > PG_UINT16_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("table has more than %d partitions", PG_UINT16_MAX));
	list_sort(visible->parts, compare_parts);
	visible->table = table_open(IndexGetRelation(index_oid, false), AccessShareLock);
	check_id_column(visible->table, id_column, id_type);

	visible->ids = palloc(sizeof(Datum));
	visible->places = palloc(sizeof(uint64));
	read_rows(visible, query_for(visible->table, id_column, id_type));
	return visible;
}

void
lsh_visible_rows_prepare_finding(LshVisibleRows *visible)
{
	bool found;

	visible->numbers =
		numbers_create(CurrentMemoryContext, visible->count + visible->count / 4, NULL);
	for (uint32 row = 0; row < visible->count; row++)
	{
		numbers_insert(visible->numbers, visible->places[row], &found)->row = row;
		CHECK_FOR_INTERRUPTS();
	}
}

void
lsh_visible_rows_close(LshVisibleRows *visible)
{
	ListCell *cell;

	foreach(cell, visible->parts)
	{
		LshPart *part = lfirst(cell);

		lsh_fetcher_end(part->fetcher);
		index_endscan(part->scan);
		index_close(part->index.relation, NoLock);
		table_close(part->heap, NoLock);
	}
	table_close(visible->table, NoLock);
}

/*
 * After a HOT update, the index has the TID of the row's first version, while our query
 * gave that of the visible one.  So an unknown TID is followed in the table, and the
 * answer is remembered.
 */
uint32
lsh_visible_rows_find(LshVisibleRows *visible, int part, ItemPointerData tid)
{
	LshFetcher *fetcher = ((LshPart *) list_nth(visible->parts, part))->fetcher;
	uint64 base = (uint64) part << PART_SHIFT;
	const Number *known = numbers_lookup(visible->numbers, base | lsh_tid_pack(&tid));
	uint32 row;
	bool found;

	if (known)
		return known->row;
	if (lsh_fetch_row(fetcher, tid))
	{
		ItemPointerData version = lsh_fetched_tid(fetcher);

		known = numbers_lookup(visible->numbers, base | lsh_tid_pack(&version));
	}
	row = known ? known->row : LSH_NO_ROW;
	numbers_insert(visible->numbers, base | lsh_tid_pack(&tid), &found)->row = row;
	return row;
}

int
lsh_visible_rows_part(const LshVisibleRows *visible, uint32 row)
{
	return (int) (visible->places[row] >> PART_SHIFT);
}

bool
lsh_visible_rows_value(const LshVisibleRows *visible, uint32 row, Datum *value)
{
	uint64 place = visible->places[row];
	LshFetcher *fetcher =
		((LshPart *) list_nth(visible->parts, lsh_visible_rows_part(visible, row)))
			->fetcher;

	return lsh_fetch_version(
			   fetcher, lsh_tid_unpack(place & ((UINT64CONST(1) << PART_SHIFT) - 1))) &&
	       lsh_fetch_value(fetcher, value);
}
