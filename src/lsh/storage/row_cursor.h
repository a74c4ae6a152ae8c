/*
 * row_cursor.h
 *	  Goes through all pages of rows of a segment, whatever its kind.
 *
 * In a clustered segment it meets a row twice if the row's region is replaced
 * meanwhile.
 */
#ifndef SKETCHES_ROW_CURSOR_H
#define SKETCHES_ROW_CURSOR_H

#include "lsh/storage/region.h"

typedef struct LshRowCursor
{
	const LshSegment *segment;
	bool is_gone; /* the segment went away before the cursor reached its end */

	uint32 page; /* the next one, among the segment's rows or in the region */
	LshDirectory directory;
	uint32 slot;
	LshRegion region;
} LshRowCursor;

static inline LshRowCursor
lsh_row_cursor(const LshSegment *segment)
{
	return (LshRowCursor){.segment = segment};
}

/* Share-locks the next page.  Returns InvalidBuffer at the end, or if it is gone. */
extern Buffer lsh_row_cursor_lock(LshRowCursor *cursor, LshRows *rows);

/* The same, but it gives the rows of a copy and keeps no lock. */
extern bool lsh_row_cursor_copy(LshRowCursor *cursor, PGAlignedBlock *copy,
                                LshRows *rows);

#endif
