/*
 * job.c
 *	  What every piece of maintenance shares: its state, its limit, and its last step.
 */
#include "postgres.h"

#include "lsh/maintain/job.h"

/* Like a sequential scan, a job of over this share of shared_buffers uses a ring. */
#define RING_SHARE 0.25

BufferAccessStrategy
lsh_job_ring(const LshMaintenance *maintenance, uint64 pages)
{
	if (maintenance->index->ring || (double) pages <= RING_SHARE * NBuffers)
		return maintenance->index->ring;
	return GetAccessStrategy(BAS_BULKWRITE);
}

LshJob
lsh_job_begin(LshMaintenance *maintenance, const LshMeta *meta)
{
	LshJob job = {maintenance->pause, maintenance->in_use};

	maintenance->in_use = meta->segment_count;
	maintenance->depth++;
	return job;
}

void
lsh_job_end(LshMaintenance *maintenance, LshJob job)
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
void
lsh_job_stake(LshMaintenance *maintenance, uint64 pages)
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
void
lsh_job_redeem(const LshMaintenance *maintenance, LshMeta *meta)
{
	if (maintenance->maintainer == LSH_BY_INSERT && maintenance->depth > 0)
		return;
	meta->job_limit =
		maintenance->job_limit > 0
			? maintenance->job_limit + (meta->job_limit - maintenance->stake)
			: 0;
}

uint64
lsh_job_allowed_pages(const LshMaintenance *maintenance, const LshMeta *meta,
                      uint64 pages)
{
	uint32 limit = maintenance->depth > 0 ? maintenance->job_limit : meta->job_limit;

	return maintenance->maintainer == LSH_BY_INSERT && limit > 0 ? Min(pages, limit)
	                                                             : pages;
}

static void
list_segment(LshMeta *meta, uint32 place, LshSegmentRef segment)
{
	if (segment.header == LSH_META_BLOCK)
		return;
	if (!lsh_meta_has_places(meta, 1))
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("lsh index has reached its limit of %d segments", LSH_MAX_SEGMENTS),
			errhint("Raise maintenance_work_mem, or partition the table."));
	memmove(&meta->segments[place + 1], &meta->segments[place],
	        (meta->segment_count++ - place) * sizeof(LshSegmentRef));
	meta->segments[place] = segment;
}

void
lsh_job_publish(LshMaintenance *maintenance, const LshSelection *sources,
                LshWritten written, const LshPendingRef *head)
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
	lsh_job_redeem(maintenance, meta);
	lsh_meta_commit_change(&change);
	lsh_space_release(&maintenance->space, &written.coded);
	lsh_space_release(&maintenance->space, &written.codeless);
}

/*
 * Rows of unknown origin take on the origin that they are merged with, and a query of
 * any other must then fetch them all.  So they join only the origin of new rows, once
 * it is beyond doubt, and not that of some stray row.
 */
bool
lsh_may_join(const LshMeta *meta, LshEncoding wanted, LshEncoding found)
{
	return lsh_encodings_agree(wanted, found) &&
	       (found.origin == wanted.origin ||
	        (found.origin == 0 && wanted.origin == meta->encoding.origin &&
	         !TransactionIdIsValid(meta->tail.shape_setter)));
}
