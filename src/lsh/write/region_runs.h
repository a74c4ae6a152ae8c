/*
 * region_runs.h
 *	  Gathers the rows of a build by their regions, in bounded memory.
 *
 * Whenever memory is full, its rows go to a temporary file as one run, in the order of
 * their regions.  A region is then read as a stretch of each run, so nothing is merged
 * and any process can read any region.
 */
#ifndef SKETCHES_REGION_RUNS_H
#define SKETCHES_REGION_RUNS_H

#include "nodes/pg_list.h"

#include "lsh/write/spool.h"

typedef struct LshRunWriter LshRunWriter;
typedef struct LshRunReader LshRunReader;

extern LshRunWriter *lsh_runs_begin(LshSpool *file, size_t row_size, uint32 regions,
                                    size_t memory, uint64 most_rows);
extern void lsh_runs_add(LshRunWriter *writer, uint32 region, uint32 cluster,
                         const uint8 *row);
extern void lsh_runs_end(LshRunWriter *writer);

extern LshRunReader *lsh_runs_open(const List *files, size_t row_size, uint32 regions);

/* Turns to a region, and returns the number of its rows. */
extern uint64 lsh_runs_seek(LshRunReader *reader, uint32 region);

/* The region's next row, which must exist.  It is good until the next call. */
extern const uint8 *lsh_runs_next(LshRunReader *reader, uint32 *cluster);

#endif
