/*
 * workers.h
 *	  The processes of a parallel build, and what they share.
 *
 * A parallel build goes in steps.  For each step the leader starts the workers anew,
 * does its own share, and waits for them.  Between steps it works alone.  The leader
 * and the workers are together called members.
 *
 * A step is cut into units, which members take as they become free, so it completes
 * even if no worker could be started.  Where order matters, the units take turns in the
 * order of their numbers.
 */
#ifndef SKETCHES_WORKERS_H
#define SKETCHES_WORKERS_H

#include "storage/dsm.h"
#include "storage/shm_toc.h"
#include "utils/rel.h"

#include "lsh/write/spool.h"

typedef struct LshWorkers LshWorkers;

typedef enum LshStep
{
	LSH_STEP_SCAN,     /* write the rows, and sorted runs of their keys */
	LSH_STEP_POSTINGS, /* merge those runs, a table at a time */
	LSH_STEP_GUIDE,    /* for clusters: write runs of rows, in the order of regions */
	LSH_STEP_REGIONS   /* write the regions, one at a time */
} LshStep;

typedef enum LshSharedArea
{
	LSH_AREA_SCAN,
	LSH_AREA_SEGMENT,
	LSH_AREAS
} LshSharedArea;

typedef enum LshSharedFile
{
	LSH_FILE_RUNS,
	LSH_FILE_ENTRIES,
	LSH_FILE_CODELESS,
	LSH_FILE_GUIDE,
	LSH_FILE_SLOTS,
	LSH_FILE_KINDS
} LshSharedFile;

typedef struct LshWorkerJob
{
	Relation table;
	Relation index;
	bool is_concurrent;
	void (*perform)(LshWorkers *workers, const struct LshWorkerJob *job, LshStep step);
} LshWorkerJob;

/* Enters parallel mode; NULL if there is no shared memory to be had. */
extern LshWorkers *lsh_workers_begin(LshWorkerJob job, int worker_count,
                                     const size_t *area_sizes);
extern void lsh_workers_run(LshWorkers *workers, LshStep step);
extern void lsh_workers_end(LshWorkers *workers);

/*
 * Does all the work of a worker process, for lsh_build_worker.  It opens the table and
 * the index itself, so "job" needs only its function.
 */
extern void lsh_workers_serve(dsm_segment *segment, shm_toc *contents,
                              LshWorkerJob job);

extern void *lsh_workers_area(const LshWorkers *workers, LshSharedArea area);

/* Returns a member's share of maintenance_work_mem in bytes. */
extern size_t lsh_workers_memory(const LshWorkers *workers);

/*
 * Units are numbered from 0 in each step.  In a step that uses turns, a member that
 * takes an existing unit must await and pass its turn, or the later units would wait
 * forever.
 */
extern uint32 lsh_workers_take_unit(LshWorkers *workers);
extern void lsh_workers_await_turn(LshWorkers *workers, uint32 unit);
extern void lsh_workers_pass_turn(LshWorkers *workers);

/* A file that has been closed can be opened by anyone from the next step on. */
extern LshSpool *lsh_workers_create_file(LshWorkers *workers, LshSharedFile kind);
extern List *lsh_workers_open_files(LshWorkers *workers, LshSharedFile kind);
extern void lsh_workers_delete_files(LshWorkers *workers, LshSharedFile kind);

#endif
