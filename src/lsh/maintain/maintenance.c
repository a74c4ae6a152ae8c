/*
 * maintenance.c
 *	  Empties the pending list, and says what else an insert or VACUUM does.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "postmaster/autovacuum.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "lsh/maintain/cluster_upkeep.h"
#include "lsh/maintain/flush.h"
#include "lsh/maintain/maintenance.h"
#include "lsh/maintain/merge_choice.h"
#include "lsh/storage/pending.h"
#include "server/compat.h"

/*
 * A long job checks the pending list after this many pages.  That may start a merge,
 * which is a long job too.  Jobs that are nested deeper than MAX_DEPTH do not check.
 */
#define PAGES_BETWEEN_LOOKS 256
#define MAX_DEPTH 2

/* Sorting gets at least this much memory, whatever the settings say. */
#define LEAST_KILOBYTES 1024

/*
 * An insert moves at most this many pages of rows into clusters.  That is more than
 * fill up meanwhile, so a backlog shrinks.  It then drains DRAINED_PAGES of an old
 * segment.
 */
#define MOST_MOVED_PAGES (2 * LSH_PENDING_PAGES)
#define DRAINED_PAGES 4

/* A job may list one more segment than it unlists, and a flush three. */
#define PLACES_FOR_FLUSH 3

/* The same settings apply as to the cleanup of a GIN index's pending list. */
static size_t
memory_of(LshMaintainer maintainer)
{
	int kilobytes = maintenance_work_mem;

	if (maintainer == LSH_BY_INSERT)
		kilobytes = work_mem;
	else if (compat_is_autovacuum_worker() && autovacuum_work_mem != -1)
		kilobytes = autovacuum_work_mem;
	return (size_t) Max(kilobytes, LEAST_KILOBYTES) * 1024;
}

static void
serve_pending(void *argument)
{
	LshMaintenance *maintenance = argument;

	if (maintenance->maintainer == LSH_BY_VACUUM && maintenance->depth == 1)
		compat_vacuum_delay_point();
	if (maintenance->depth > MAX_DEPTH ||
	    ++maintenance->page_count < PAGES_BETWEEN_LOOKS)
		return;
	maintenance->page_count = 0;
	lsh_maintenance_keep_up(maintenance);
}

LshMaintenance *
lsh_maintenance_begin(LshIndex *index, LshMaintainer maintainer)
{
	LshMaintenance *maintenance;
	MemoryContext context;

	if (maintainer != LSH_BY_INSERT)
		LockPage(index->relation, LSH_META_BLOCK, ExclusiveLock);
	else if (!ConditionalLockPage(index->relation, LSH_META_BLOCK, ExclusiveLock))
		return NULL;
	context = AllocSetContextCreate(CurrentMemoryContext, "lsh maintenance",
	                                ALLOCSET_DEFAULT_SIZES);
	maintenance = MemoryContextAllocZero(context, sizeof(LshMaintenance));
	maintenance->index = index;
	maintenance->maintainer = maintainer;
	maintenance->pause = (LshPause){serve_pending, maintenance};
	maintenance->space =
		(LshSpace){.index = index, .context = context, .memory = memory_of(maintainer)};
	maintenance->caller_context = MemoryContextSwitchTo(context);
	return maintenance;
}

void
lsh_maintenance_end(LshMaintenance *maintenance)
{
	UnlockPage(maintenance->index->relation, LSH_META_BLOCK, ExclusiveLock);
	MemoryContextSwitchTo(maintenance->caller_context);
	MemoryContextDelete(maintenance->space.context);
}

/*
 * Flushes sealed pages, and returns false if it cannot.  While the list of segments is
 * full, rows stay in the pending list, which has no limit.  Each paused job keeps a
 * place for itself.
 */
static bool
flush_pending(LshMaintenance *maintenance, const LshMeta *meta)
{
	uint32 pages = (uint32) lsh_pending_sealed_pages(meta);
	uint32 cleared = 0;
	bool is_stuck = false;
	LshPendingRef head = meta->head;
	LshWritten written;

	if (!lsh_meta_has_places(meta, PLACES_FOR_FLUSH + maintenance->depth))
		return false;
	if (maintenance->index->family->get_geometry)
		cleared = lsh_clusters_take_pending(maintenance, Min(pages, MOST_MOVED_PAGES),
		                                    &is_stuck);
	if (cleared == 0 && is_stuck)
		return false;
	pages = cleared > 0 ? cleared
	                    : (uint32) lsh_job_allowed_pages(maintenance, meta, pages);
	lsh_job_stake(maintenance, pages);
	written = lsh_flush(&maintenance->space, &head, pages);
	lsh_job_publish(maintenance, NULL, written, &head);
	return true;
}

/* Flushes the pages before the one with this sequence number, as far as it can. */
static void
flush_until(LshMaintenance *maintenance, uint64 end)
{
	LshMeta meta;

	do
		lsh_meta_read(maintenance->index, &meta);
	while (meta.head.sequence < end && flush_pending(maintenance, &meta));
}

/*
 * An insert takes one step, and leaves the rest of a backlog to the next.  No insert
 * can do that while VACUUM has the lock, so VACUUM takes all that it finds.
 */
static void
flush_due(LshMaintenance *maintenance, const LshMeta *meta)
{
	if (maintenance->maintainer == LSH_BY_INSERT)
		flush_pending(maintenance, meta);
	else
		flush_until(maintenance, meta->tail.sequence);
}

void
lsh_maintenance_keep_up(LshMaintenance *maintenance)
{
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	if (!lsh_pending_is_due(&meta))
		return;
	flush_due(maintenance, &meta);
	lsh_merge_as_insert(maintenance, &lsh_codeless_encoding);
	if (lsh_is_clustered_encoding(maintenance->index, &meta.encoding))
	{
		/* A paused job may be sweeping or merging the segments that we would drain. */
		if (maintenance->depth == 0 && meta.segment_count > 0)
			lsh_clusters_drain(maintenance, DRAINED_PAGES);
	}
	else if (lsh_encoding_is_complete(&meta.encoding))
		lsh_merge_as_insert(maintenance, &meta.encoding);
}

void
lsh_maintenance_add_segment(LshMaintenance *maintenance, LshSegmentRef segment)
{
	if (segment.header == LSH_META_BLOCK)
		return;
	lsh_job_publish(maintenance, NULL, (LshWritten){.coded = segment}, NULL);
	lsh_merge_as_build(maintenance);
}

/* Flushes the rows that the pending list has now, as far as there are places. */
static void
flush_everything(LshMaintenance *maintenance)
{
	LshIndex *index = maintenance->index;
	LshPendingRef page;
	LshPendingRows rows;
	LshMeta meta;
	uint64 end;

	lsh_meta_read(index, &meta);
	page = meta.tail;
	UnlockReleaseBuffer(lsh_pending_lock_next(index, &page, &rows));
	end = meta.tail.sequence;
	if (rows.areas[LSH_PENDING_ENTRIES].count + rows.areas[LSH_PENDING_CODELESS].count >
	    0)
	{
		lsh_pending_advance(index, meta.tail);
		end++;
	}
	flush_until(maintenance, end);
}

void
lsh_maintenance_tidy(LshMaintenance *maintenance)
{
	LshMeta meta;

	/* A flush needs places in the list of segments, so a long list is merged first. */
	lsh_meta_read(maintenance->index, &meta);
	if (meta.segment_count > LSH_MAX_SEGMENTS / 2)
		lsh_merge_eagerly(maintenance, true);
	flush_everything(maintenance);
	while (lsh_clusters_drain(maintenance, MOST_MOVED_PAGES))
	{
		compat_vacuum_delay_point();
		lsh_meta_read(maintenance->index, &meta);
		if (lsh_pending_is_due(&meta))
			flush_due(maintenance, &meta);
	}
	lsh_clusters_tidy(maintenance);
	lsh_merge_eagerly(maintenance, false);
	if (lsh_merge_away_waste(maintenance))
		lsh_merge_eagerly(maintenance, false);
	lsh_pending_trim(maintenance->index);
}
