/*
 * merge.c
 *	  Writes the live rows of several segments as one.
 *
 * Rows keep their order, so the postings of each source stay sorted under their
 * new row numbers, and need only be interleaved.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "lsh/maintain/merge.h"
#include "lsh/storage/segment.h"

/* Format version 1 does not count its NULLs, so we look at about so many pages. */
#define SAMPLED_PAGES 32

/*
 * For 32 consecutive rows: a bit for each live one, and the new number of the first
 * live one.  The new numbers of the others follow by counting bits.
 */
typedef struct Survivors
{
	uint32 alive;
	uint32 first;
} Survivors;

typedef struct Source
{
	PostingStream stream;
	LshSegment *segment;
	LshPause pause;
	Survivors *survivors;
	bool has_gaps; /* some of its rows do not go into the coded result */
	uint32 next_page;
	Posting last; /* the last posting of the previous page */
	Posting batch[POSTINGS_MAX_PACKED];
} Source;

/* Notes that a row lives on under a new number. */
static inline void
note_survivor(Source *source, uint32 number, uint32 renumbered)
{
	Survivors *group = &source->survivors[number / 32];

	if (!group->alive)
		group->first = renumbered;
	group->alive |= (uint32) 1 << number % 32;
}

static void
copy_rows(Source *source, LshWriter *writer, LshCodeless *codeless)
{
	const LshSegment *segment = source->segment;
	uint32 number = 0;
	PGAlignedBlock copy;

	lsh_writer_note_origin(writer, &segment->header->encoding);
	source->survivors = palloc0((segment->header->rows / 32 + 1) * sizeof(Survivors));
	for (uint32 page = 0; page < segment->row_pages; page++)
	{
		LshRows rows;

		lsh_segment_copy_rows(segment, page, &copy, &rows);
		lsh_codeless_add(codeless, &rows);
		for (int i = 0; i < rows.count; i++, number++)
		{
			LshRow row = lsh_row_get(&rows, i);

			if ((row.flags & LSH_ROW_DEAD) || lsh_row_is_codeless(&rows, row))
				source->has_gaps = true;
			else
				note_survivor(source, number,
				              lsh_writer_add_row(writer, row, lsh_row_code(&rows, i)));
		}
		lsh_pause(source->pause);
	}
}

/* Renumbers a batch and drops the postings of dead rows; returns how many are left. */
static int
renumber(Source *source, int count)
{
	Posting *batch = source->batch;
	int kept = 0;

	if (!source->has_gaps)
	{
		uint32 first = source->survivors[0].first;

		for (int i = 0; i < count; i++)
			batch[i] += first;
		return count;
	}
	for (int i = 0; i < count; i++)
	{
		uint32 row = posting_row(batch[i]);
		Survivors group = source->survivors[row / 32];
		uint32 before = group.alive & (((uint32) 1 << row % 32) - 1);

		batch[kept] =
			posting_make(posting_key(batch[i]), group.first + pg_popcount32(before));
		kept += (int) (group.alive >> row % 32 & 1);
	}
	return kept;
}

static bool
read_next_page(PostingStream *stream)
{
	Source *source = (Source *) stream;
	int count;

	if (source->next_page == source->segment->header->posting_pages)
		return false;
	lsh_pause(source->pause);
	count =
		lsh_segment_read_postings(source->segment, source->next_page++, source->batch);
	if (source->next_page > 1 && source->batch[0] <= source->last)
		lsh_report_damage(source->segment->index,
		                  "The postings of a segment are out of order.");
	source->last = source->batch[count - 1];
	stream->next = source->batch;
	stream->end = source->batch + renumber(source, count);
	return true;
}

static uint32
expected_pages(const LshSegmentRef *sources, int count)
{
	double pages = 0;

	for (int i = 0; i < count; i++)
		pages +=
			sources[i].pages * (1 - (double) Min(sources[i].dead, sources[i].rows) /
		                                Max(sources[i].rows, 1));
	return (uint32) pages;
}

LshWritten
lsh_merge(LshSpace *space, const LshSegmentRef *sources, int count, LshPause pause)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "lsh merge",
	                                              ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	PostingStream **streams = palloc(count * sizeof(PostingStream *));
	LshCodeless codeless = {space, context, NULL};
	LshWriter *writer = lsh_writer_begin(
		space, &lsh_segment_open(space->index, &sources[0])->header->encoding,
		expected_pages(sources, count), pause, NULL);
	LshWritten merged;

	for (int i = 0; i < count; i++)
	{
		Source *source = palloc0(sizeof(Source));

		source->segment = lsh_segment_open(space->index, &sources[i]);
		source->pause = pause;
		source->stream.refill = read_next_page;
		source->stream.weight = source->segment->header->postings;
		copy_rows(source, writer, &codeless);
		streams[i] = &source->stream;
	}
	merged.codeless = lsh_codeless_finish(&codeless);
	lsh_writer_end_rows(writer);
	if (writer->header->encoding.tables > 0)
		lsh_writer_add_postings(writer, posting_stream_merge(streams, count));
	merged.coded = lsh_writer_finish(writer);

	MemoryContextSwitchTo(previous);
	MemoryContextDelete(context);
	return merged;
}

double
lsh_merge_wasted_share(LshIndex *index, const LshSegmentRef *reference)
{
	LshSegment *segment = lsh_segment_open(index, reference);
	uint32 pages =
		lsh_encoding_is_complete(&segment->header->encoding) ? segment->row_pages : 0;
	double seen = 0;
	double nulls = 0;

	for (uint32 page = 0; page < pages; page += pages / SAMPLED_PAGES + 1)
	{
		LshRows rows;
		Buffer buffer = lsh_segment_lock_rows(segment, page, &rows);

		for (int i = 0; i < rows.count; i++)
			nulls += lsh_row_get(&rows, i).flags == LSH_ROW_NULL;
		seen += rows.count;
		UnlockReleaseBuffer(buffer);
	}
	pfree(segment);
	return (double) reference->dead / Max(reference->rows, 1) + nulls / Max(seen, 1);
}
