/*
 * groups.c
 *	  The groups that near pairs of rows connect, and the exact test of a pair.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/util/hash.h"
#include "lsh/functions/groups.h"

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

static void
prepare_comparison(LshGroups *groups)
{
	const LshIndex *index = groups->index;
	Oid family = index->relation->rd_opfamily[0];
	Oid type = index->relation->rd_opcintype[0];
	Oid operator_oid =
		get_opfamily_member(family, type, RECORDOID, LSH_STRATEGY_WITHIN);
	int fields = index->family->distance_operand ? 3 : 2;

	groups->by_distance = !OidIsValid(operator_oid);
	if (groups->by_distance)
		operator_oid = get_opfamily_member(family, type, type, LSH_STRATEGY_DISTANCE);
	fmgr_info(get_opcode(operator_oid), &groups->compare);

	/* A predicate looks up the column's type in its call's expression. */
	if (!groups->by_distance)
		fmgr_info_set_expr(
			(Node *) make_opclause(
				operator_oid, BOOLOID, false,
				(Expr *) makeVar(1, 1, index->column.type, -1, InvalidOid, 0),
				(Expr *) makeVar(1, 2, RECORDOID, -1, InvalidOid, 0), InvalidOid,
				index->column.collation),
			&groups->compare);

	groups->operand_shape = CreateTemplateTupleDesc(fields);
	for (int field = 1; field <= fields; field++)
		TupleDescInitEntry(groups->operand_shape, (AttrNumber) field, NULL,
		                   field == 1 ? index->column.type : FLOAT8OID, -1, 0);
	BlessTupleDesc(groups->operand_shape);
}

LshGroups *
lsh_groups_create(LshVisibleRows *visible, double limit)
{
	LshGroups *groups = palloc(sizeof(LshGroups));

	*groups = (LshGroups){.visible = visible,
	                      .index = &((LshPart *) linitial(visible->parts))->index,
	                      .parents = palloc(visible->count * sizeof(uint32)),
	                      .row = LSH_NO_ROW,
	                      .limit = limit,
	                      .pair_context = AllocSetContextCreate(
							  CurrentMemoryContext, "lsh pair", ALLOCSET_DEFAULT_SIZES),
	                      .row_context = AllocSetContextCreate(
							  CurrentMemoryContext, "lsh row", ALLOCSET_DEFAULT_SIZES)};
	for (uint32 row = 0; row < visible->count; row++)
		groups->parents[row] = row;
	prepare_comparison(groups);
	return groups;
}

/* Makes ROW(value, limit), with a third field if the distance has a parameter. */
static Datum
make_operand(const LshGroups *groups)
{
	LshIndex *index = groups->index;
	Datum fields[3] = {lsh_family_value(index, groups->value),
	                   Float8GetDatum(groups->limit)};
	bool nulls[lengthof(fields)] = {0};
	LshMeta meta;

	if (index->family->distance_operand)
	{
		lsh_meta_read(index, &meta);
		fields[2] =
			GetAttributeByNum(DatumGetHeapTupleHeader(index->family->distance_operand(
								  &meta.encoding, fields[0])),
		                      2, &nulls[2]);
	}
	return HeapTupleGetDatum(heap_form_tuple(groups->operand_shape, fields, nulls));
}

bool
lsh_groups_take_row(LshGroups *groups, uint32 row)
{
	MemoryContext previous;

	if (row == groups->row)
		return true;
	groups->row = LSH_NO_ROW;
	MemoryContextReset(groups->row_context);
	if (!lsh_visible_rows_value(groups->visible, row, &groups->value))
		return false;
	previous = MemoryContextSwitchTo(groups->row_context);
	if (lsh_column_is_varlena(groups->index))
		groups->value = PointerGetDatum(PG_DETOAST_DATUM_COPY(groups->value));
	groups->operand = make_operand(groups);
	groups->row = row;
	MemoryContextSwitchTo(previous);
	return true;
}

/* Puts "other", which has this value, into the current row's group if it is near. */
static bool
unite_if_near(LshGroups *groups, uint32 other, Datum value)
{
	MemoryContext previous = MemoryContextSwitchTo(groups->pair_context);
	Datum result =
		FunctionCall2Coll(&groups->compare, groups->index->column.collation, value,
	                      groups->by_distance ? groups->value : groups->operand);
	bool is_near = groups->by_distance ? DatumGetFloat8(result) <= groups->limit
	                                   : DatumGetBool(result);

	MemoryContextSwitchTo(previous);
	MemoryContextReset(groups->pair_context);
	if (is_near)
	{
		uint32 a = lsh_group_of(groups, groups->row);
		uint32 b = lsh_group_of(groups, other);

		groups->parents[Max(a, b)] = Min(a, b);
	}
	return is_near;
}

bool
lsh_groups_try_pair(LshGroups *groups, uint32 row, uint32 other)
{
	Datum value;

	return lsh_groups_take_row(groups, row) &&
	       lsh_visible_rows_value(groups->visible, other, &value) &&
	       unite_if_near(groups, other, value);
}

static XXH128_hash_t
hash_of_value(const LshGroups *groups)
{
	if (lsh_column_is_varlena(groups->index))
		return XXH3_128bits(DatumGetPointer(groups->value),
		                    VARSIZE(DatumGetPointer(groups->value)));
	return XXH3_128bits(&(int64){DatumGetInt64(groups->value)}, sizeof(int64));
}

void
lsh_groups_read_originals(LshGroups *groups, void (*take)(void *argument),
                          void *argument)
{
	originals_hash *originals =
		originals_create(CurrentMemoryContext, groups->visible->count, NULL);
	MemoryContext previous = MemoryContextSwitchTo(groups->row_context);

	for (uint32 row = 0; row < groups->visible->count; row++)
	{
		Original *original;
		bool found;

		if (!lsh_groups_take_row(groups, row))
			continue;
		original = originals_insert(originals, hash_of_value(groups), &found);

		/* A copy is compared too, because the empty set is not similar to itself. */
		if (found)
			unite_if_near(groups, original->row, groups->value);
		else
		{
			original->row = row;
			take(argument);
		}
	}
	MemoryContextSwitchTo(previous);
	originals_destroy(originals);
}
