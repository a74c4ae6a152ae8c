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
#include "common/pg_prng.h"

#include "core/util/hash.h"
#include "lsh/functions/inspect.h"
#include "lsh/maintain/maintenance.h"
#include "lsh/search/tids.h"
#include "lsh/segments/segment_kinds.h"
#include "lsh/storage/pending.h"
#include "server/compat.h"
#include "lsh/storage/entry.h"
#include "lsh/storage/row_cursor.h"

#define NULL_FINGERPRINT 0

/*
 * A value without a code can only be checked for being there, and for not being NULL.
 */
#define UNCODED_FINGERPRINT 1

/* A value of the table that no encoding of the index accepts cannot have a code. */
#define REFUSED_FINGERPRINT 2

typedef struct Check
{
	LshIndex *index;
	LshMeta meta;
	List *encodings; /* each that the index has rows with codes of */
	MemoryContext context;
	MemoryContext row_context;
	bool may_repeat; /* rows were moved during the check, and may have been met twice */

	/*
	 * Sorts pairs of a key and a fingerprint.  The key is TID * 2, plus 1 for a row of
	 * the table, which thus comes right after the index's rows with the same TID.
	 */
	Tuplesortstate *sort;
	TupleTableSlot *slot;
} Check;

static void
put_fingerprint(Check *check, const ItemPointerData *tid, uint64 fingerprint,
                bool from_table)
{
	TupleTableSlot *slot = ExecClearTuple(check->slot);

	slot->tts_values[0] = Int64GetDatum((int64) (lsh_tid_pack(tid) * 2 + from_table));
	slot->tts_values[1] = Int64GetDatum((int64) fingerprint);
	slot->tts_isnull[0] = slot->tts_isnull[1] = false;
	tuplesort_puttupleslot(check->sort, ExecStoreVirtualTuple(slot));
}

static void
put_row(Check *check, const LshRows *rows, int position, uint32 key_sum,
        bool from_table)
{
	LshRow row = lsh_row_checked(check->index, rows, position);
	uint64 fingerprint = NULL_FINGERPRINT;

	if (row.flags & LSH_ROW_DEAD)
		return;
	if (!(row.flags & LSH_ROW_NULL))
		fingerprint = !lsh_encoding_is_complete(rows->encoding)
		                  ? UNCODED_FINGERPRINT
		                  : XXH3_64bits_withSeed(lsh_row_code(rows, position),
		                                         rows->encoding->code_size, key_sum);
	put_fingerprint(check, &row.tid, fingerprint, from_table);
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

static void
note_encoding(Check *check, const LshEncoding *encoding)
{
	MemoryContext previous;
	ListCell *cell;

	if (!lsh_encoding_is_complete(encoding))
		return;
	foreach(cell, check->encodings)
		if (lsh_encoding_equal(lfirst(cell), encoding))
			return;
	previous = MemoryContextSwitchTo(check->context);
	check->encodings = lappend(check->encodings, memcpy(palloc(sizeof(LshEncoding)),
	                                                    encoding, sizeof(LshEncoding)));
	MemoryContextSwitchTo(previous);
}

static bool
check_pending(Check *check)
{
	PGAlignedBlock copy;

	for (LshPendingRef page = check->meta.head;
	     page.sequence <= check->meta.tail.sequence;)
	{
		LshPendingRef this = page;
		LshPendingRows rows;

		if (!lsh_pending_copy_next(check->index, &page, &copy, &rows))
			return false;
		if (this.sequence == check->meta.tail.sequence
		        ? this.block != check->meta.tail.block
		        : !rows.is_sealed)
			lsh_report_damage(check->index, "Pending page %u is out of its place.",
			                  this.block);
		if (rows.areas[LSH_PENDING_ENTRIES].count > 0)
			note_encoding(check, rows.areas[LSH_PENDING_ENTRIES].encoding);
		for (int area = 0; area < LSH_PENDING_AREAS; area++)
			put_entries(check, &rows.areas[area], false);
	}
	return true;
}

static bool
check_segment(Check *check, const LshSegment *segment, const LshSegmentRef *reference)
{
	uint32 *key_sums = palloc0(segment->header->rows * sizeof(uint32));
	bool is_clustered = lsh_segment_is_clustered(segment);
	LshRowCursor cursor = lsh_row_cursor(segment);
	uint32 number = 0;
	uint32 dead = 0;
	uint32 values = 0;
	PGAlignedBlock copy;
	LshRows rows;

	if (!lsh_segment_methods(segment)->check(segment, key_sums))
		return false;
	note_encoding(check, &segment->header->encoding);
	while (lsh_row_cursor_copy(&cursor, &copy, &rows))
		for (int i = 0; i < rows.count; i++)
		{
			dead += (lsh_row_get(&rows, i).flags & LSH_ROW_DEAD) != 0;
			values += !(lsh_row_get(&rows, i).flags & LSH_ROW_NULL);
			put_row(check, &rows, i, is_clustered ? 0 : key_sums[number++], false);
		}
	if (cursor.is_gone)
		return false;
	if (!lsh_encoding_is_complete(&segment->header->encoding) &&
	    values != segment->header->uncoded_rows)
		lsh_report_damage(check->index, "Segment %llu has a wrong number of NULLs.",
		                  (unsigned long long) reference->id);
	if ((dead < reference->dead && !is_clustered) ||
	    reference->id >= check->meta.next_segment_id)
		lsh_report_damage(check->index, "The metapage is wrong about segment %llu.",
		                  (unsigned long long) reference->id);
	return true;
}

/* Checks either the clustered segments or the others. */
static bool
check_segments(Check *check, bool clustered)
{
	for (uint32 i = check->meta.segment_count; i-- > 0;)
	{
		LshSegment *segment = lsh_segment_open(check->index, &check->meta.segments[i]);

		if (!segment || (lsh_segment_is_clustered(segment) == clustered &&
		                 !check_segment(check, segment, &check->meta.segments[i])))
			return false;
		MemoryContextReset(check->row_context);
	}
	return true;
}

/*
 * Returns a number that changes whenever a row is moved into a clustered segment, or a
 * region is replaced.
 */
static uint64
movement_mark(LshIndex *index)
{
	uint64 mark = 0;
	LshMeta meta;

	lsh_meta_read(index, &meta);
	for (uint32 i = 0; i < meta.segment_count; i++)
	{
		LshSegment *segment = lsh_segment_open(index, &meta.segments[i]);
		LshSegmentRef totals = {0};
		LshDirectory directory;
		uint32 unused;

		if (segment && !lsh_segment_is_clustered(segment))
			continue;
		if (!segment || !lsh_directory_open(&directory, segment) ||
		    !lsh_regions_add_up(&directory, &totals, &unused, &unused))
			return pg_prng_uint64(&pg_global_prng_state);
		mark +=
			hash_salt(hash_salt(segment->id, directory.header->changes), totals.rows);
	}
	return mark;
}

/* As in a search, the clustered segments come last, so that no moved row is missed. */
static bool
check_index(Check *check)
{
	MemoryContext previous = MemoryContextSwitchTo(check->row_context);
	uint64 before = movement_mark(check->index);
	bool whole;

	lsh_meta_read(check->index, &check->meta);
	note_encoding(check, &check->meta.encoding);
	whole = check_pending(check) && check_segments(check, false);
	lsh_meta_read(check->index, &check->meta);
	whole = whole && check_segments(check, true);
	check->may_repeat = movement_mark(check->index) != before;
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
		RecoveryInProgress() ? NULL : lsh_maintenance_begin(index, LSH_BY_INSERT);

	if (maintenance)
	{
		lsh_space_count_free(&maintenance->space);
		lsh_maintenance_end(maintenance);
	}
}

/* A row may be in the index under any encoding that accepts it, so each is tried. */
static void
put_table_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls,
              bool alive, void *argument)
{
	Check *check = argument;
	MemoryContext previous = MemoryContextSwitchTo(check->row_context);
	LshInput row = lsh_input(check->index, tid, values[0], nulls[0]);
	uint8 bytes[LSH_PAGE_ROOM];
	bool is_accepted = false;
	ListCell *cell;

	foreach(cell, check->encodings)
		if (lsh_encoding_accepts(check->index, lfirst(cell), &row))
		{
			LshRows coded = lsh_encode_entry(check->index, lfirst(cell), &row, bytes);

			put_entries(check, &coded, true);
			is_accepted = true;
		}
	if (!is_accepted)
		put_fingerprint(check, tid,
		                row.is_null ? NULL_FINGERPRINT : REFUSED_FINGERPRINT, true);
	MemoryContextSwitchTo(previous);
	MemoryContextReset(check->row_context);
}

/* All that the sort has for one TID. */
typedef struct Comparison
{
	uint64 tid;
	int copies; /* in the index */
	int64 indexed;
	bool is_in_table;
	bool has_matched;
} Comparison;

static bool
fingerprints_match(int64 indexed, int64 expected)
{
	/*
	 * The index may have a refused value as a NULL, such as a zero vector for cosine.
	 */
	if (expected == REFUSED_FINGERPRINT)
		return indexed == UNCODED_FINGERPRINT || indexed == NULL_FINGERPRINT;
	if (indexed == NULL_FINGERPRINT || expected == NULL_FINGERPRINT)
		return indexed == expected;
	return indexed == expected || indexed == UNCODED_FINGERPRINT ||
	       expected == UNCODED_FINGERPRINT;
}

/*
 * The index may have rows that the snapshot does not see, even two with one TID if
 * VACUUM ran meanwhile.  A row that it sees is there exactly once.
 */
static void
conclude(const Check *check, const Comparison *row)
{
	ItemPointerData tid = lsh_tid_unpack(row->tid);

	if (row->is_in_table &&
	    (row->copies == 0 || (row->copies > 1 && !check->may_repeat) ||
	     !row->has_matched))
		lsh_report_damage(check->index, "Row (%u,%u) of the table is %s.",
		                  ItemPointerGetBlockNumber(&tid),
		                  ItemPointerGetOffsetNumber(&tid),
		                  row->copies == 0   ? "not in the index"
		                  : row->has_matched ? "in the index more than once"
		                                     : "in the index with another value");
}

static void
compare_rows(Check *check)
{
	Comparison row = {0};

	tuplesort_performsort(check->sort);
	while (tuplesort_gettupleslot(check->sort, true, false, check->slot, NULL))
	{
		bool is_null;
		uint64 key = DatumGetInt64(slot_getattr(check->slot, 1, &is_null));
		int64 fingerprint = DatumGetInt64(slot_getattr(check->slot, 2, &is_null));

		CHECK_FOR_INTERRUPTS();
		if (key / 2 != row.tid)
		{
			conclude(check, &row);
			row = (Comparison){.tid = key / 2};
		}
		if (key % 2 == 0)
		{
			row.indexed = fingerprint;
			row.copies++;
		}
		else
		{
			row.is_in_table = true;
			row.has_matched |= fingerprints_match(row.indexed, fingerprint);
		}
	}
	conclude(check, &row);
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
	Check check = {.index = index, .context = CurrentMemoryContext};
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
