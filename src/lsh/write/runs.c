/*
 * runs.c
 *	  Sorted runs in temporary files.  Each starts with the number of its rows.
 */
#include "postgres.h"

#include "lsh/write/runs.h"

LshSpool *
lsh_runs_add(LshRuns *runs, uint32 rows)
{
	if (!runs->files)
		runs->files = list_make1(
			runs->workers ? lsh_workers_create_file(runs->workers, LSH_FILE_RUNS)
						  : lsh_spool_create(NULL, NULL));
	lsh_spool_append(linitial(runs->files), &rows, sizeof(rows));
	return linitial(runs->files);
}

void
lsh_runs_collect(LshRuns *runs)
{
	runs->files = lsh_workers_open_files(runs->workers, LSH_FILE_RUNS);
}

List *
lsh_runs_open(const LshRuns *runs, int first, int tables)
{
	List *opened = NIL;
	ListCell *cell;

	foreach(cell, runs->files)
	{
		for (off_t offset = 0; offset < lsh_spool_size(lfirst(cell));)
		{
			LshRun *run = palloc(sizeof(LshRun));
			uint32 rows;
			off_t table_size;

			lsh_spool_read(lfirst(cell), offset, &rows, sizeof(rows));
			table_size = (off_t) (rows * runs->record_size);
			offset += sizeof(rows);
			*run = (LshRun){lfirst(cell), offset + first * table_size,
			                (uint64) rows * tables, runs->record_size};
			opened = lappend(opened, run);
			offset += runs->tables * table_size;
		}
	}
	return opened;
}

size_t
lsh_run_read(LshRun *run, void *records, size_t most)
{
	size_t count = Min(run->records, most);

	lsh_spool_read(run->file, run->offset, records, count * run->record_size);
	run->offset += (off_t) (count * run->record_size);
	run->records -= count;
	return count;
}

void
lsh_runs_close(LshRuns *runs)
{
	ListCell *cell;

	foreach(cell, runs->files)
		lsh_spool_close(lfirst(cell));
	runs->files = NIL;
}
