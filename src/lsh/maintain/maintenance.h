/*
 * maintenance.h
 *	  Turns the buffer into segments, and decides which segments to merge.
 *
 * One backend at a time does this, under the maintenance lock.  Scans never
 * take that lock, and inserts never wait for it.
 */
#ifndef SKETCHES_MAINTENANCE_H
#define SKETCHES_MAINTENANCE_H

#include "lsh/write/writer.h"

typedef struct LshMaintenance
{
	LshIndex *index;
	LshSpace space;
	MemoryContext caller_context;
	bool in_vacuum;

	int depth;         /* how many long jobs are paused */
	uint32 in_use;     /* those jobs work on so many of the oldest segments */
	uint32 page_count; /* pages since the buffer was last looked at */
} LshMaintenance;

/* Takes the lock and switches to a new memory context; NULL if it will not wait. */
extern LshMaintenance *lsh_maintenance_begin(LshIndex *index, bool wait);
extern void lsh_maintenance_end(LshMaintenance *maintenance);

/* What an insert does: flushes a buffer that is due, and makes the merges that are. */
extern void lsh_maintenance_keep_up(LshMaintenance *maintenance);

/* What VACUUM does: flushes all of the buffer, merges eagerly, and drops dead rows. */
extern void lsh_maintenance_tidy(LshMaintenance *maintenance);

/* Lists a segment that a build has written. */
extern void lsh_maintenance_add_segment(LshMaintenance *maintenance,
                                        LshSegmentRef segment);

/*
 * A long job on the present segments stands between these two, and takes the
 * pause after each page.  The pause serves the buffer, which others go on filling.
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
