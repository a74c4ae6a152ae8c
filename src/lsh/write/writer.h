/*
 * writer.h
 *	  Writes the pages of a new segment.  No one sees it until it is listed.
 *
 * The caller adds all rows, then the postings, and then calls lsh_writer_finish.  In a
 * parallel build each member has its own writer of the same segment, and the members
 * take turns to give their pages positions.
 */
#ifndef SKETCHES_WRITER_H
#define SKETCHES_WRITER_H

#include "miscadmin.h"

#include "core/postings/posting_stream.h"
#include "lsh/storage/space.h"
#include "lsh/write/workers.h"

/* A callback that a long job calls after each page, with no page locked. */
typedef struct LshPause
{
	void (*call)(void *argument);
	void *argument;
} LshPause;

static inline void
lsh_pause(LshPause pause)
{
	CHECK_FOR_INTERRUPTS();
	if (pause.call)
		pause.call(pause.argument);
}

/* The fields from "draft" on are private to writer.c. */
typedef struct LshWriter
{
	LshSpace *space;
	LshPause pause;
	LshWorkers *workers; /* or NULL */
	LshSegmentHeader *header;

	struct Draft *draft;
	uint32 *fences;
	uint32 fence_capacity;
	PGAlignedBlock page; /* the one being filled */

	uint32 next_row; /* the number of the next claimed row */
	uint32 claimed_rows;

	uint32 unit;
	List *held_pages; /* pages that wait for the unit's turn */
} LshWriter;

/*
 * "pages" is a guess at the segment's size, or 0.  With workers, the index must have no
 * free blocks.
 */
extern LshWriter *lsh_writer_begin(LshSpace *space, const LshEncoding *encoding,
                                   uint32 pages, LshPause pause, LshWorkers *workers);

/*
 * In a parallel build the unfinished segment is in LSH_AREA_SEGMENT.  These return the
 * size of that area, and a further writer of the segment in it.
 */
extern size_t lsh_writer_shared_size(void);
extern LshWriter *lsh_writer_join(LshSpace *space, LshWorkers *workers);

/*
 * In a parallel build, reserves row numbers for this writer.  "rows" must fill whole
 * pages.  Returns false if the segment would then have more than "most" rows.
 */
extern bool lsh_writer_claim_rows(LshWriter *writer, uint32 rows, uint32 most);

/* Returns the row's number. */
extern uint32 lsh_writer_add_row(LshWriter *writer, LshRow row, const uint8 *code);
extern void lsh_writer_end_rows(LshWriter *writer);

/*
 * In a parallel build, a member calls lsh_writer_take_unit until it returns false, and
 * adds the postings of each unit that it gets.  The pages are placed in the segment in
 * the order of their units.
 */
extern bool lsh_writer_take_unit(LshWriter *writer, uint32 units, uint32 *unit);
extern void lsh_writer_add_postings(LshWriter *writer, PostingStream *postings);

/* If the segment has no rows, no page is written. */
extern LshSegmentRef lsh_writer_finish(LshWriter *writer);

/* The segment has the origin of those of its rows that have one. */
static inline void
lsh_writer_note_origin(LshWriter *writer, const LshEncoding *encoding)
{
	if (writer->header->encoding.origin == 0 && encoding->origin != 0)
		writer->header->encoding.origin = encoding->origin;
}

/* What a writer may use for sorting. */
static inline size_t
lsh_writer_memory(const LshWriter *writer)
{
	return writer->workers ? lsh_workers_memory(writer->workers)
	                       : writer->space->memory;
}

#endif
