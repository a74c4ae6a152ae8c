/*
 * row_cursor.c
 *	  Goes through all pages of rows of a segment, whatever its kind.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "lsh/storage/row_cursor.h"

/* How far prefetching runs ahead. */
#define PAGES_AHEAD 2

static Buffer
lock_in_sequence(LshRowCursor *cursor, LshRows *rows)
{
	const LshSegment *segment = cursor->segment;
	Buffer buffer;

	if (cursor->page == segment->row_pages)
		return InvalidBuffer;
	if (cursor->page + PAGES_AHEAD < segment->row_pages)
		lsh_segment_prefetch_rows(segment, cursor->page + PAGES_AHEAD,
		                          segment->rows_per_page * 2 / 3);
	buffer = lsh_segment_lock_rows(segment, cursor->page++, rows);
	cursor->is_gone = !BufferIsValid(buffer);
	return buffer;
}

/* Opens the region in the cursor's slot, or in the next that has one. */
static bool
open_region(LshRowCursor *cursor)
{
	LshDirectory *directory = &cursor->directory;
	LshRegionLink link;

	lsh_region_close(&cursor->region);
	cursor->page = 0;
	while (lsh_directory_has_slot(directory, cursor->slot, &cursor->is_gone))
	{
		CHECK_FOR_INTERRUPTS();
		if (!lsh_directory_read_link(directory, cursor->slot, &link))
			break;
		if (link.id == 0)
			cursor->slot++;
		else if (lsh_region_open(&cursor->region, directory, cursor->slot, link))
			return true;
		else if (!lsh_segment_is_listed(cursor->segment->index, directory->id))
			break;
	}
	cursor->is_gone |= cursor->slot < directory->header->slots;
	return false;
}

/* If a region goes away under us, we start again with the one that has its slot. */
static Buffer
lock_in_regions(LshRowCursor *cursor, LshRows *rows)
{
	if (!cursor->directory.header &&
	    !lsh_directory_open(&cursor->directory, cursor->segment))
		cursor->is_gone = true;
	while (!cursor->is_gone && (cursor->region.header || open_region(cursor)))
	{
		bool is_replaced;
		Buffer buffer = lsh_region_lock_next_rows(&cursor->region, &cursor->page, rows,
		                                          &is_replaced);

		if (BufferIsValid(buffer))
		{
			lsh_region_prefetch(&cursor->region, cursor->page++ + PAGES_AHEAD,
			                    LSH_PAGE_ROOM / 2,
			                    rows->stride > 512 ? 512 : rows->stride);
			return buffer;
		}
		lsh_region_close(&cursor->region);
		cursor->slot += !is_replaced;
		cursor->is_gone = is_replaced && !lsh_segment_is_listed(cursor->segment->index,
		                                                        cursor->segment->id);
	}
	return InvalidBuffer;
}

Buffer
lsh_row_cursor_lock(LshRowCursor *cursor, LshRows *rows)
{
	CHECK_FOR_INTERRUPTS();
	return lsh_segment_is_clustered(cursor->segment) ? lock_in_regions(cursor, rows)
	                                                 : lock_in_sequence(cursor, rows);
}

bool
lsh_row_cursor_copy(LshRowCursor *cursor, PGAlignedBlock *copy, LshRows *rows)
{
	Buffer buffer = lsh_row_cursor_lock(cursor, rows);

	if (BufferIsValid(buffer))
		lsh_rows_detach(rows, buffer, copy);
	return BufferIsValid(buffer);
}
