/*
 * check.c
 *	  lsh_check: verifies the structure of an index, and that it has every row.
 *
 * Each row of the index gets a fingerprint of its code and its keys, and each
 * visible row of the table the fingerprint that it ought to have.  One sort by
 * TID brings the two together, so the check is exact in bounded memory.  Like a
 * scan it takes no lock of its own, and starts over if pages are reused.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "core/util/hash.h"
#include "lsh/functions/inspect.h"
#include "lsh/maintain/maintenance.h"
#include "lsh/search/tids.h"
#include "lsh/segments/segment_kinds.h"
#include "lsh/storage/pending.h"
#include "server/compat.h"

#define NULL_FINGERPRINT 0

typedef struct Check
{
	LshIndex *index;
	LshMeta meta;
	MemoryContext row_context;

	/*
	 * Sorts pairs of a key and a fingerprint.  The key is TID * 2, plus 1 for a row of
	 * the table, which thus comes right after the index's rows with the same TID.
	 */
	Tuplesortstate *sort;
	TupleTableSlot *slot;
} Check;

static void
put_row(Check *check, const LshRows *rows, int position, uint32 key_sum,
        bool from_table)
{
	LshRow row = lsh_row_checked(check->index, rows, position);
	TupleTableSlot *slot = ExecClearTuple(check->slot);
	uint64 fingerprint = NULL_FINGERPRINT;

	if (row.flags & LSH_ROW_DEAD)
		return;

	if (!(row.flags & LSH_ROW_NULL))
		fingerprint = XXH3_64bits_withSeed(lsh_row_code(rows, position),
		                                   rows->encoding->code_size, key_sum);
	slot->tts_values[0] =
		Int64GetDatum((int64) (lsh_tid_pack(&row.tid) * 2 + from_table));
	slot->tts_values[1] = Int64GetDatum((int64) fingerprint);
	slot->tts_isnull[0] = slot->tts_isnull[1] = false;
	tuplesort_puttupleslot(check->sort, ExecStoreVirtualTuple(slot));
}

static void
put_entries(Check *check, const LshRows *entries, bool from_table)
{
	for (int i = 0; i < entries->count; i++)
	{
		uint32 key_sum = 0;

		for (int table = 0; table < entries->encoding->tables; table++)
		{
			uint32 key;

			memcpy(&key, lsh_row_keys(entries, i) + table * sizeof(key), sizeof(key));
			key_sum += lsh_key_fingerprint(key);
		}
		put_row(check, entries, i, key_sum, from_table);
	}
}

static bool
check_pending(Check *check)
{
	PGAlignedBlock copy;

	for (LshPendingRef page = check->meta.head;
	     page.sequence <= check->meta.tail.sequence;)
	{
		LshPendingRef this = page;
		LshRows rows;
		Buffer buffer =
			lsh_pending_lock_next(check->index, &page, BUFFER_LOCK_SHARE, &rows);

		if (!BufferIsValid(buffer))
			return false;
		lsh_rows_detach(&rows, buffer, &copy);
		if (this.sequence == check->meta.tail.sequence
		        ? this.block != check->meta.tail.block
		        : !((const LshPendingPage *) lsh_page_content(copy.data))->sealed)
			lsh_report_damage(check->index, "Pending page %u is out of its place.",
			                  this.block);
		put_entries(check, &rows, false);
	}
	return true;
}

static bool
check_segment(Check *check, const LshSegmentRef *reference)
{
	LshSegment *segment = lsh_segment_open(check->index, reference);
	uint32 *key_sums = segment ? palloc0(segment->header->rows * sizeof(uint32)) : NULL;
	uint32 number = 0;
	uint32 dead = 0;
	PGAlignedBlock copy;

	if (!segment || !lsh_segment_methods(segment)->check(segment, key_sums))
		return false;
	for (uint32 page = 0; page < segment->row_pages; page++)
	{
		LshRows rows;
		Buffer buffer = lsh_segment_lock_rows(segment, page, &rows);

		if (!BufferIsValid(buffer))
			return false;
		lsh_rows_detach(&rows, buffer, &copy);
		for (int i = 0; i < rows.count; i++)
		{
			dead += (lsh_row_get(&rows, i).flags & LSH_ROW_DEAD) != 0;
			put_row(check, &rows, i, key_sums[number++], false);
		}
		CHECK_FOR_INTERRUPTS();
	}
	if (dead < reference->dead || reference->id >= check->meta.next_segment_id)
		lsh_report_damage(check->index, "The metapage is wrong about segment %llu.",
		                  (unsigned long long) reference->id);
	return true;
}

static bool
check_index(Check *check)
{
	MemoryContext previous = MemoryContextSwitchTo(check->row_context);
	bool whole;

	lsh_meta_read(check->index, &check->meta);
	whole = check_pending(check);
	for (uint32 i = check->meta.segment_count; whole && i-- > 0;)
	{
		whole = check_segment(check, &check->meta.segments[i]);
		MemoryContextReset(check->row_context);
	}
	MemoryContextSwitchTo(previous);
	return whole;
}

/*
 * Checks that no block has two owners.  That needs the maintenance lock, so the check
 * is skipped on a standby, or if another backend has the lock.
 */
static void
check_space(LshIndex *index)
{
	LshMaintenance *maintenance =
		RecoveryInProgress() ? NULL : lsh_maintenance_begin(index, false);

	if (maintenance)
	{
		lsh_space_count_free(&maintenance->space);
		lsh_maintenance_end(maintenance);
	}
}

static void
put_table_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls,
              bool alive, void *argument)
{
	Check *check = argument;
	const LshEncoding *encoding = &check->meta.encoding;
	MemoryContext previous = MemoryContextSwitchTo(check->row_context);
	uint8 entry[LSH_PAGE_ROOM];

	if (!lsh_encoding_is_complete(encoding) && !nulls[0])
		lsh_report_damage(check->index,
		                  "It has no parameters, but the table has values.");
	lsh_encode_entry(check->index, encoding, tid, values[0], nulls[0], entry);
	MemoryContextSwitchTo(previous);
	MemoryContextReset(check->row_context);
	put_entries(check, &(LshRows){encoding, entry, 0, 1}, true);
}

/*
 * The index may have rows that the snapshot does not see, and even two with one TID if
 * VACUUM ran meanwhile.  But each row that the snapshot sees must be in the index
 * exactly once.
 */
static void
compare_rows(Check *check)
{
	uint64 indexed_tid = 0;
	int64 indexed_fingerprint = 0;
	int copies = 0;

	tuplesort_performsort(check->sort);
	while (tuplesort_gettupleslot(check->sort, true, false, check->slot, NULL))
	{
		bool is_null;
		uint64 key = DatumGetInt64(slot_getattr(check->slot, 1, &is_null));
		int64 fingerprint = DatumGetInt64(slot_getattr(check->slot, 2, &is_null));
		ItemPointerData tid = lsh_tid_unpack(key / 2);

		CHECK_FOR_INTERRUPTS();
		if (key / 2 != indexed_tid)
			copies = 0;
		if (key % 2 == 0)
		{
			indexed_tid = key / 2;
			indexed_fingerprint = fingerprint;
			copies++;
		}
		else if (copies != 1 || fingerprint != indexed_fingerprint)
			lsh_report_damage(check->index, "Row (%u,%u) of the table is %s.",
			                  ItemPointerGetBlockNumber(&tid),
			                  ItemPointerGetOffsetNumber(&tid),
			                  copies == 0  ? "not in the index"
			                  : copies > 1 ? "in the index more than once"
			                               : "in the index with another value");
	}
}

static void
begin_sort(Check *check)
{
	check->sort = tuplesort_begin_heap(
		check->slot->tts_tupleDescriptor, 1, &(AttrNumber){1}, &(Oid){Int8LessOperator},
		&(Oid){InvalidOid}, &(bool){false}, maintenance_work_mem, NULL, TUPLESORT_NONE);
}

static void
check_all(LshIndex *index, Relation heap, void *argument)
{
	TupleDesc shape = CreateTemplateTupleDesc(2);
	Check check = {.index = index};
	LshOwner owner = lsh_inspect_become_owner(index, heap);

	TupleDescInitEntry(shape, 1, NULL, INT8OID, -1, 0);
	TupleDescInitEntry(shape, 2, NULL, INT8OID, -1, 0);
	check.slot = MakeSingleTupleTableSlot(shape, &TTSOpsMinimalTuple);
	check.row_context = AllocSetContextCreate(CurrentMemoryContext, "lsh check",
	                                          ALLOCSET_DEFAULT_SIZES);
	for (begin_sort(&check); !check_index(&check); begin_sort(&check))
		tuplesort_end(check.sort);
	check_space(index);
	lsh_inspect_table(index, heap, put_table_row, &check);
	compare_rows(&check);

	ExecDropSingleTupleTableSlot(check.slot);
	tuplesort_end(check.sort);
	MemoryContextDelete(check.row_context);
	lsh_inspect_resign(owner);
}

PG_FUNCTION_INFO_V1(lsh_check);
Datum
lsh_check(PG_FUNCTION_ARGS)
{
	lsh_inspect(PG_GETARG_OID(0), check_all, NULL);
	PG_RETURN_BOOL(true);
}
