/*
 * cluster_build.h
 *	  Makes a clustered segment of all rows of a table, in bounded memory.
 */
#ifndef SKETCHES_CLUSTER_BUILD_H
#define SKETCHES_CLUSTER_BUILD_H

#include "lsh/storage/cluster_layout.h"
#include "lsh/storage/space.h"
#include "lsh/write/workers.h"

/* Makes the spool in which a build without workers collects its rows. */
extern LshSpool *lsh_cluster_build_spool(const LshSpace *space);

/*
 * Takes the rows from that spool, which it closes, or else from the workers' files of
 * entries.  The caller must list the result, unless it has no header.
 */
extern LshSegmentRef lsh_cluster_build(LshSpace *space, const LshClustering *clustering,
                                       LshSpool *rows, LshWorkers *workers);

/* Does a member's share of LSH_STEP_GUIDE or LSH_STEP_REGIONS. */
extern void lsh_cluster_build_share(LshSpace *space, const LshClustering *clustering,
                                    LshWorkers *workers, LshStep step);

#endif
