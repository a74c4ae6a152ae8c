/*
 * page_write.h
 *	  Writes whole pages, and changes up to four pages in one WAL record.
 */
#ifndef SKETCHES_PAGE_WRITE_H
#define SKETCHES_PAGE_WRITE_H

#include "lsh/storage/index.h"

/* Overwrites a block without reading it. */
extern void lsh_page_write(const LshIndex *index, BlockNumber block, LshStamp stamp,
                           const void *content, size_t size);

/*
 * Only the holder of the maintenance lock may lock several pages of segments like this.
 * Readers lock those pages one at a time, so the order does not matter.
 */
typedef struct LshPageChange
{
	const LshIndex *index;
	GenericXLogState *record;
	int count;
	Buffer buffers[MAX_GENERIC_XLOG_PAGES];
} LshPageChange;

/* Adds to a record that the caller will finish, or starts one if "record" is NULL. */
extern LshPageChange lsh_change_begin(const LshIndex *index, GenericXLogState *record);

/* Locks a block unless the change has it already, and returns the page to modify. */
extern Page lsh_change_page(LshPageChange *change, BlockNumber block);

/* The first finishes the record.  Both unlock the pages. */
extern void lsh_change_commit(LshPageChange *change);
extern void lsh_change_release(LshPageChange *change);

#endif
