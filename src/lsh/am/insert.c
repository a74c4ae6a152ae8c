/*
 * insert.c
 *	  Adds a row to the pending list, and does the maintenance that has come due.
 */
#include "postgres.h"

#include "storage/latch.h"
#include "utils/memutils.h"
#include "utils/wait_event.h"

#include "lsh/am/method.h"
#include "lsh/am/shape.h"
#include "lsh/maintain/maintenance.h"
#include "lsh/storage/pending.h"

/*
 * Many backends together can fill the pending list faster than one can flush it.  To
 * slow them down, a backend that has filled a page sleeps one millisecond for every
 * BACKLOG_PAGES pages that wait.
 */
#define BACKLOG_PAGES (32 * LSH_PENDING_PAGES)
#define MAX_SLEEP_MILLISECONDS 20

/* Kept for the length of a statement. */
typedef struct Inserter
{
	LshIndex index;
	MemoryContext row_context;
} Inserter;

static Inserter *
inserter_of(Relation relation, IndexInfo *info)
{
	Inserter *inserter = info->ii_AmCache;

	if (!inserter)
	{
		MemoryContext previous = MemoryContextSwitchTo(info->ii_Context);

		inserter = palloc(sizeof(Inserter));
		lsh_index_open(&inserter->index, relation);
		inserter->row_context =
			AllocSetContextCreate(info->ii_Context, "lsh insert", ALLOCSET_SMALL_SIZES);
		info->ii_AmCache = inserter;
		MemoryContextSwitchTo(previous);
	}
	inserter->index.relation = relation;
	return inserter;
}

static void
maintain(LshIndex *index, uint64 sealed_pages)
{
	LshMaintenance *maintenance = lsh_maintenance_begin(index, LSH_BY_INSERT);

	if (maintenance)
	{
		lsh_maintenance_keep_up(maintenance);
		lsh_maintenance_end(maintenance);
	}
	else if (sealed_pages >= BACKLOG_PAGES)
	{
		(void) WaitLatch(
			MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
			(long) Min(sealed_pages / BACKLOG_PAGES, MAX_SLEEP_MILLISECONDS),
			PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
}

/* An older library must refuse the index before it meets a page that it misreads. */
static void
raise_version(LshIndex *index)
{
	LshMetaChange change = lsh_meta_begin_change(index);

	lsh_meta_commit_change(&change);
}

bool
lsh_insert(Relation relation, Datum *values, bool *nulls, ItemPointer tid,
           Relation heap, IndexUniqueCheck unique, bool unchanged, IndexInfo *info)
{
	Inserter *inserter = inserter_of(relation, info);
	LshIndex *index = &inserter->index;
	MemoryContext previous = MemoryContextSwitchTo(inserter->row_context);
	LshInput row = lsh_input(index, tid, values[0], nulls[0]);
	uint8 bytes[LSH_PAGE_ROOM];
	bool advanced = false;
	LshEncoding encoding;
	LshRows entry;
	LshMeta meta;
	uint8 stranger;

	lsh_meta_read(index, &meta);
	if (meta.version < LSH_VERSION)
		raise_version(index);
	encoding = lsh_shape_choose(index, heap, &meta, &row);
	entry = lsh_encode_new_entry(index, &encoding, &row, bytes);
	stranger = lsh_shape_stranger(&encoding, lsh_input_origin(index, &row));

	while (!lsh_pending_append(index, meta.tail, &entry, stranger))
	{
		CHECK_FOR_INTERRUPTS();
		lsh_pending_advance(index, meta.tail);
		lsh_meta_read(index, &meta);
		advanced = true;
	}
	if (advanced && lsh_pending_is_due(&meta))
		maintain(index, lsh_pending_sealed_pages(&meta));

	MemoryContextSwitchTo(previous);
	MemoryContextReset(inserter->row_context);
	return false;
}
