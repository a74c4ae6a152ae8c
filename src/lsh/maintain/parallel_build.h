/*
 * parallel_build.h
 *	  Scans a table in parallel, and gives each process its work in the later steps.
 */
#ifndef SKETCHES_PARALLEL_BUILD_H
#define SKETCHES_PARALLEL_BUILD_H

#include "access/genam.h"
#include "nodes/execnodes.h"

#include "lsh/storage/layout.h"
#include "lsh/write/workers.h"

/* Returns NULL if the build gets no workers, and must be done by this backend alone. */
extern LshWorkers *lsh_parallel_begin(Relation table, Relation index, IndexInfo *info);

/*
 * Scans the table, and adds its rows to the shared segment in batches of whole pages.
 * Rows that do not fill a batch, or do not fit the segment, go to temporary files.
 */
extern IndexBuildResult lsh_parallel_scan(LshWorkers *workers, IndexInfo *info);

/*
 * Calls "add" for each row of an encoding that lsh_parallel_scan has left in temporary
 * files.  All rows of the codeless encoding are there.
 */
extern void lsh_parallel_read_rest(LshWorkers *workers, const LshEncoding *encoding,
                                   void (*add)(void *argument, const LshRows *entry),
                                   void *argument);

extern void lsh_parallel_end(LshWorkers *workers);

extern PGDLLEXPORT void lsh_build_worker(dsm_segment *segment, shm_toc *contents);

#endif
