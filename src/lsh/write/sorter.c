/*
 * sorter.c
 *	  Sorts rows by their key in each of several tables, in bounded memory.
 *
 * Keys are gathered by table, and each table is radix-sorted on its own.  When memory
 * is full they go to a temporary file as one sorted run, and at the end the runs are
 * merged.  PostgreSQL's tuplesort would spend 24 bytes and some twenty comparisons on
 * each four-byte key.
 *
 * A run has the number of its rows, and then the postings of each table.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "core/util/radix_sort.h"
#include "lsh/write/sorter.h"

/* Not a power of two, so that the tables' columns fall into different cache sets. */
#define CHUNK_ROWS 240

/* What a run needs while it is merged: its own batch, and a step of the merge. */
#define RUN_MEMORY (2 * (POSTING_STREAM_BATCH * sizeof(Posting) + 256))

/* So many runs are merged however little memory there is. */
#define LEAST_RUNS 32

/* A chunk holds a column of row numbers, and a column for each table. */
typedef uint32 Column[CHUNK_ROWS];

/* The rows in memory, as a stream that sorts one table at a time. */
typedef struct MemoryRun
{
	PostingStream stream;
	LshSorter *sorter;
	int table;
	int end_table;
} MemoryRun;

typedef struct FileRun
{
	PostingStream stream;
	LshSpoolReader postings;
} FileRun;

struct LshSorter
{
	LshWriter *writer;
	LshSortShape shape;
	size_t memory;
	MemoryContext context;
	MemoryContext read_context; /* of the stream that is being read */

	MemoryContext row_context;
	List *chunks;      /* each run fills those of the run before */
	Posting *postings; /* twice as many as the first run has rows */
	uint32 count;
	uint32 capacity;
	MemoryRun in_memory;

	List *files;   /* NIL until there is a run */
	List *scratch; /* the file of the runs that were made by merging others */
};

LshSorter *
lsh_sorter_begin(LshWriter *writer, LshSortShape shape, size_t memory)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "lsh sorter", ALLOCSET_SMALL_SIZES);
	LshSorter *sorter = MemoryContextAllocZero(context, sizeof(LshSorter));
	size_t row_memory = (shape.tables + 1) * sizeof(uint32) + 2 * sizeof(Posting);

	/* A sixteenth is left for the allocator's headers and the file's buffer. */
	uint64 chunks = Max(memory / 16 * 15 / row_memory / CHUNK_ROWS, 1);

	sorter->writer = writer;
	sorter->shape = shape;
	sorter->memory = memory;
	sorter->context = context;
	sorter->read_context =
		AllocSetContextCreate(context, "lsh runs", ALLOCSET_DEFAULT_SIZES);
	sorter->row_context = GenerationContextCreate(context, "lsh keys", 0, 8192, 8192);
	sorter->capacity = (uint32) Min(chunks * CHUNK_ROWS, LSH_MAX_POSTINGS);
	return sorter;
}

static void
close_files(List **files)
{
	ListCell *cell;

	foreach(cell, *files)
		lsh_spool_close(lfirst(cell));
	*files = NIL;
}

void
lsh_sorter_end(LshSorter *sorter)
{
	close_files(&sorter->files);
	close_files(&sorter->scratch);
	MemoryContextDelete(sorter->context);
}

/* How many runs can be merged at once. */
static int
most_runs(const LshSorter *sorter)
{
	return (int) Max(sorter->memory / RUN_MEMORY, LEAST_RUNS);
}

uint64
lsh_sorter_max_rows(const LshSorter *sorter)
{
	return (uint64) sorter->capacity * most_runs(sorter);
}

static bool
sort_next_table(PostingStream *stream)
{
	MemoryRun *run = (MemoryRun *) stream;
	const LshSorter *sorter = run->sorter;
	int key_bits = sorter->shape.key_bits;
	Posting *postings = sorter->postings;
	uint32 strays = 0;

	if (run->table == run->end_table)
		return false;
	for (uint32 first = 0; first < sorter->count; first += CHUNK_ROWS)
	{
		Column *columns = list_nth(sorter->chunks, (int) (first / CHUNK_ROWS));
		const uint32 *keys = columns[1 + run->table];
		uint32 rows = Min(CHUNK_ROWS, sorter->count - first);

		for (uint32 i = 0; i < rows; i++)
		{
			postings[first + i] = posting_make(keys[i], columns[0][i]);
			strays |= keys[i] >> key_bits ^ run->table;
		}
	}
	if (strays)
		lsh_report_damage(sorter->writer->space->index,
		                  "A key in the pending list is not of its table.");
	stream->next =
		radix_sort(postings, postings + sorter->count, sorter->count, 32, key_bits);
	stream->end = stream->next + sorter->count;
	run->table++;
	return true;
}

static PostingStream *
read_memory(LshSorter *sorter, int first, int tables)
{
	if (!sorter->postings)
		sorter->postings = MemoryContextAllocHuge(sorter->row_context,
		                                          2 * sizeof(Posting) * sorter->count);
	sorter->in_memory =
		(MemoryRun){{.refill = sort_next_table}, sorter, first, first + tables};
	return &sorter->in_memory.stream;
}

static void
write_run(LshSorter *sorter)
{
	LshWorkers *workers = sorter->writer->workers;
	MemoryContext previous = MemoryContextSwitchTo(sorter->context);
	LshSpool *file;

	if (!sorter->files)
		sorter->files =
			list_make1(workers ? lsh_workers_create_file(workers, LSH_FILE_RUNS)
		                       : lsh_spool_create(NULL, NULL));
	file = linitial(sorter->files);
	lsh_spool_append(file, &sorter->count, sizeof(sorter->count));
	for (PostingStream *table = read_memory(sorter, 0, sorter->shape.tables);
	     posting_stream_ready(table); table->next = table->end)
		lsh_spool_append(file, table->next, sorter->count * sizeof(Posting));
	sorter->count = 0;
	MemoryContextSwitchTo(previous);
}

static void
add_chunk(LshSorter *sorter)
{
	MemoryContext previous = MemoryContextSwitchTo(sorter->context);

	sorter->chunks =
		lappend(sorter->chunks,
	            MemoryContextAlloc(sorter->row_context,
	                               (sorter->shape.tables + 1) * sizeof(Column)));
	MemoryContextSwitchTo(previous);
}

void
lsh_sorter_add(LshSorter *sorter, uint32 row, const void *keys)
{
	int tables = sorter->shape.tables;
	Column *columns;
	uint32 place;

	if (sorter->count == sorter->capacity)
		write_run(sorter);
	place = sorter->count++;
	if ((int) (place / CHUNK_ROWS) == list_length(sorter->chunks))
		add_chunk(sorter);
	columns = list_nth(sorter->chunks, (int) (place / CHUNK_ROWS));
	columns[0][place % CHUNK_ROWS] = row;
	for (int table = 0; table < tables; table++)
		memcpy(&columns[1 + table][place % CHUNK_ROWS],
		       (const char *) keys + table * sizeof(uint32), sizeof(uint32));
}

/* Writes the last run, and gives its memory back for the merge. */
static void
end_input(LshSorter *sorter)
{
	if (sorter->count > 0)
		write_run(sorter);
	MemoryContextReset(sorter->row_context);
	sorter->chunks = NIL;
	sorter->postings = NULL;
}

void
lsh_sorter_hand_over(LshSorter *sorter)
{
	end_input(sorter);
	close_files(&sorter->files);
}

void
lsh_sorter_take_over(LshSorter *sorter)
{
	MemoryContext previous = MemoryContextSwitchTo(sorter->context);

	sorter->files = lsh_workers_open_files(sorter->writer->workers, LSH_FILE_RUNS);
	MemoryContextSwitchTo(previous);
}

static bool
read_postings(PostingStream *stream)
{
	FileRun *run = (FileRun *) stream;
	size_t count = lsh_spool_reader_fill(&run->postings);
	Posting *batch = (Posting *) run->postings.batch;

	stream->next = batch;
	stream->end = batch + count;
	return count > 0;
}

/* Finds these tables in each run of a file. */
static List *
open_runs(const LshSorter *sorter, LshSpool *file, int first, int tables)
{
	List *runs = NIL;

	for (off_t offset = 0; offset < lsh_spool_size(file);)
	{
		FileRun *run = palloc0(sizeof(FileRun));
		uint32 rows;
		off_t table_size;
		off_t start;

		lsh_spool_read(file, offset, &rows, sizeof(rows));
		table_size = (off_t) (rows * sizeof(Posting));
		start = offset + (off_t) sizeof(rows) + first * table_size;
		run->stream =
			(PostingStream){.refill = read_postings, .weight = (uint64) rows * tables};
		run->postings =
			lsh_spool_reader(file, start, run->stream.weight, sizeof(Posting));
		runs = lappend(runs, run);
		offset += (off_t) sizeof(rows) + sorter->shape.tables * table_size;
	}
	return runs;
}

static PostingStream *
merge_runs(LshSorter *sorter, List *runs)
{
	PostingStream **streams = palloc(list_length(runs) * sizeof(PostingStream *));
	ListCell *cell;

	/* Half of the memory is for pages that wait for their turn; see writer.c. */
	size_t share = Min(sorter->memory / 4 / Max(list_length(runs), 1), LSH_SPOOL_CHUNK);

	foreach(cell, runs)
	{
		FileRun *run = lfirst(cell);

		lsh_spool_reader_allocate(&run->postings,
		                          Max(share, POSTING_STREAM_BATCH * sizeof(Posting)));
		streams[foreach_current_index(cell)] = &run->stream;
	}
	return posting_stream_merge(streams, list_length(runs));
}

/* Merges some runs into a new one, at the end of the scratch file. */
static FileRun *
combine_runs(LshSorter *sorter, List *runs)
{
	LshSpool *postings = linitial(sorter->scratch);
	off_t postings_start = lsh_spool_size(postings);
	FileRun *run = palloc0(sizeof(FileRun));
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "lsh run merge",
	                                              ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	PostingStream *merged = merge_runs(sorter, runs);
	uint64 count = 0;

	/* The file's own allocations must outlive this merge. */
	MemoryContextSwitchTo(previous);
	for (; posting_stream_ready(merged); merged->next++, count++)
		lsh_spool_append(postings, merged->next, sizeof(Posting));
	MemoryContextDelete(context);
	run->stream = (PostingStream){.refill = read_postings, .weight = count};
	run->postings = lsh_spool_reader(postings, postings_start, count, sizeof(Posting));
	return run;
}

/* Merges all runs, in several passes if the memory does not suffice for one. */
static PostingStream *
merge_files(LshSorter *sorter, int first, int tables)
{
	int most = most_runs(sorter);
	List *runs = NIL;
	ListCell *cell;

	foreach(cell, sorter->files)
		runs = list_concat(runs, open_runs(sorter, lfirst(cell), first, tables));
	if (list_length(runs) > most)
		sorter->scratch = list_make1(lsh_spool_create(NULL, NULL));
	while (list_length(runs) > most)
	{
		int count = Min(most, list_length(runs) - most + 1);
		FileRun *combined = combine_runs(sorter, list_truncate(list_copy(runs), count));

		elog(DEBUG1, "lsh sort has combined %d of %d runs", count, list_length(runs));
		runs = lappend(list_delete_first_n(runs, count), combined);
	}
	return merge_runs(sorter, runs);
}

PostingStream *
lsh_sorter_read(LshSorter *sorter, int first, int tables)
{
	MemoryContext previous;
	PostingStream *merged;

	if (!sorter->files)
		return read_memory(sorter, first, tables);
	end_input(sorter);
	close_files(&sorter->scratch);
	MemoryContextReset(sorter->read_context);
	previous = MemoryContextSwitchTo(sorter->read_context);
	merged = merge_files(sorter, first, tables);
	MemoryContextSwitchTo(previous);
	return merged;
}
