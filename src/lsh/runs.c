/*
 * runs.c
 *	  Sorted runs in temporary files.  Each starts with the number of its rows.
 */
#include "postgres.h"

#include "lsh/runs.h"

BufFile *
lsh_runs_add(LshRuns *runs, uint32 rows)
{
	if (!runs->files)
		runs->files =
			list_make1(runs->crew ? lsh_crew_create_file(runs->crew, LSH_FILE_RUNS)
		                          : BufFileCreateTemp(false));
	BufFileWrite(linitial(runs->files), &rows, sizeof(rows));
	return linitial(runs->files);
}

void
lsh_runs_collect(LshRuns *runs)
{
	runs->files = lsh_crew_open_files(runs->crew, LSH_FILE_RUNS);
}

static bool
read_at(BufFile *file, off_t offset, void *bytes, size_t size)
{
	return BufFileSeek(file, 0, offset, SEEK_SET) == 0 &&
	       BufFileRead(file, bytes, size) == size;
}

List *
lsh_runs_open(const LshRuns *runs, int first, int tables)
{
	List *opened = NIL;
	ListCell *cell;

	foreach(cell, runs->files)
	{
		uint32 rows;

		for (off_t offset = 0; read_at(lfirst(cell), offset, &rows, sizeof(rows));)
		{
			off_t table_size = (off_t) (rows * runs->record_size);
			LshRun *run = palloc(sizeof(LshRun));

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

	if (count > 0 &&
	    !read_at(run->file, run->offset, records, count * run->record_size))
		ereport(ERROR, errcode(ERRCODE_IO_ERROR),
		        errmsg("could not read from the temporary file of an lsh index"));
	run->offset += (off_t) (count * run->record_size);
	run->records -= count;
	return count;
}

void
lsh_runs_close(LshRuns *runs)
{
	ListCell *cell;

	foreach(cell, runs->files)
		BufFileClose(lfirst(cell));
	runs->files = NIL;
}
