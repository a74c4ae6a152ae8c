/*
 * cluster_upkeep.h
 *	  Moves rows into clustered segments, and keeps their regions in shape.
 */
#ifndef SKETCHES_CLUSTER_UPKEEP_H
#define SKETCHES_CLUSTER_UPKEEP_H

#include "lsh/maintain/job.h"

/* Whether rows of this encoding belong in a clustered segment. */
extern bool lsh_is_clustered_encoding(LshIndex *index, const LshEncoding *encoding);

/*
 * Moves the rows of the oldest pending pages, up to the first whose rows belong in no
 * clusters.  Returns how many pages it has cleared, which the caller must flush.
 * *is_stuck says that the next page should wait, even if none was cleared.
 */
extern uint32 lsh_clusters_take_pending(LshMaintenance *maintenance, uint32 pages,
                                        bool *is_stuck);

/*
 * Moves up to so many pages of rows out of the segments that format version 1 wrote for
 * such encodings, and drops those that become empty.  Returns whether there may be
 * more.
 */
extern bool lsh_clusters_drain(LshMaintenance *maintenance, uint32 pages);

/* For VACUUM: drops dead rows, joins small regions, and counts what is left. */
extern void lsh_clusters_tidy(LshMaintenance *maintenance);

#endif
