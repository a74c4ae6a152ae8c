/*
 * maintenance.c
 *	  Turns the pending list into segments, and decides which segments to merge.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "postmaster/autovacuum.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "lsh/maintain/flush.h"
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

/* VACUUM rewrites a segment if more than this share of its rows only takes room. */
#define MAX_WASTED_SHARE 0.2

/*
 * A long job checks the pending list after this many pages.  That may start a merge,
 * which is a long job too.  Jobs that are nested deeper than MAX_DEPTH do not check.
 */
#define PAGES_BETWEEN_LOOKS 256
#define MAX_DEPTH 2

/* Sorting gets at least this much memory, whatever the settings say. */
#define LEAST_KILOBYTES 1024

/* A job may list one more segment than it unlists, and a flush two. */
#define PLACES_FOR_FLUSH 2

/* Like a sequential scan, a job of over this share of shared_buffers uses a ring. */
#define RING_SHARE 0.25

/* Some places in the metapage's list of segments, in ascending order. */
typedef struct Selection
{
	int count;
	uint8 places[LSH_MAX_SEGMENTS];
	uint64 pages;
} Selection;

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
 * An insert may be cancelled, as by statement_timeout, and then all its work is lost.
 * The next insert would try the same job, and fail in the same way.  So an insert first
 * lowers the job limit to half of its job, and puts the old limit back when it lists
 * the result.  A limit that stays behind rises again as rows come in, and VACUUM lifts
 * it.  A job in the pause of another is covered by the other's stake.
 */
static void
stake_job(LshMaintenance *maintenance, uint64 pages)
{
	LshMetaChange change;

	if (maintenance->maintainer != LSH_BY_INSERT || maintenance->depth > 0)
		return;
	change = lsh_meta_begin_change(maintenance->index);
	maintenance->job_limit = change.meta->job_limit;
	maintenance->stake = change.meta->job_limit = (uint32) Max(pages / 2, 1);
	lsh_meta_commit_change(&change);
}

/* Other inserts may have raised the stake during the job, and that is kept. */
static uint32
limit_after_job(const LshMaintenance *maintenance, const LshMeta *meta)
{
	if (maintenance->maintainer == LSH_BY_INSERT && maintenance->depth > 0)
		return meta->job_limit;
	return maintenance->job_limit > 0
	           ? maintenance->job_limit + (meta->job_limit - maintenance->stake)
	           : 0;
}

static uint64
allowed_pages(const LshMaintenance *maintenance, const LshMeta *meta, uint64 pages)
{
	uint32 limit = maintenance->depth > 0 ? maintenance->job_limit : meta->job_limit;

	return maintenance->maintainer == LSH_BY_INSERT && limit > 0 ? Min(pages, limit)
	                                                             : pages;
}

static inline bool
has_places(const LshMeta *meta, uint32 places)
{
	return meta->segment_count + places <= LSH_MAX_SEGMENTS;
}

static void
list_segment(LshMeta *meta, uint32 place, LshSegmentRef segment)
{
	if (segment.rows == 0)
		return;
	if (!has_places(meta, 1))
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("lsh index has reached its limit of %d segments", LSH_MAX_SEGMENTS),
			errhint("Raise maintenance_work_mem, or partition the table."));
	memmove(&meta->segments[place + 1], &meta->segments[place],
	        (meta->segment_count++ - place) * sizeof(LshSegmentRef));
	meta->segments[place] = segment;
}

/*
 * In one WAL record: unlists the sources, lists what was written in the place of the
 * first or else at the end, and moves the head of the pending list if one is given.
 */
static void
publish(LshMaintenance *maintenance, const Selection *sources, LshWritten written,
        const LshPendingRef *head)
{
	LshMetaChange change = lsh_meta_begin_change(maintenance->index);
	LshMeta *meta = change.meta;
	uint32 place = sources ? sources->places[0] : meta->segment_count;

	for (int i = sources ? sources->count - 1 : -1; i >= 0; i--)
		memmove(&meta->segments[sources->places[i]],
		        &meta->segments[sources->places[i] + 1],
		        (--meta->segment_count - sources->places[i]) * sizeof(LshSegmentRef));
	list_segment(meta, place, written.codeless);
	list_segment(meta, place, written.coded);
	if (head)
		meta->head = *head;
	meta->job_limit = limit_after_job(maintenance, meta);
	lsh_meta_commit_change(&change);
	lsh_space_release(&maintenance->space, &written.coded);
	lsh_space_release(&maintenance->space, &written.codeless);
}

/*
 * Flushes sealed pages, and returns false if it cannot.  While the list of segments is
 * full, rows stay in the pending list, which has no limit.  Each paused job keeps a
 * place for itself.
 */
static bool
flush_pending(LshMaintenance *maintenance, const LshMeta *meta)
{
	uint32 pages =
		(uint32) allowed_pages(maintenance, meta, lsh_pending_sealed_pages(meta));
	LshPendingRef head = meta->head;
	LshWritten written;

	if (!has_places(meta, PLACES_FOR_FLUSH + maintenance->depth))
		return false;
	stake_job(maintenance, pages);
	written = lsh_flush(&maintenance->space, &head, pages);
	publish(maintenance, NULL, written, &head);
	return true;
}

static void
merge_segments(LshMaintenance *maintenance, const LshMeta *meta,
               const Selection *chosen)
{
	LshIndex *index = maintenance->index;
	LshSegmentRef *sources = palloc(chosen->count * sizeof(LshSegmentRef));
	bool needs_ring = !index->ring && (double) chosen->pages > RING_SHARE * NBuffers;
	LshWritten written;
	LshJob job;

	for (int i = 0; i < chosen->count; i++)
		sources[i] = meta->segments[chosen->places[i]];
	if (needs_ring)
		index->ring = GetAccessStrategy(BAS_BULKWRITE);
	stake_job(maintenance, chosen->pages);
	job = lsh_maintenance_begin_job(maintenance, meta);
	written = lsh_merge(&maintenance->space, sources, chosen->count, job.pause);
	lsh_maintenance_end_job(maintenance, job);
	publish(maintenance, chosen, written, NULL);
	if (needs_ring)
		index->ring = NULL;
	pfree(sources);
}

static uint32
live_rows(const LshSegmentRef *segment)
{
	return segment->rows - Min(segment->dead, segment->rows);
}

static LshEncoding
encoding_at(LshIndex *index, const LshMeta *meta, uint32 place)
{
	LshSegment *segment = lsh_segment_open(index, &meta->segments[place]);
	LshEncoding encoding = segment->header->encoding;

	pfree(segment);
	return encoding;
}

/*
 * Rows of unknown origin take on the origin that they are merged with, and a query of
 * any other must then fetch them all.  So they join only the origin of new rows, once
 * it is beyond doubt, and not that of some stray row.
 */
static bool
may_join(const LshMeta *meta, LshEncoding wanted, LshEncoding found)
{
	return lsh_encodings_agree(wanted, found) &&
	       (found.origin == wanted.origin ||
	        (found.origin == 0 && wanted.origin == meta->encoding.origin &&
	         !TransactionIdIsValid(meta->tail.shape_setter)));
}

/* Among the segments that may join an encoding: the longest due run of the newest. */
static Selection
choose_merge(const LshMaintenance *maintenance, const LshMeta *meta,
             LshEncoding encoding, double ratio, uint64 most_pages)
{
	uint8 newest_first[LSH_MAX_SEGMENTS];
	Selection chosen = {0};
	uint64 newer = 0;
	uint64 pages = 0;
	int count = 0;

	for (uint32 place = meta->segment_count; place-- > maintenance->in_use;)
	{
		const LshSegmentRef *segment = &meta->segments[place];

		if (!may_join(meta, encoding, encoding_at(maintenance->index, meta, place)))
			continue;
		pages += segment->pages;
		if (pages > most_pages ||
		    newer + live_rows(segment) > lsh_segment_max_rows(&encoding))
			break;
		newest_first[count++] = (uint8) place;
		if (live_rows(segment) <= ratio * (double) newer)
		{
			chosen.count = count;
			chosen.pages = pages;
		}
		newer += live_rows(segment);
	}
	for (int i = 0; i < chosen.count; i++)
		chosen.places[i] = newest_first[chosen.count - 1 - i];
	return chosen;
}

/* Makes the merge that is due, if any is, and returns about how many pages it had. */
static uint64
merge_newest(LshMaintenance *maintenance, const LshEncoding *encoding, double ratio,
             uint64 most_pages)
{
	LshMeta *meta = palloc(sizeof(LshMeta));
	Selection chosen;

	lsh_meta_read(maintenance->index, meta);
	chosen = choose_merge(maintenance, meta, *encoding, ratio,
	                      allowed_pages(maintenance, meta, most_pages));
	if (chosen.count > 1)
		merge_segments(maintenance, meta, &chosen);
	pfree(meta);
	return chosen.pages;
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

	if (merge_newest(maintenance, encoding, ratio, SMALL_MERGE_PAGES) >=
	        SMALL_MERGE_PAGES / 4 &&
	    merge_newest(maintenance, encoding, ratio, MEDIUM_MERGE_PAGES) >=
	        MEDIUM_MERGE_PAGES / 2)
		merge_newest(maintenance, encoding, LARGE_MERGE_RATIO, PG_UINT64_MAX);
}

void
lsh_maintenance_keep_up(LshMaintenance *maintenance)
{
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	if (!lsh_pending_is_due(&meta))
		return;
	flush_pending(maintenance, &meta);
	merge_as_insert(maintenance, &lsh_codeless_encoding);
	if (lsh_encoding_is_complete(&meta.encoding))
		merge_as_insert(maintenance, &meta.encoding);
}

void
lsh_maintenance_add_segment(LshMaintenance *maintenance, LshSegmentRef segment)
{
	LshEncoding encoding;
	LshMeta meta;

	if (segment.rows == 0)
		return;
	publish(maintenance, NULL, (LshWritten){.coded = segment}, NULL);
	lsh_meta_read(maintenance->index, &meta);
	encoding = encoding_at(maintenance->index, &meta, meta.segment_count - 1);
	merge_newest(maintenance, &encoding, LARGE_MERGE_RATIO, PG_UINT64_MAX);
}

/* Makes the merges that VACUUM finds due, for each encoding that the segments have. */
static void
merge_eagerly(LshMaintenance *maintenance)
{
	LshEncoding *encodings = palloc((1 + LSH_MAX_SEGMENTS) * sizeof(LshEncoding));
	int count = 0;
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	encodings[count++] = meta.encoding;
	for (uint32 place = 0; place < meta.segment_count; place++)
	{
		int known = 0;

		encodings[count] = encoding_at(maintenance->index, &meta, place);
		while (!may_join(&meta, encodings[known], encodings[count]))
			known++;
		if (known == count)
			count++;
	}
	for (int i = 0; i < count; i++)
		if (lsh_encoding_is_complete(&encodings[i]))
			merge_newest(maintenance, &encodings[i], VACUUM_MERGE_RATIO, PG_UINT64_MAX);

	/* These come last, because the merges above may have added to them. */
	merge_newest(maintenance, &lsh_codeless_encoding, VACUUM_MERGE_RATIO,
	             PG_UINT64_MAX);
	pfree(encodings);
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
	do
		lsh_meta_read(index, &meta);
	while (meta.head.sequence < end && flush_pending(maintenance, &meta));
}

/*
 * Rewrites the segments in which many rows are dead, or are NULLs with a code.  It goes
 * from newest to oldest, because a rewrite can shift the newer ones in the list.
 * Returns whether there were any.
 */
static bool
drop_waste(LshMaintenance *maintenance)
{
	bool has_rewritten = false;
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	for (uint32 place = meta.segment_count; place-- > 0;)
	{
		const LshSegmentRef *segment = &meta.segments[place];

		if (lsh_merge_wasted_share(maintenance->index, segment) > MAX_WASTED_SHARE &&
		    (has_places(&meta, 1) || live_rows(segment) == 0))
		{
			merge_segments(maintenance, &meta,
			               &(Selection){1, {(uint8) place}, segment->pages});
			lsh_meta_read(maintenance->index, &meta);
			has_rewritten = true;
		}
	}
	return has_rewritten;
}

void
lsh_maintenance_tidy(LshMaintenance *maintenance)
{
	LshMeta meta;

	/* A flush needs places in the list of segments, so a long list is merged first. */
	lsh_meta_read(maintenance->index, &meta);
	if (meta.segment_count > LSH_MAX_SEGMENTS / 2)
		merge_eagerly(maintenance);
	flush_everything(maintenance);
	merge_eagerly(maintenance);
	if (drop_waste(maintenance))
		merge_eagerly(maintenance);
	lsh_pending_trim(maintenance->index);
}
