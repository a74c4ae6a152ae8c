/*
 * duplicate_groups.c
 *	  lsh_clusters: the connected groups of near-duplicates.
 *
 * Rows are taken in the order of their ids, and each is joined with the earlier ones
 * that the index finds for it.  A row that equals an earlier one needs no search, and
 * a pair that is connected already needs no check.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/util/hash.h"
#include "lsh/functions/inspect.h"
#include "lsh/functions/visible_rows.h"
#include "lsh/search/tids.h"

/* The first row with a certain value.  Values are told apart by a hash of 128 bits. */
typedef struct Original
{
	XXH128_hash_t hash;
	uint32 row;
	char status;
} Original;

#define SH_PREFIX originals
#define SH_ELEMENT_TYPE Original
#define SH_KEY_TYPE XXH128_hash_t
#define SH_KEY hash
#define SH_HASH_KEY(table, key) ((uint32) (key).low64)
#define SH_EQUAL(table, a, b) XXH128_isEqual(a, b)
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct Member
{
	uint32 parent;       /* an earlier row of its group, or itself */
	uint32 original;     /* the first row with its value, or LSH_NO_ROW */
	uint32 compared_for; /* the last row that was compared with it */
	bool has_company;
} Member;

typedef struct Grouping
{
	LshVisibleRows *visible;
	Member *members;
	originals_hash *originals;
	LshSearcher **searchers; /* of each part */
	MemoryContext check_context;

	const LshIndex *first; /* all parts have one operator class */
	FmgrInfo compare;      /* the class's predicate, or else its distance operator */
	bool by_distance;
	TupleDesc operand_shape;
	double limit;

	/* The search that is under way. */
	uint32 row;
	Datum value;
	Datum operand;
} Grouping;

static uint32
root_of(Member *members, uint32 row)
{
	while (members[row].parent != row)
		row = members[row].parent = members[members[row].parent].parent;
	return row;
}

static void
join(Member *members, uint32 first, uint32 second)
{
	uint32 a = root_of(members, first);
	uint32 b = root_of(members, second);

	members[Max(a, b)].parent = Min(a, b);
	members[first].has_company = members[second].has_company = true;
}

static bool
is_near(Grouping *grouping, Datum value)
{
	MemoryContext previous = MemoryContextSwitchTo(grouping->check_context);
	Datum result =
		FunctionCall2Coll(&grouping->compare, grouping->first->column.collation, value,
	                      grouping->by_distance ? grouping->value : grouping->operand);
	bool near = grouping->by_distance ? DatumGetFloat8(result) <= grouping->limit
	                                  : DatumGetBool(result);

	MemoryContextSwitchTo(previous);
	MemoryContextReset(grouping->check_context);
	return near;
}

/*
 * Joins the current row with the earlier rows among the hits that are really near.
 * This runs only after the search, because the index's expressions may run any code.
 */
static void
compare_hits(Grouping *grouping, int part, LshTids *hits)
{
	Member *members = grouping->members;
	uint32 row = grouping->row;
	ItemPointerData tid;

	while (lsh_tids_next(hits, &tid))
	{
		uint32 other = lsh_visible_rows_find(grouping->visible, part, tid);
		Datum value;

		other = other < row ? members[other].original : LSH_NO_ROW;
		if (other == LSH_NO_ROW || members[other].compared_for == row)
			continue;
		members[other].compared_for = row;
		if (root_of(members, other) != root_of(members, row) &&
		    lsh_visible_rows_value(grouping->visible, other, &value) &&
		    is_near(grouping, value))
			join(members, other, row);
	}
}

/* Makes ROW(value, limit), with a third field if the distance has a parameter. */
static Datum
make_operand(const Grouping *grouping)
{
	const LshIndex *index = grouping->first;
	Datum fields[3] = {lsh_family_value(index, grouping->value),
	                   Float8GetDatum(grouping->limit)};
	bool nulls[lengthof(fields)] = {0};
	LshMeta meta;

	if (index->family->distance_operand)
	{
		lsh_meta_read(unconstify(LshIndex *, index), &meta);
		fields[2] =
			GetAttributeByNum(DatumGetHeapTupleHeader(index->family->distance_operand(
								  &meta.encoding, fields[0])),
		                      2, &nulls[2]);
	}
	return HeapTupleGetDatum(heap_form_tuple(grouping->operand_shape, fields, nulls));
}

static void
search_parts(Grouping *grouping)
{
	ListCell *cell;

	foreach(cell, grouping->visible->parts)
	{
		LshIndex *index = &((LshPart *) lfirst(cell))->index;
		LshQuery *query = index->family->begin_query(
			&index->column, LSH_STRATEGY_WITHIN, grouping->operand);
		int part = foreach_current_index(cell);
		LshTids hits;

		if (!query)
			continue;
		lsh_tids_begin(&hits);
		lsh_search(grouping->searchers[part], query, LSH_SEARCH_PLAN, LSH_CHEAP_GOAL,
		           &hits.sink);
		compare_hits(grouping, part, &hits);
		lsh_tids_end(&hits);
	}
}

static void
place_row(Grouping *grouping, uint32 row)
{
	Member *member = &grouping->members[row];
	XXH128_hash_t hash;
	Original *original;
	bool found;

	*member = (Member){row, LSH_NO_ROW, LSH_NO_ROW, false};
	if (!lsh_visible_rows_value(grouping->visible, row, &grouping->value))
		return;
	if (lsh_column_is_varlena(grouping->first))
	{
		grouping->value = PointerGetDatum(PG_DETOAST_DATUM_COPY(grouping->value));
		hash = XXH3_128bits(DatumGetPointer(grouping->value),
		                    VARSIZE(DatumGetPointer(grouping->value)));
	}
	else
		hash = XXH3_128bits(&(int64){DatumGetInt64(grouping->value)}, sizeof(int64));
	grouping->row = row;
	grouping->operand = make_operand(grouping);

	/*
	 * A row that repeats an earlier value needs no search.  It must still be compared,
	 * because the empty set is not even similar to itself.
	 */
	original = originals_insert(grouping->originals, hash, &found);
	if (!found)
		original->row = row;
	member->original = original->row;
	if (!found)
		search_parts(grouping);
	else if (is_near(grouping, grouping->value))
		join(grouping->members, member->original, row);
}

static void
prepare_comparison(Grouping *grouping)
{
	const LshIndex *index = grouping->first;
	Oid family = index->relation->rd_opfamily[0];
	Oid type = index->relation->rd_opcintype[0];
	Oid operator_oid =
		get_opfamily_member(family, type, RECORDOID, LSH_STRATEGY_WITHIN);
	int fields = index->family->distance_operand ? 3 : 2;

	grouping->by_distance = !OidIsValid(operator_oid);
	if (grouping->by_distance)
		operator_oid = get_opfamily_member(family, type, type, LSH_STRATEGY_DISTANCE);
	fmgr_info(get_opcode(operator_oid), &grouping->compare);

	/*
	 * A predicate looks up the column's type in its call's expression, so we make one.
	 */
	if (!grouping->by_distance)
		fmgr_info_set_expr(
			(Node *) make_opclause(
				operator_oid, BOOLOID, false,
				(Expr *) makeVar(1, 1, index->column.type, -1, InvalidOid, 0),
				(Expr *) makeVar(1, 2, RECORDOID, -1, InvalidOid, 0), InvalidOid,
				index->column.collation),
			&grouping->compare);

	grouping->operand_shape = CreateTemplateTupleDesc(fields);
	for (int field = 1; field <= fields; field++)
		TupleDescInitEntry(grouping->operand_shape, (AttrNumber) field, NULL,
		                   field == 1 ? index->column.type : FLOAT8OID, -1, 0);
	BlessTupleDesc(grouping->operand_shape);
}

static Member *
group_rows(LshVisibleRows *visible, double limit)
{
	Grouping grouping = {
		.visible = visible,
		.members = MemoryContextAllocHuge(CurrentMemoryContext,
	                                      sizeof(Member) * visible->count),
		.originals = originals_create(CurrentMemoryContext, visible->count, NULL),
		.searchers = palloc(list_length(visible->parts) * sizeof(LshSearcher *)),
		.check_context = AllocSetContextCreate(CurrentMemoryContext, "lsh pair",
	                                           ALLOCSET_DEFAULT_SIZES),
		.first = &((const LshPart *) linitial(visible->parts))->index,
		.limit = limit};
	MemoryContext row_context =
		AllocSetContextCreate(CurrentMemoryContext, "lsh row", ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous;
	ListCell *cell;

	prepare_comparison(&grouping);
	foreach(cell, visible->parts)
		grouping.searchers[foreach_current_index(cell)] =
			lsh_searcher_create(&((LshPart *) lfirst(cell))->index);
	previous = MemoryContextSwitchTo(row_context);
	for (uint32 row = 0; row < visible->count; row++)
	{
		place_row(&grouping, row);
		MemoryContextReset(row_context);
	}
	MemoryContextSwitchTo(previous);
	return grouping.members;
}

/*
 * The index's expressions run as the table's owner if the caller has the owner's
 * rights, and otherwise as the caller.  Either way they gain no rights.
 */
static Member *
group_rows_safely(LshVisibleRows *visible, double limit)
{
	LshOwner caller;
	Member *members;

	if (!has_privs_of_role(GetUserId(), visible->table->rd_rel->relowner))
		return group_rows(visible, limit);
	caller = lsh_inspect_become_owner(
		&((const LshPart *) linitial(visible->parts))->index, visible->table);
	members = group_rows(visible, limit);
	lsh_inspect_resign(caller);
	return members;
}

PG_FUNCTION_INFO_V1(lsh_clusters);
Datum
lsh_clusters(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext context;
	MemoryContext previous;
	LshVisibleRows *visible;
	Member *members;

	InitMaterializedSRF(fcinfo, 0);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_NULL();
	context = AllocSetContextCreate(CurrentMemoryContext, "lsh clusters",
	                                ALLOCSET_DEFAULT_SIZES);
	previous = MemoryContextSwitchTo(context);
	visible = lsh_visible_rows_read(PG_GETARG_OID(0), NameStr(*PG_GETARG_NAME(1)),
	                                TupleDescAttr(result->setDesc, 0)->atttypid);
	members =
		visible->count > 0 ? group_rows_safely(visible, PG_GETARG_FLOAT8(2)) : NULL;
	for (uint32 row = 0; members && row < visible->count; row++)
	{
		if (members[row].has_company)
			tuplestore_putvalues(
				result->setResult, result->setDesc,
				(Datum[]){visible->ids[row], visible->ids[root_of(members, row)]},
				(bool[]){false, false});
		CHECK_FOR_INTERRUPTS();
	}
	lsh_visible_rows_close(visible);
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(context);
	PG_RETURN_NULL();
}
