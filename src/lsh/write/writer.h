/*
 * writer.h
 *	  Writes the pages of a new segment.  No one sees it until it is listed.
 *
 * First come all rows, then the postings, and then lsh_writer_finish.  The members
 * of a crew each have a writer of the one segment, and take turns to place their pages.
 */
#ifndef SKETCHES_WRITER_H
#define SKETCHES_WRITER_H

#include "miscadmin.h"

#include "core/postings/posting_stream.h"
#include "lsh/storage/space.h"
#include "lsh/write/workers.h"

/* Called after each page, with no page locked. */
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

/* Its members from "draft" on are writer.c's. */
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

	uint32 next_row; /* of those that are claimed */
	uint32 claimed_rows;

	uint32 unit;
	List *held_pages; /* that wait for the unit's turn */
} LshWriter;

/* "pages" is a guess at the segment's size, or 0.  A crew needs an index with no free
 * page. */
extern LshWriter *lsh_writer_begin(LshSpace *space, const LshEncoding *encoding,
                                   uint32 pages, LshPause pause, LshWorkers *workers);

/* The size of LSH_AREA_SEGMENT, and another writer of the segment that is there. */
extern size_t lsh_writer_shared_size(void);
extern LshWriter *lsh_writer_join(LshSpace *space, LshWorkers *workers);

/* In a step of a crew: whole pages of rows for this writer, unless that makes over
 * "most". */
extern bool lsh_writer_claim_rows(LshWriter *writer, uint32 rows, uint32 most);

/* Returns the row's number.  A NULL row needs no code. */
extern uint32 lsh_writer_add_row(LshWriter *writer, LshRow row, const uint8 *code);
extern void lsh_writer_end_rows(LshWriter *writer);

/* A copy of a page of rows. */
extern LshRows lsh_writer_read_rows(LshWriter *writer, uint32 page,
                                    PGAlignedBlock *copy);

/*
 * In a step of a crew, postings and cells are added in a loop over the first of
 * these, which takes one of so many units.  They are placed in the order of the units.
 */
extern bool lsh_writer_take_unit(LshWriter *writer, uint32 units, uint32 *unit);
extern void lsh_writer_add_postings(LshWriter *writer, PostingStream *postings);
extern void lsh_writer_add_packs(LshWriter *writer, const void *content, size_t size,
                                 uint32 last_key, int count);

/* The model may be empty.  With no rows, nothing has been written. */
extern LshSegmentRef lsh_writer_finish(LshWriter *writer, Bytes model);

#endif
