/*
 * runs.h
 *	  Sorted runs in temporary files, of one backend or of a crew.
 *
 * A run has one record for each of its rows in each table, table by table.
 */
#ifndef SKETCHES_RUNS_H
#define SKETCHES_RUNS_H

#include "lsh/write/workers.h"

typedef struct LshRuns
{
	LshWorkers *workers; /* or NULL */
	int tables;
	size_t record_size;
	List *files; /* NIL until there is a run */
} LshRuns;

/* What is left to read of a run. */
typedef struct LshRun
{
	LshSpool *file;
	off_t offset;
	uint64 records;
	size_t record_size;
} LshRun;

/* Returns the file to which the records are to be written. */
extern LshSpool *lsh_runs_add(LshRuns *runs, uint32 rows);

/* In the place of its own runs, takes those that the crew's members have closed. */
extern void lsh_runs_collect(LshRuns *runs);

/* For each run, an LshRun of so many tables from "first" on. */
extern List *lsh_runs_open(const LshRuns *runs, int first, int tables);

/* Reads up to so many records, and returns how many. */
extern size_t lsh_run_read(LshRun *run, void *records, size_t most);

extern void lsh_runs_close(LshRuns *runs);

#endif
