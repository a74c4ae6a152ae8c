/*
 * builder.c
 *	  Makes a segment of entries that come in any order, in bounded memory.
 *
 * Rows go straight to their pages.  Keys are gathered by table, and each table
 * is radix-sorted on its own; when memory is full they go to a temporary file
 * as one sorted run, and at the end the runs are merged.  tuplesort would spend
 * 24 bytes and some twenty comparisons on each four-byte key.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "utils/memutils.h"

#include "core/util/radix_sort.h"
#include "lsh/maintain/builder.h"
#include "lsh/segments/model_write.h"
#include "lsh/write/runs.h"

/* Not a power of two, so that the tables' columns fall into different cache sets. */
#define BLOCK_ROWS 240

/* What a run needs while it is merged: its own batch, and a step of the merge. */
#define RUN_MEMORY (2 * (POSTING_STREAM_BATCH * sizeof(Posting) + 256))

/* The keys of BLOCK_ROWS rows: their numbers, then a column for each table. */
typedef uint32 KeyColumn[BLOCK_ROWS];

/* The keys in memory, as a stream that sorts one table at a time. */
typedef struct MemoryRun
{
	PostingStream stream;
	const LshBuilder *builder;
	int table;
} MemoryRun;

typedef struct FileRun
{
	PostingStream stream;
	LshRun *run;
	Posting *batch;
	size_t capacity;
} FileRun;

struct LshBuilder
{
	LshIndex *index;
	LshEncoding encoding;
	LshWriter *writer;
	MemoryContext context;
	size_t memory;

	MemoryContext key_context;
	List *blocks;      /* of KeyColumn arrays; each run fills those of the last */
	Posting *postings; /* twice as many as the first run has rows */
	uint32 keyed_rows;
	uint32 max_keyed_rows;

	LshRuns runs;
	uint32 max_rows;
};

static MemoryContext
enter_new_context(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "lsh builder", ALLOCSET_DEFAULT_SIZES));
}

/* The builder owns the current memory context, and goes back to the one before. */
static LshBuilder *
create_builder(LshWriter *writer, size_t memory, MemoryContext previous)
{
	const LshEncoding *encoding = &writer->header->encoding;
	MemoryContext context = CurrentMemoryContext;
	LshBuilder *builder = palloc0(sizeof(LshBuilder));
	size_t row_memory = (encoding->tables + 1) * sizeof(uint32) + 2 * sizeof(Posting);
	uint64 blocks = Max(memory / 16 * 15 / row_memory / BLOCK_ROWS, 1);
	uint64 max_runs = Max(memory / RUN_MEMORY, 32);

	builder->index = writer->space->index;
	builder->encoding = *encoding;
	builder->writer = writer;
	builder->runs = (LshRuns){writer->workers, encoding->tables, sizeof(Posting), NIL};
	builder->context = context;
	builder->memory = memory;
	builder->key_context = GenerationContextCreate(context, "lsh keys", 0, 8192, 8192);
	builder->max_keyed_rows =
		(uint32) Min(blocks * BLOCK_ROWS, lsh_segment_max_rows(encoding));
	builder->max_rows = (uint32) Min(builder->max_keyed_rows * max_runs,
	                                 lsh_segment_max_rows(encoding));
	MemoryContextSwitchTo(previous);
	return builder;
}

LshBuilder *
lsh_builder_begin(LshSpace *space, const LshEncoding *encoding, size_t memory,
                  uint32 pages, LshWorkers *workers)
{
	MemoryContext previous = enter_new_context();

	return create_builder(
		lsh_writer_begin(space, encoding, pages, (LshPause){0}, workers), memory,
		previous);
}

LshBuilder *
lsh_builder_join(LshWriter *writer)
{
	return create_builder(writer, lsh_workers_memory(writer->workers),
	                      enter_new_context());
}

bool
lsh_builder_has_room(const LshBuilder *builder, int rows)
{
	return builder->writer->header->rows + rows <= builder->max_rows;
}

bool
lsh_builder_claim(LshBuilder *builder, int rows)
{
	return lsh_writer_claim_rows(builder->writer, rows, builder->max_rows);
}

static bool
sort_next_table(PostingStream *stream)
{
	MemoryRun *run = (MemoryRun *) stream;
	const LshBuilder *builder = run->builder;
	Posting *postings = builder->postings;
	uint32 count = 0;
	uint32 strays = 0;

	if (run->table == builder->encoding.tables)
		return false;
	while (count < builder->keyed_rows)
	{
		KeyColumn *columns = list_nth(builder->blocks, (int) (count / BLOCK_ROWS));
		const uint32 *keys = columns[1 + run->table];
		uint32 rows = Min(BLOCK_ROWS, builder->keyed_rows - count);

		for (uint32 i = 0; i < rows; i++)
		{
			postings[count + i] = posting_make(keys[i], columns[0][i]);
			strays |= keys[i] >> builder->encoding.key_bits ^ run->table;
		}
		count += rows;
	}
	if (strays)
		lsh_report_damage(builder->index,
		                  "A key in the pending list is not of its table.");
	stream->next =
		radix_sort(postings, postings + count, count, 32, builder->encoding.key_bits);
	stream->end = stream->next + count;
	run->table++;
	return true;
}

static PostingStream *
sort_keys(LshBuilder *builder)
{
	MemoryRun *run = MemoryContextAlloc(builder->key_context, sizeof(MemoryRun));

	if (!builder->postings)
		builder->postings = MemoryContextAllocHuge(
			builder->key_context, 2 * sizeof(Posting) * builder->keyed_rows);
	*run = (MemoryRun){.stream = {.refill = sort_next_table}, .builder = builder};
	return &run->stream;
}

static bool
read_next_batch(PostingStream *stream)
{
	FileRun *source = (FileRun *) stream;

	stream->next = source->batch;
	stream->end =
		source->batch + lsh_run_read(source->run, source->batch, source->capacity);
	return stream->next < stream->end;
}

static void
spill_keys(LshBuilder *builder)
{
	LshSpool *file;

	if (builder->keyed_rows == 0)
		return;
	file = lsh_runs_add(&builder->runs, builder->keyed_rows);
	for (PostingStream *sorted = sort_keys(builder); posting_stream_ready(sorted);
	     sorted->next = sorted->end)
		lsh_spool_append(file, sorted->next,
		                 (sorted->end - sorted->next) * sizeof(Posting));
	builder->keyed_rows = 0;
}

static void
add_keys(LshBuilder *builder, uint32 row, const uint8 *keys)
{
	int tables = builder->encoding.tables;
	KeyColumn *columns;
	int block;
	uint32 place;

	if (builder->keyed_rows == builder->max_keyed_rows)
		spill_keys(builder);
	block = (int) (builder->keyed_rows / BLOCK_ROWS);
	place = builder->keyed_rows++ % BLOCK_ROWS;
	if (block == list_length(builder->blocks))
		builder->blocks = lappend(
			builder->blocks,
			MemoryContextAlloc(builder->key_context, (tables + 1) * sizeof(KeyColumn)));
	columns = list_nth(builder->blocks, block);
	columns[0][place] = row;
	for (int table = 0; table < tables; table++)
		memcpy(&columns[1 + table][place], keys + table * sizeof(uint32),
		       sizeof(uint32));
}

void
lsh_builder_add(LshBuilder *builder, const LshRows *entries)
{
	MemoryContext previous = MemoryContextSwitchTo(builder->context);
	bool same_encoding = lsh_encoding_equal(entries->encoding, &builder->encoding);

	for (int i = 0; i < entries->count; i++)
	{
		LshRow row = lsh_row_get(entries, i);
		uint32 number;

		if (row.flags & LSH_ROW_DEAD)
			continue;
		if (!(row.flags & LSH_ROW_NULL) && !same_encoding)
			lsh_report_damage(
				builder->index,
				"A row in the pending list has other parameters than the index.");
		number = lsh_writer_add_row(builder->writer, row, lsh_row_code(entries, i));
		if (!(row.flags & LSH_ROW_NULL) && builder->encoding.tables > 0)
			add_keys(builder, number, lsh_row_keys(entries, i));
	}
	MemoryContextSwitchTo(previous);
}

/* Writes the postings of so many tables from "first" on. */
static void
merge_runs(LshWriter *writer, const LshRuns *runs, int first, int tables, size_t memory)
{
	List *opened = lsh_runs_open(runs, first, tables);
	PostingStream **streams = palloc(list_length(opened) * sizeof(PostingStream *));
	size_t share = memory / 4 / Max(list_length(opened), 1);

	for (int i = 0; i < list_length(opened); i++)
	{
		FileRun *source = palloc0(sizeof(FileRun));

		source->run = list_nth(opened, i);
		source->capacity =
			Max(Min(share, LSH_SPOOL_CHUNK) / sizeof(Posting), POSTING_STREAM_BATCH);
		source->batch = palloc(source->capacity * sizeof(Posting));
		source->stream.refill = read_next_batch;
		source->stream.weight = source->run->records;
		streams[i] = &source->stream;
	}
	if (opened)
		lsh_writer_add_postings(writer,
		                        posting_stream_merge(streams, list_length(opened)));
}

void
lsh_builder_leave(LshBuilder *builder)
{
	MemoryContext previous = MemoryContextSwitchTo(builder->context);

	spill_keys(builder);
	lsh_runs_close(&builder->runs);
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(builder->context);
}

void
lsh_builder_merge_tables(LshWriter *writer)
{
	LshRuns runs = {writer->workers, writer->header->encoding.tables, sizeof(Posting),
	                NIL};
	MemoryContext previous;
	uint32 table;

	lsh_runs_collect(&runs);
	previous = enter_new_context();
	while (lsh_writer_take_unit(writer, runs.tables, &table))
	{
		MemoryContextReset(CurrentMemoryContext);
		merge_runs(writer, &runs, (int) table, 1, lsh_workers_memory(writer->workers));
	}
	MemoryContextDelete(MemoryContextSwitchTo(previous));
	lsh_runs_close(&runs);
}

static void
write_postings(LshBuilder *builder)
{
	LshWriter *writer = builder->writer;

	if (!writer->workers && !builder->runs.files)
	{
		lsh_writer_add_postings(writer, sort_keys(builder));
		return;
	}
	spill_keys(builder);
	MemoryContextReset(builder->key_context);
	if (!writer->workers)
		merge_runs(writer, &builder->runs, 0, builder->encoding.tables,
		           builder->memory);
	lsh_runs_close(&builder->runs);
	if (writer->workers)
		lsh_workers_run(writer->workers, LSH_STEP_POSTINGS);
}

LshSegmentRef
lsh_builder_finish(LshBuilder *builder)
{
	MemoryContext previous = MemoryContextSwitchTo(builder->context);
	LshSegmentRef reference;

	lsh_writer_end_rows(builder->writer);
	if (builder->encoding.tables > 0)
		write_postings(builder);
	reference =
		lsh_writer_finish(builder->writer, lsh_write_short_codes(builder->writer));
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(builder->context);
	return reference;
}
