/*
 * parallel_build.h
 *	  Scans a table with a crew, and gives each member its work in the later steps.
 */
#ifndef SKETCHES_PARALLEL_BUILD_H
#define SKETCHES_PARALLEL_BUILD_H

#include "access/genam.h"
#include "nodes/execnodes.h"

#include "lsh/storage/layout.h"
#include "lsh/write/workers.h"

/* NULL if PostgreSQL would give a btree no worker either. */
extern LshWorkers *lsh_parallel_begin(Relation table, Relation index, IndexInfo *info);

/* Adds the rows to the crew's segment, as far as they fill whole pages and fit. */
extern IndexBuildResult lsh_parallel_scan(LshWorkers *workers, IndexInfo *info);

/* Hands on the entries of the other rows. */
extern void lsh_parallel_read_rest(LshWorkers *workers, const LshEncoding *encoding,
                                   void (*add)(void *argument, const uint8 *entry),
                                   void *argument);

extern void lsh_parallel_end(LshWorkers *workers);

extern PGDLLEXPORT void lsh_build_worker(dsm_segment *segment, shm_toc *contents);

#endif
