/*
 * region_runs.c
 *	  Gathers the rows of a build by their regions, in bounded memory.
 *
 * A run starts with the number of its rows that come before each region, and their
 * total.  Then come the records, each a cluster's number and a row.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/storage/buffer_hints.h"
#include "lsh/write/region_runs.h"

/* Records are read out of order, so each is prefetched this long before its turn. */
#define LOOKAHEAD 8
#define MOST_PREFETCHED_LINES 4

struct LshRunWriter
{
	LshSpool *file;
	size_t record_size;
	uint32 regions;
	uint32 count;
	uint32 capacity;
	char *records;
	uint32 *region_of;
	uint32 *order;
	uint32 *starts;
};

typedef struct Run
{
	LshSpool *file;
	off_t start;
	uint32 bounds[2]; /* of the current region's records */
} Run;

struct LshRunReader
{
	uint32 regions;
	List *runs;
	int next_run;
	LshSpoolReader records;
};

static inline size_t
starts_size(uint32 regions)
{
	return ((size_t) regions + 1) * sizeof(uint32);
}

LshRunWriter *
lsh_runs_begin(LshSpool *file, size_t row_size, uint32 regions, size_t memory,
               uint64 most_rows)
{
	LshRunWriter *writer = palloc0(sizeof(LshRunWriter));

	writer->file = file;
	writer->record_size = sizeof(uint32) + row_size;
	writer->regions = regions;
	writer->capacity = (uint32) Min(Min(memory, MaxAllocSize) /
	                                    (writer->record_size + 2 * sizeof(uint32)),
	                                most_rows);
	writer->capacity = Max(writer->capacity, 1);
	writer->records = palloc(writer->capacity * writer->record_size);
	writer->region_of = palloc(2 * sizeof(uint32) * writer->capacity);
	writer->order = writer->region_of + writer->capacity;
	writer->starts = palloc(starts_size(regions));
	return writer;
}

static void
write_run(LshRunWriter *writer)
{
	size_t size = writer->record_size;
	uint32 *starts = memset(writer->starts, 0, starts_size(writer->regions));

	for (uint32 i = 0; i < writer->count; i++)
		starts[writer->region_of[i] + 1]++;
	for (uint32 region = 0; region < writer->regions; region++)
		starts[region + 1] += starts[region];
	lsh_spool_append(writer->file, starts, starts_size(writer->regions));
	for (uint32 i = 0; i < writer->count; i++)
		writer->order[starts[writer->region_of[i]]++] = i;
	for (uint32 i = 0; i < writer->count; i++)
	{
		const char *later = writer->records +
		                    writer->order[Min(i + LOOKAHEAD, writer->count - 1)] * size;

		for (size_t at = 0; at < Min(size, MOST_PREFETCHED_LINES * LSH_LINE_SIZE);
		     at += LSH_LINE_SIZE)
			__builtin_prefetch(later + at);
		lsh_spool_append(writer->file, writer->records + writer->order[i] * size, size);
	}
	writer->count = 0;
}

void
lsh_runs_add(LshRunWriter *writer, uint32 region, uint32 cluster, const uint8 *row)
{
	char *record;

	if (writer->count == writer->capacity)
		write_run(writer);
	record = writer->records + writer->count * writer->record_size;
	memcpy(record, &cluster, sizeof(cluster));
	memcpy(record + sizeof(cluster), row, writer->record_size - sizeof(cluster));
	writer->region_of[writer->count++] = region;
}

void
lsh_runs_end(LshRunWriter *writer)
{
	if (writer->count > 0)
		write_run(writer);
	pfree(writer->starts);
	pfree(writer->region_of);
	pfree(writer->records);
	pfree(writer);
}

LshRunReader *
lsh_runs_open(const List *files, size_t row_size, uint32 regions)
{
	LshRunReader *reader = palloc0(sizeof(LshRunReader));
	ListCell *cell;

	reader->regions = regions;
	reader->records.record_size = sizeof(uint32) + row_size;
	lsh_spool_reader_allocate(&reader->records, LSH_SPOOL_CHUNK);
	foreach(cell, files)
		for (off_t start = 0; start < lsh_spool_size(lfirst(cell));)
		{
			Run *run = palloc0(sizeof(Run));
			uint32 count;

			run->file = lfirst(cell);
			run->start = start;
			start += (off_t) starts_size(regions);
			lsh_spool_read(run->file, start - (off_t) sizeof(count), &count,
			               sizeof(count));
			start += (off_t) (count * reader->records.record_size);
			reader->runs = lappend(reader->runs, run);
		}
	return reader;
}

uint64
lsh_runs_seek(LshRunReader *reader, uint32 region)
{
	uint64 count = 0;
	ListCell *cell;

	foreach(cell, reader->runs)
	{
		Run *run = lfirst(cell);

		lsh_spool_read(run->file, run->start + (off_t) (region * sizeof(uint32)),
		               run->bounds, sizeof(run->bounds));
		count += run->bounds[1] - run->bounds[0];
	}
	reader->next_run = 0;
	return count;
}

const uint8 *
lsh_runs_next(LshRunReader *reader, uint32 *cluster)
{
	LshSpoolReader *records = &reader->records;
	const uint8 *record;

	while (records->next == records->end && records->unread == 0)
	{
		const Run *run = list_nth(reader->runs, reader->next_run++);

		records->spool = run->file;
		records->offset = run->start + (off_t) (starts_size(reader->regions) +
		                                        run->bounds[0] * records->record_size);
		records->unread = run->bounds[1] - run->bounds[0];
	}
	record = lsh_spool_reader_next(records);
	memcpy(cluster, record, sizeof(*cluster));
	return record + sizeof(*cluster);
}
