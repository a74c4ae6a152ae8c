/*
 * writer.h
 *	  Writes the pages of a new segment.  No one sees it until it is listed.
 */
#ifndef SKETCHES_LSH_WRITER_H
#define SKETCHES_LSH_WRITER_H

#include "miscadmin.h"

#include "core/posting_stream.h"
#include "lsh/space.h"

typedef struct LshWriter LshWriter;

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

/* "pages" is a guess at the segment's size, or 0. */
extern LshWriter *lsh_writer_begin(LshSpace *space, const LshTuning *tuning,
                                   uint32 pages, LshPause pause);

/* Returns the row's number.  A NULL row needs no code. */
extern uint32 lsh_writer_add_row(LshWriter *writer, LshRow row, const uint8 *code);

/* For cell_writer.c: a copy of a page of rows, and the next page of cells. */
extern LshRows lsh_writer_read_rows(LshWriter *writer, uint32 page,
                                    PGAlignedBlock *copy);
extern void lsh_writer_add_cells(LshWriter *writer, const void *content, size_t size,
                                 uint32 last_key, int count);

/* With no rows, nothing has been written, and the result has no rows either. */
extern LshSegmentRef lsh_writer_finish(LshWriter *writer, PostingStream *postings);

#endif
