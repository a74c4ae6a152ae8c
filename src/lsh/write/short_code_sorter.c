/*
 * short_code_sorter.c
 *	  Sorts cells by their key in each table, in bounded memory.
 *
 * A cell is held once, however many tables there are, and only its key is moved.
 * The record of a run is a posting and the cell.
 */
#include "postgres.h"

#include "lib/binaryheap.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "core/util/radix_sort.h"
#include "lsh/write/short_code_sorter.h"

#define LOOKAHEAD 8

typedef struct Source
{
	LshRun *run;
	char *batch;
	size_t capacity;
	const char *next;
	const char *end;
} Source;

static inline size_t
item_words(const LshShortCodeSorter *sorter)
{
	return 1 + sorter->runs.tables + sorter->short_code_size / sizeof(uint32);
}

LshShortCodeSorter
lsh_short_code_sorter_make(LshWorkers *workers, LshModelShape shape, uint32 rows)
{
	LshShortCodeSorter sorter = {
		.runs = {workers, shape.tables, sizeof(Posting) + short_code_size(shape.bytes),
	             NIL},
		.short_code_size = short_code_size(shape.bytes)};

	sorter.capacity = (uint32) Min(
		rows, lsh_workers_memory(workers) / 16 * 15 /
				  (item_words(&sorter) * sizeof(uint32) + 2 * sizeof(Posting)));
	return sorter;
}

static void
sort_table(LshShortCodeSorter *sorter, int table, LshShortCodeReceiver receive,
           void *argument)
{
	size_t words = item_words(sorter);
	const Posting *sorted;

	for (uint32 i = 0; i < sorter->count; i++)
		sorter->postings[i] = posting_make(sorter->items[i * words + 1 + table], i);
	sorted = radix_sort(sorter->postings, sorter->postings + sorter->count,
	                    sorter->count, 32, 31);
	for (uint32 i = 0; i < sorter->count; i++)
	{
		const uint32 *item = sorter->items + posting_row(sorted[i]) * words;
		const uint32 *later =
			sorter->items +
			posting_row(sorted[Min(i + LOOKAHEAD, sorter->count - 1)]) * words;

		__builtin_prefetch(later);
		__builtin_prefetch(later + words - 1);
		receive(argument, posting_make(posting_key(sorted[i]), item[0]),
		        item + 1 + sorter->runs.tables);
		CHECK_FOR_INTERRUPTS();
	}
}

static void
write_record(void *argument, Posting posting, const void *short_code)
{
	const LshShortCodeSorter *sorter = argument;

	lsh_spool_append(linitial(sorter->runs.files), &posting, sizeof(posting));
	lsh_spool_append(linitial(sorter->runs.files), short_code, sorter->short_code_size);
}

static void
spill(LshShortCodeSorter *sorter)
{
	lsh_runs_add(&sorter->runs, sorter->count);
	for (int table = 0; table < sorter->runs.tables; table++)
		sort_table(sorter, table, write_record, sorter);
	sorter->count = 0;
}

void
lsh_short_code_sorter_add(LshShortCodeSorter *sorter, uint32 row, const uint32 *keys,
                          const ShortCode *short_code)
{
	uint32 *item;

	if (!sorter->items)
	{
		sorter->items = MemoryContextAllocHuge(CurrentMemoryContext,
		                                       sorter->capacity * item_words(sorter) *
		                                           sizeof(uint32));
		sorter->postings = MemoryContextAllocHuge(
			CurrentMemoryContext, 2 * sizeof(Posting) * sorter->capacity);
	}
	if (sorter->count == sorter->capacity)
		spill(sorter);
	item = sorter->items + sorter->count++ * item_words(sorter);
	item[0] = row;
	memcpy(item + 1, keys, sorter->runs.tables * sizeof(uint32));
	memcpy(item + 1 + sorter->runs.tables, short_code, sorter->short_code_size);
}

void
lsh_short_code_sorter_end_input(LshShortCodeSorter *sorter)
{
	if (sorter->count == 0 || (!sorter->runs.files && !sorter->runs.workers))
		return;
	spill(sorter);
	pfree(sorter->items);
	pfree(sorter->postings);
	if (sorter->runs.workers)
		lsh_runs_close(&sorter->runs);
}

static inline Posting
next_posting(const Source *source)
{
	Posting posting;

	memcpy(&posting, source->next, sizeof(posting));
	return posting;
}

/* The heap has its greatest first. */
static int
compare_sources(Datum left, Datum right, void *argument)
{
	return next_posting((const Source *) DatumGetPointer(left)) <
	               next_posting((const Source *) DatumGetPointer(right))
	           ? 1
	           : -1;
}

static bool
refill(Source *source)
{
	source->next = source->batch;
	source->end =
		source->batch + lsh_run_read(source->run, source->batch, source->capacity) *
							source->run->record_size;
	return source->next < source->end;
}

static void
merge_table(const LshRuns *runs, int table, LshShortCodeReceiver receive,
            void *argument)
{
	List *opened = lsh_runs_open(runs, table, 1);
	int count = list_length(opened);
	size_t capacity =
		Min(lsh_workers_memory(runs->workers) / 2 / count, LSH_SPOOL_CHUNK) /
			runs->record_size +
		1;
	char *batches = MemoryContextAllocHuge(CurrentMemoryContext,
	                                       count * capacity * runs->record_size);
	Source *sources = palloc(count * sizeof(Source));
	binaryheap *heap = binaryheap_allocate(count, compare_sources, NULL);

	for (int i = 0; i < count; i++)
	{
		sources[i] =
			(Source){list_nth(opened, i), batches + i * capacity * runs->record_size,
		             capacity, NULL, NULL};
		if (refill(&sources[i]))
			binaryheap_add(heap, PointerGetDatum(&sources[i]));
	}
	while (!binaryheap_empty(heap))
	{
		Source *source = (Source *) DatumGetPointer(binaryheap_first(heap));

		receive(argument, next_posting(source), source->next + sizeof(Posting));
		source->next += runs->record_size;
		if (source->next < source->end || refill(source))
			binaryheap_replace_first(heap, PointerGetDatum(source));
		else
			(void) binaryheap_remove_first(heap);
	}
	pfree(batches);
}

void
lsh_short_code_sorter_read(LshShortCodeSorter *sorter, int table,
                           LshShortCodeReceiver receive, void *argument)
{
	if (sorter->runs.files)
		merge_table(&sorter->runs, table, receive, argument);
	else if (sorter->count > 0)
		sort_table(sorter, table, receive, argument);
}
