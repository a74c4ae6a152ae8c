/*
 * job.h
 *	  What every piece of maintenance shares: its state, its limit, and its last step.
 */
#ifndef SKETCHES_JOB_H
#define SKETCHES_JOB_H

#include "lsh/write/codeless.h"

typedef enum LshMaintainer
{
	LSH_BY_INSERT, /* does not wait for the lock, and keeps to the job limit */
	LSH_BY_BUILD,
	LSH_BY_VACUUM
} LshMaintainer;

typedef struct LshMaintenance
{
	LshIndex *index;
	LshSpace space;
	MemoryContext caller_context;
	LshMaintainer maintainer;

	LshPause pause;    /* for long jobs */
	int depth;         /* how many long jobs are paused */
	uint32 in_use;     /* how many of the oldest segments those jobs work on */
	uint32 page_count; /* pages since the pending list was last checked */

	/* The job limit before an insert lowered it for its job, and after. */
	uint32 job_limit;
	uint32 stake;
} LshMaintenance;

/*
 * A long job on the listed segments, such as a merge, runs between these two calls and
 * calls job.pause after each page.  Other backends go on inserting meanwhile, so the
 * pause flushes the pending list when that is due.  It merges only segments that are
 * newer than the job's.
 */
typedef struct LshJob
{
	LshPause pause;
	uint32 outer_in_use;
} LshJob;

extern LshJob lsh_job_begin(LshMaintenance *maintenance, const LshMeta *meta);
extern void lsh_job_end(LshMaintenance *maintenance, LshJob job);

/* The ring of buffers for a job that rewrites so many pages, or NULL for none. */
extern BufferAccessStrategy lsh_job_ring(const LshMaintenance *maintenance,
                                         uint64 pages);

/* How many of so many pages the job limit lets this maintainer work on at once. */
extern uint64 lsh_job_allowed_pages(const LshMaintenance *maintenance,
                                    const LshMeta *meta, uint64 pages);

/* To be called before a job whose work would be lost if it were cancelled. */
extern void lsh_job_stake(LshMaintenance *maintenance, uint64 pages);

/* Ends that stake, as part of a change to the metapage. */
extern void lsh_job_redeem(const LshMaintenance *maintenance, LshMeta *meta);

/* Some places in the metapage's list of segments, in ascending order. */
typedef struct LshSelection
{
	int count;
	uint8 places[LSH_MAX_SEGMENTS];
	uint64 pages;
} LshSelection;

static inline bool
lsh_meta_has_places(const LshMeta *meta, uint32 places)
{
	return meta->segment_count + places <= LSH_MAX_SEGMENTS;
}

static inline uint32
lsh_live_rows(const LshSegmentRef *segment)
{
	return segment->rows - Min(segment->dead, segment->rows);
}

/*
 * In one WAL record: unlists the sources, lists what was written in the place of the
 * first or else at the end, moves the head of the pending list if one is given, and
 * ends the stake.
 */
extern void lsh_job_publish(LshMaintenance *maintenance, const LshSelection *sources,
                            LshWritten written, const LshPendingRef *head);

/*
 * Whether the rows of a segment may go into one whose encoding is "wanted".
 */
extern bool lsh_may_join(const LshMeta *meta, LshEncoding wanted, LshEncoding found);

#endif
