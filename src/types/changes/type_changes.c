/*
 * type_changes.c
 *	  The event triggers that keep stored hashes right when their type is changed.
 *
 * An enum is hashed by its label, so that a sketch means the same in every database.  A
 * composite is hashed by its fields.  Renaming a label or dropping a field therefore
 * changes the results of functions that must be immutable to be of any use.
 *
 * We rebuild the indexes that hold such results, in the same transaction.  The rows of
 * a table are not ours to rewrite, so where a generated column or a partition key
 * depends on such a result, we refuse the change.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/index.h"
#include "catalog/namespace.h"
#include "catalog/pg_attrdef.h"
#include "catalog/pg_index.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_partitioned_table.h"
#include "catalog/pg_proc.h"
#include "commands/defrem.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "server/compat.h"
#include "types/changes/hashed_types.h"

/* A row of a catalog that describes something with hashes of a changed type. */
typedef struct Holder
{
	void *form;
	Oid type;
} Holder;

/*
 * A cached plan may have the hash of a label as a constant.  Invalidating the schemas
 * drops the plans of all sessions: ours at once, and again after a rollback.
 */
static List *
relabelled_types(const Node *statement)
{
	const AlterEnumStmt *change = (const AlterEnumStmt *) statement;

	if (!IsA(statement, AlterEnumStmt) || !change->oldVal)
		return NIL;
	CacheInvalidateCatalog(NamespaceRelationId);
	CommandEndInvalidationMessages();
	return list_make1_oid(
		typenameTypeId(NULL, makeTypeNameFromNameList(change->typeName)));
}

/* A table is a composite type too, and any DROP with CASCADE may take a field away. */
static List *
shortened_types(void)
{
	MemoryContext context = CurrentMemoryContext;
	List *types = NIL;

	SPI_connect();
	SPI_execute(
		"SELECT objid, objsubid FROM pg_catalog.pg_event_trigger_dropped_objects()",
		true, 0);
	MemoryContextSwitchTo(context);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		Datum values[2];
		bool nulls[2];
		Oid type;

		heap_deform_tuple(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, values, nulls);
		type = DatumGetInt32(values[1]) > 0
		           ? get_rel_type_id(DatumGetObjectId(values[0]))
		           : InvalidOid;
		if (OidIsValid(type))
			types = lappend_oid(types, type);
	}
	SPI_finish();
	return types;
}

/* Returns a Holder for each of the rows of a catalog that pass a test. */
static List *
rows_that(bool (*test)(HashedTypes *hashed, HeapTuple row, TupleDesc shape),
          HashedTypes *hashed, Oid catalog_id)
{
	Relation catalog = table_open(catalog_id, AccessShareLock);
	SysScanDesc scan = systable_beginscan(catalog, InvalidOid, false, NULL, 0, NULL);
	List *rows = NIL;
	HeapTuple row;

	while ((row = systable_getnext(scan)))
	{
		CHECK_FOR_INTERRUPTS();
		if (test(hashed, row, RelationGetDescr(catalog)))
		{
			Holder *holder = palloc(sizeof(Holder));
			HeapTuple copy = heap_copytuple(row);

			*holder = (Holder){GETSTRUCT(copy), hashed->found};
			rows = lappend(rows, holder);
		}
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return rows;
}

static bool
field_hashes(HashedTypes *hashed, HeapTuple row, TupleDesc shape, int field)
{
	bool is_null;
	Datum tree = heap_getattr(row, field, shape, &is_null);

	return !is_null && hashed_type_is_in_expression(
						   hashed, stringToNode(TextDatumGetCString(tree)));
}

static bool
generate_hashes(HashedTypes *hashed, HeapTuple row, TupleDesc shape)
{
	Form_pg_attrdef column = (Form_pg_attrdef) GETSTRUCT(row);

	return field_hashes(hashed, row, shape, Anum_pg_attrdef_adbin) &&
	       get_attgenerated(column->adrelid, column->adnum) ==
	           ATTRIBUTE_GENERATED_STORED;
}

static bool
partition_by_hashes(HashedTypes *hashed, HeapTuple row, TupleDesc shape)
{
	return field_hashes(hashed, row, shape, Anum_pg_partitioned_table_partexprs);
}

/* An lsh index on arrays hashes the elements itself.  It takes an enum by its OID. */
static bool
hashes_elements(HashedTypes *hashed, Oid index)
{
	HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(index));
	Oid method = row ? ((Form_pg_class) GETSTRUCT(row))->relam : InvalidOid;

	if (row)
		ReleaseSysCache(row);
	return method == get_index_am_oid("lsh", false) &&
	       hashed_type_is_within(hashed, get_atttype(index, 1)) &&
	       !type_is_enum(hashed->found);
}

static bool
index_hashes(HashedTypes *hashed, HeapTuple row, TupleDesc shape)
{
	return field_hashes(hashed, row, shape, Anum_pg_index_indexprs) ||
	       field_hashes(hashed, row, shape, Anum_pg_index_indpred) ||
	       hashes_elements(hashed, ((Form_pg_index) GETSTRUCT(row))->indexrelid);
}

static void
refuse_for_tables(HashedTypes *hashed)
{
	List *columns = rows_that(generate_hashes, hashed, AttrDefaultRelationId);
	List *keys = rows_that(partition_by_hashes, hashed, PartitionedRelationId);

	if (columns)
	{
		const Holder *holder = linitial(columns);
		Form_pg_attrdef column = holder->form;

		ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
		        errmsg("cannot alter type %s because generated column \"%s\" of table "
		               "\"%s\" holds hashes of its values",
		               format_type_be(holder->type),
		               get_attname(column->adrelid, column->adnum, false),
		               get_rel_name(column->adrelid)),
		        errhint("Drop the column, alter the type, and add the column again."));
	}
	if (keys)
	{
		const Holder *holder = linitial(keys);
		Form_pg_partitioned_table key = holder->form;

		ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
		        errmsg("cannot alter type %s because table \"%s\" is partitioned by "
		               "hashes of its values",
		               format_type_be(holder->type), get_rel_name(key->partrelid)),
		        errhint("Move the rows to a table with another partition key first."));
	}
}

/*
 * This needs no privilege on the table, as dropping the type with CASCADE needs none.
 * PostgreSQL runs the index's expressions as the table's owner.
 */
static void
rebuild_index(const Holder *holder)
{
	Form_pg_index row = holder->form;
	Oid type = holder->type;
	Oid index = row->indexrelid;

	if (get_rel_relkind(index) != RELKIND_INDEX)
		return;
	if (isOtherTempNamespace(get_rel_namespace(index)))
		ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
		        errmsg("cannot alter type %s because temporary index \"%s\" of another "
		               "session holds hashes of its values",
		               format_type_be(type), get_rel_name(index)),
		        errhint("Try again when that session has dropped it."));

	/* While we wait for the lock, the index may be dropped, or its build may end. */
	LockRelationOid(row->indrelid, ShareLock);
	if (get_rel_relkind(index) != RELKIND_INDEX || !get_index_isvalid(index))
		return;
	ereport(NOTICE,
	        errmsg("rebuilding index \"%s\", which holds hashes of values of type %s",
	               get_rel_name(index), format_type_be(type)));
	compat_reindex(index, get_rel_persistence(index), &(ReindexParams){0});
	CommandCounterIncrement();
}

/* Two renames that lock their indexes in the same order cannot deadlock on them. */
static int
compare_indexes(const ListCell *left, const ListCell *right)
{
	Oid a = ((Form_pg_index) ((const Holder *) lfirst(left))->form)->indexrelid;
	Oid b = ((Form_pg_index) ((const Holder *) lfirst(right))->form)->indexrelid;

	return (a > b) - (a < b);
}

PG_FUNCTION_INFO_V1(sketches_follow_type_change);
Datum
sketches_follow_type_change(PG_FUNCTION_ARGS)
{
	const EventTriggerData *event = (const EventTriggerData *) fcinfo->context;
	HashedTypes hashed = {0};
	List *indexes;
	ListCell *cell;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(
			ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
			errmsg(
				"sketches_follow_type_change can only be called by an event trigger"));
	hashed.types = strcmp(event->event, "sql_drop") == 0
	                   ? shortened_types()
	                   : relabelled_types(event->parsetree);
	if (!hashed.types)
		PG_RETURN_VOID();
	hashed.extension =
		getExtensionOfObject(ProcedureRelationId, fcinfo->flinfo->fn_oid);
	refuse_for_tables(&hashed);
	indexes = rows_that(index_hashes, &hashed, IndexRelationId);
	list_sort(indexes, compare_indexes);
	foreach(cell, indexes)
		rebuild_index(lfirst(cell));
	PG_RETURN_VOID();
}
