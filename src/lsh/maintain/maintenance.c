/*
 * maintenance.c
 *	  Turns the pending list into segments, and decides which segments to merge.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "lsh/maintain/builder.h"
#include "lsh/maintain/maintenance.h"
#include "lsh/maintain/merge.h"
#include "lsh/storage/pending.h"
#include "lsh/storage/segment.h"
#include "server/compat.h"

/*
 * A segment is merged with all newer ones when it has at most a ratio times their live
 * rows.  A high ratio leaves few segments to search, but rewrites each row often.  An
 * insert uses the low LARGE_MERGE_RATIO above MEDIUM_MERGE_PAGES, so it leaves large
 * merges to VACUUM unless VACUUM has not run for long.
 */
#define INSERT_MERGE_RATIO 3.0
#define LARGE_MERGE_RATIO 0.34
#define VACUUM_MERGE_RATIO 8.0
#define SMALL_MERGE_PAGES (16 * 1024 * 1024 / BLCKSZ)
#define MEDIUM_MERGE_PAGES (512 * 1024 * 1024 / BLCKSZ)

/*
 * Every merge learns a new model, which is slow for codes of more than WIDE_CODE_SIZE
 * bytes.  So inserts merge such segments less often.
 */
#define WIDE_CODE_SIZE 600
#define WIDE_MERGE_RATIO 2.0

/* VACUUM rewrites a segment with more than this share of dead rows. */
#define MAX_DEAD_SHARE 0.2

/*
 * A long job checks the pending list after this many pages.  That may start a merge,
 * which is a long job too.  Jobs that are nested deeper than MAX_DEPTH do not check.
 */
#define PAGES_BETWEEN_LOOKS 256
#define MAX_DEPTH 2

/* A flush gets work_mem for sorting, but at least this much. */
#define LEAST_FLUSH_KILOBYTES 1024

LshMaintenance *
lsh_maintenance_begin(LshIndex *index, bool wait)
{
	LshMaintenance *maintenance;
	MemoryContext context;

	if (wait)
		LockPage(index->relation, LSH_META_BLOCK, ExclusiveLock);
	else if (!ConditionalLockPage(index->relation, LSH_META_BLOCK, ExclusiveLock))
		return NULL;
	context = AllocSetContextCreate(CurrentMemoryContext, "lsh maintenance",
	                                ALLOCSET_DEFAULT_SIZES);
	maintenance = MemoryContextAllocZero(context, sizeof(LshMaintenance));
	maintenance->index = index;
	maintenance->space = (LshSpace){.index = index, .context = context};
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

static void
serve_pending(void *argument)
{
	LshMaintenance *maintenance = argument;

	if (maintenance->in_vacuum && maintenance->depth == 1)
		compat_vacuum_delay_point();
	if (maintenance->depth > MAX_DEPTH ||
	    ++maintenance->page_count < PAGES_BETWEEN_LOOKS)
		return;
	maintenance->page_count = 0;
	lsh_maintenance_keep_up(maintenance);
}

LshJob
lsh_maintenance_begin_job(LshMaintenance *maintenance, const LshMeta *meta)
{
	LshJob job = {{serve_pending, maintenance}, maintenance->in_use};

	maintenance->in_use = meta->segment_count;
	maintenance->depth++;
	return job;
}

void
lsh_maintenance_end_job(LshMaintenance *maintenance, LshJob job)
{
	maintenance->in_use = job.outer_in_use;
	maintenance->depth--;
}

/*
 * Replaces "count" listed segments from "first" on with a new one, or with nothing if
 * that has no rows.  If "head" is given, the same WAL record makes it the head of the
 * pending list.
 */
static void
publish(LshMaintenance *maintenance, uint32 first, uint32 count, LshSegmentRef segment,
        const LshPendingRef *head)
{
	LshMetaChange change = lsh_meta_begin_change(maintenance->index);
	LshMeta *meta = change.meta;
	uint32 added = segment.rows > 0;

	if (meta->segment_count - count + added > LSH_MAX_SEGMENTS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("index \"%s\" has reached its limit of %d segments",
		               RelationGetRelationName(maintenance->index->relation),
		               LSH_MAX_SEGMENTS),
		        errhint("VACUUM the table. If that does not help, partition it."));
	memmove(&meta->segments[first + added], &meta->segments[first + count],
	        (meta->segment_count - first - count) * sizeof(LshSegmentRef));
	if (added)
		meta->segments[first] = segment;
	meta->segment_count += added - count;
	if (head)
		meta->head = *head;
	lsh_meta_commit_change(&change);
	lsh_space_forget(&maintenance->space);
}

/* Makes a segment of the sealed pages, or of as many as one can hold. */
static void
flush_pending(LshMaintenance *maintenance, const LshMeta *meta)
{
	LshBuilder *builder =
		lsh_builder_begin(&maintenance->space, &meta->encoding,
	                      (size_t) Max(work_mem, LEAST_FLUSH_KILOBYTES) * 1024,
	                      (uint32) lsh_pending_sealed_pages(meta), NULL);
	LshPendingRef page = meta->head;
	PGAlignedBlock copy;

	while (page.sequence < meta->tail.sequence &&
	       lsh_builder_has_room(builder, LSH_PAGE_ROOM / sizeof(ItemPointerData)))
	{
		LshRows rows;

		lsh_rows_detach(
			&rows,
			lsh_pending_lock_next(maintenance->index, &page, BUFFER_LOCK_SHARE, &rows),
			&copy);
		lsh_builder_add(builder, &rows);
	}
	publish(maintenance, meta->segment_count, 0, lsh_builder_finish(builder), &page);
}

static void
merge_segments(LshMaintenance *maintenance, const LshMeta *meta, uint32 first,
               uint32 count)
{
	LshJob job = lsh_maintenance_begin_job(maintenance, meta);
	LshSegmentRef merged =
		lsh_merge(&maintenance->space, count > 1 ? &meta->encoding : NULL,
	              &meta->segments[first], (int) count, job.pause);

	publish(maintenance, first, count, merged, NULL);
	lsh_maintenance_end_job(maintenance, job);
}

static uint32
live_rows(const LshSegmentRef *segment)
{
	return segment->rows - Min(segment->dead, segment->rows);
}

/*
 * Merges the longest run of newest segments that is due, if any is, and returns
 * about how many pages it had.
 */
static uint64
merge_newest(LshMaintenance *maintenance, double ratio, uint64 most_pages)
{
	LshMeta *meta = palloc(sizeof(LshMeta));
	uint64 newer = 0;
	uint64 pages = 0;
	uint64 merged_pages = 0;
	uint32 count = 0;

	lsh_meta_read(maintenance->index, meta);
	for (uint32 i = meta->segment_count; i-- > maintenance->in_use;)
	{
		const LshSegmentRef *segment = &meta->segments[i];

		pages += segment->pages;
		if (pages > most_pages ||
		    newer + live_rows(segment) > lsh_segment_max_rows(&meta->encoding))
			break;
		if (live_rows(segment) <= ratio * (double) newer)
		{
			count = meta->segment_count - i;
			merged_pages = pages;
		}
		newer += live_rows(segment);
	}
	if (count > 1)
		merge_segments(maintenance, meta, meta->segment_count - count, count);
	pfree(meta);
	return merged_pages;
}

/*
 * A long merge may be cancelled again and again, and the small merges must not be lost
 * with it.  So small, medium and large merges are separate steps.  A step is tried only
 * if the one before has merged a good part of its own limit.
 */
static void
merge_as_insert(LshMaintenance *maintenance, const LshEncoding *encoding)
{
	double ratio =
		maintenance->index->family->model && encoding->code_size > WIDE_CODE_SIZE
			? WIDE_MERGE_RATIO
			: INSERT_MERGE_RATIO;

	if (merge_newest(maintenance, ratio, SMALL_MERGE_PAGES) >= SMALL_MERGE_PAGES / 4 &&
	    merge_newest(maintenance, ratio, MEDIUM_MERGE_PAGES) >= MEDIUM_MERGE_PAGES / 2)
		merge_newest(maintenance, LARGE_MERGE_RATIO, PG_UINT64_MAX);
}

void
lsh_maintenance_keep_up(LshMaintenance *maintenance)
{
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	if (!lsh_pending_is_due(&meta))
		return;
	flush_pending(maintenance, &meta);
	merge_as_insert(maintenance, &meta.encoding);
}

void
lsh_maintenance_add_segment(LshMaintenance *maintenance, LshSegmentRef segment)
{
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	publish(maintenance, meta.segment_count, 0, segment, NULL);
	merge_newest(maintenance, LARGE_MERGE_RATIO, PG_UINT64_MAX);
}

static void
flush_everything(LshMaintenance *maintenance)
{
	LshIndex *index = maintenance->index;
	LshPendingRef page;
	LshRows rows;
	LshMeta meta;
	uint64 end;

	lsh_meta_read(index, &meta);
	page = meta.tail;
	UnlockReleaseBuffer(lsh_pending_lock_next(index, &page, BUFFER_LOCK_SHARE, &rows));
	end = meta.tail.sequence + (rows.count > 0);
	if (rows.count > 0)
		lsh_pending_advance(index, meta.tail);
	for (lsh_meta_read(index, &meta); meta.head.sequence < end;
	     lsh_meta_read(index, &meta))
		flush_pending(maintenance, &meta);
}

/*
 * Rewrites the segments that have many dead rows.  It goes from newest to oldest,
 * because a segment that vanishes shifts the newer ones in the list.
 */
static void
drop_dead_rows(LshMaintenance *maintenance)
{
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	for (uint32 i = meta.segment_count; i-- > 0;)
		if (meta.segments[i].dead > MAX_DEAD_SHARE * meta.segments[i].rows)
		{
			merge_segments(maintenance, &meta, i, 1);
			lsh_meta_read(maintenance->index, &meta);
		}
}

void
lsh_maintenance_tidy(LshMaintenance *maintenance)
{
	LshMeta meta;

	/*
	 * A flush needs a free place in the list of segments, so merge first if it is long.
	 */
	lsh_meta_read(maintenance->index, &meta);
	if (meta.segment_count > LSH_MAX_SEGMENTS / 2)
		merge_newest(maintenance, VACUUM_MERGE_RATIO, PG_UINT64_MAX);
	flush_everything(maintenance);
	merge_newest(maintenance, VACUUM_MERGE_RATIO, PG_UINT64_MAX);
	drop_dead_rows(maintenance);
	lsh_pending_trim(maintenance->index);
}
