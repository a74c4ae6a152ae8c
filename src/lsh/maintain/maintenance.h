/*
 * maintenance.h
 *	  Turns the pending list into segments, and decides which segments to merge.
 *
 * One backend at a time does this, under the maintenance lock.  Scans never
 * take that lock, and inserts never wait for it.
 */
#ifndef SKETCHES_MAINTENANCE_H
#define SKETCHES_MAINTENANCE_H

#include "lsh/write/writer.h"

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

	int depth;         /* how many long jobs are paused */
	uint32 in_use;     /* how many of the oldest segments those jobs work on */
	uint32 page_count; /* pages since the pending list was last checked */

	/* The job limit before an insert lowered it for its job, and after. */
	uint32 job_limit;
	uint32 stake;
} LshMaintenance;

/*
 * Takes the maintenance lock and switches to a new memory context.  Returns NULL if
 * another backend has the lock and this maintainer does not wait.
 */
extern LshMaintenance *lsh_maintenance_begin(LshIndex *index, LshMaintainer maintainer);
extern void lsh_maintenance_end(LshMaintenance *maintenance);

/* For an insert: flushes the pending list if it is due, and then merges what is due. */
extern void lsh_maintenance_keep_up(LshMaintenance *maintenance);

/* For VACUUM: flushes the whole pending list, merges eagerly, and drops dead rows. */
extern void lsh_maintenance_tidy(LshMaintenance *maintenance);

/* Lists a segment that a build has written. */
extern void lsh_maintenance_add_segment(LshMaintenance *maintenance,
                                        LshSegmentRef segment);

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

extern LshJob lsh_maintenance_begin_job(LshMaintenance *maintenance,
                                        const LshMeta *meta);
extern void lsh_maintenance_end_job(LshMaintenance *maintenance, LshJob job);

#endif
