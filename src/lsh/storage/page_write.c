/*
 * page_write.c
 *	  Writes whole pages, and changes up to four pages in one WAL record.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "utils/memdebug.h"

#include "lsh/storage/page_write.h"

/*
 * After this many pages we wake the WAL writer, so that it waits for the disk and this
 * backend does not have to.
 */
#define PAGES_PER_WAKEUP 256

void
lsh_page_write(const LshIndex *index, BlockNumber block, LshStamp stamp,
               const void *content, size_t size)
{
	static uint32 written;
	XLogRecPtr logged = InvalidXLogRecPtr;
	Buffer buffer;
	Page page;

	/* A dirty buffer past the end of the file could make every checkpoint fail. */
	lsh_check_block(index, block);
	if (block == LSH_META_BLOCK)
		lsh_report_damage(index, "Block %u has two owners.", block);
	buffer = ReadBufferExtended(index->relation, MAIN_FORKNUM, block, RBM_ZERO_AND_LOCK,
	                            index->ring);
	page = BufferGetPage(buffer);
	VALGRIND_CHECK_MEM_IS_DEFINED(content, size);
	START_CRIT_SECTION();
	lsh_page_init(page, stamp.kind, stamp.owner, stamp.position);
	memcpy(lsh_page_content(page), content, size);
	lsh_page_set_used(page, size);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(index->relation))
		logged = log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
	if (!XLogRecPtrIsInvalid(logged) && ++written % PAGES_PER_WAKEUP == 0)
		XLogSetAsyncXactLSN(logged);
}

LshPageChange
lsh_change_begin(const LshIndex *index, GenericXLogState *record)
{
	return (LshPageChange){
		.index = index, .record = record ? record : GenericXLogStart(index->relation)};
}

Page
lsh_change_page(LshPageChange *change, BlockNumber block)
{
	int known = 0;
	Page page;

	while (known < change->count &&
	       BufferGetBlockNumber(change->buffers[known]) != block)
		known++;
	if (known == change->count)
		change->buffers[change->count++] =
			lsh_page_lock(change->index, block, BUFFER_LOCK_EXCLUSIVE);
	page = GenericXLogRegisterBuffer(change->record, change->buffers[known], 0);
	if (lsh_page_stamp(page)->kind != LSH_PAGE_PENDING && !lsh_page_is_open_ended(page))
		lsh_report_damage(change->index, "Block %u has a wrong page header.", block);
	return page;
}

void
lsh_change_release(LshPageChange *change)
{
	while (change->count > 0)
		UnlockReleaseBuffer(change->buffers[--change->count]);
}

void
lsh_change_commit(LshPageChange *change)
{
	GenericXLogFinish(change->record);
	lsh_change_release(change);
}
