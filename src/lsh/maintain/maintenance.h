/*
 * maintenance.h
 *	  Empties the pending list, and says what else an insert or VACUUM does.
 *
 * One backend at a time does this, under the maintenance lock.  Scans never take that
 * lock, and inserts never wait for it.
 */
#ifndef SKETCHES_MAINTENANCE_H
#define SKETCHES_MAINTENANCE_H

#include "lsh/maintain/job.h"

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

#endif
