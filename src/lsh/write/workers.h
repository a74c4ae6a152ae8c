/*
 * workers.h
 *	  The processes of a parallel build, and what they share.
 *
 * A build goes in steps.  The leader starts the workers anew for each, does its
 * own share, and waits for them; between steps it is alone.  A step is cut into
 * units, which members take as they become free, so it needs no worker at all.
 */
#ifndef SKETCHES_WORKERS_H
#define SKETCHES_WORKERS_H

#include "storage/dsm.h"
#include "storage/shm_toc.h"
#include "utils/rel.h"

#include "lsh/write/spool.h"

typedef struct LshCrew LshCrew;

typedef enum LshStep
{
	LSH_STEP_SCAN,     /* write the rows, and sorted runs of their keys */
	LSH_STEP_POSTINGS, /* merge those runs, a table at a time */
	LSH_STEP_ENCODE, /* make the cells; write them, or sorted runs if they have keys */
	LSH_STEP_CELLS   /* merge those runs, a table at a time */
} LshStep;

typedef enum LshCrewArea
{
	LSH_AREA_SCAN,
	LSH_AREA_SEGMENT,
	LSH_AREAS
} LshCrewArea;

typedef enum LshCrewFile
{
	LSH_FILE_RUNS,
	LSH_FILE_ENTRIES,
	LSH_FILE_MODEL,
	LSH_FILE_KINDS
} LshCrewFile;

typedef struct LshCrewJob
{
	Relation table;
	Relation index;
	bool is_concurrent;
	void (*perform)(LshCrew *crew, const struct LshCrewJob *job, LshStep step);
} LshCrewJob;

/* Enters parallel mode; NULL if there is no shared memory to be had. */
extern LshCrew *lsh_crew_begin(LshCrewJob job, int workers, const size_t *area_sizes);
extern void lsh_crew_run(LshCrew *crew, LshStep step);
extern void lsh_crew_end(LshCrew *crew);

/* The whole life of a worker, which enters by lsh_build_worker.  It sets the relations.
 */
extern void lsh_crew_serve(dsm_segment *segment, shm_toc *contents, LshCrewJob job);

extern void *lsh_crew_area(const LshCrew *crew, LshCrewArea area);

/* A member's share of maintenance_work_mem in bytes; all of it without a crew. */
extern size_t lsh_crew_memory(const LshCrew *crew);

/* Units count from 0 in each step.  Whoever takes one that exists must pass its turn.
 */
extern uint32 lsh_crew_take_unit(LshCrew *crew);
extern void lsh_crew_await_turn(LshCrew *crew, uint32 unit);
extern void lsh_crew_pass_turn(LshCrew *crew);

/* A file that has been closed can be opened by anyone from the next step on. */
extern LshSpool *lsh_crew_create_file(LshCrew *crew, LshCrewFile kind);
extern List *lsh_crew_open_files(LshCrew *crew, LshCrewFile kind);

#endif
