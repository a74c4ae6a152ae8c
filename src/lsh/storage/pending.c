/*
 * pending.c
 *	  The pending list: a ring of pages with the rows that are in no segment yet.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lmgr.h"

#include "lsh/storage/pending.h"

/* A ring with more than MAX_SPARE_PAGES spare pages is trimmed to KEPT_SPARE_PAGES. */
#define MAX_SPARE_PAGES (32 * LSH_PENDING_PAGES)
#define KEPT_SPARE_PAGES (8 * LSH_PENDING_PAGES)

static LshPendingPage *
checked_content(LshIndex *index, Buffer buffer)
{
	Page page = BufferGetPage(buffer);
	LshPendingPage *content = lsh_page_content(page);

	if (content->count > 0)
		lsh_check_encoding(index, &content->encoding);
	if (lsh_page_used(page) !=
	        sizeof(LshPendingPage) +
	            content->count * lsh_entry_size(&content->encoding) ||
	    ((PageHeader) page)->pd_upper < ((PageHeader) page)->pd_lower ||
	    ((PageHeader) page)->pd_upper +
	            content->codeless_count * (uint64) sizeof(ItemPointerData) !=
	        BLCKSZ)
		lsh_report_damage(index, "Pending page %u has a wrong number of rows.",
		                  BufferGetBlockNumber(buffer));
	return content;
}

/* InvalidBuffer if the page has been reused since the caller read the metapage. */
static Buffer
lock_pending_page(LshIndex *index, LshPendingRef page, int mode)
{
	Buffer buffer = lsh_page_lock(index, page.block, mode);
	LshMeta meta;

	if (lsh_page_is(BufferGetPage(buffer), LSH_PAGE_PENDING, page.sequence))
		return buffer;
	UnlockReleaseBuffer(buffer);
	lsh_meta_read(index, &meta);
	if (meta.head.sequence <= page.sequence)
		lsh_report_damage(index, "Block %u is not the pending page that it should be.",
		                  page.block);
	return InvalidBuffer;
}

/* Makes room for an entry on a page that has enough, and returns the entry's place. */
static uint8 *
add_place(Page page, const LshEncoding *encoding)
{
	LshPendingPage *content = lsh_page_content(page);
	size_t size = lsh_entry_size(encoding);

	if (!lsh_encoding_is_complete(encoding))
	{
		content->codeless_count++;
		((PageHeader) page)->pd_upper -= size;
		return (uint8 *) page + ((PageHeader) page)->pd_upper;
	}
	content->encoding = *encoding;
	lsh_page_set_used(page, sizeof(LshPendingPage) + (content->count + 1) * size);
	return content->entries + content->count++ * size;
}

static void
note_stranger(LshPendingPage *content, uint8 stranger)
{
	int run = content->stranger == stranger ? content->stranger_run : 0;

	content->stranger = stranger;
	content->stranger_run = stranger ? (uint8) Min(run + 1, PG_UINT8_MAX) : 0;
}

int
lsh_pending_stranger_run(LshIndex *index, LshPendingRef tail, uint8 stranger)
{
	Buffer buffer = lock_pending_page(index, tail, BUFFER_LOCK_SHARE);
	const LshPendingPage *content;
	int run;

	if (!BufferIsValid(buffer))
		return 0;
	content = lsh_page_content(BufferGetPage(buffer));
	run = content->stranger == stranger ? content->stranger_run : 0;
	UnlockReleaseBuffer(buffer);
	return run;
}

bool
lsh_pending_append(LshIndex *index, LshPendingRef tail, const LshRows *entry,
                   uint8 stranger)
{
	Buffer buffer = lock_pending_page(index, tail, BUFFER_LOCK_EXCLUSIVE);
	const LshEncoding *encoding = entry->encoding;
	size_t size = lsh_entry_size(encoding);
	const LshPendingPage *content;
	bool fits;

	if (!BufferIsValid(buffer))
		return false;
	content = checked_content(index, buffer);
	fits = !content->sealed && size <= PageGetExactFreeSpace(BufferGetPage(buffer)) &&
	       (content->count == 0 || !lsh_encoding_is_complete(encoding) ||
	        lsh_encoding_equal(&content->encoding, encoding));
	if (fits)
	{
		GenericXLogState *record = GenericXLogStart(index->relation);
		Page page = GenericXLogRegisterBuffer(record, buffer, 0);

		memcpy(add_place(page, encoding), entry->first, size);
		if (lsh_row_get(entry, 0).flags == 0)
			note_stranger(lsh_page_content(page), stranger);
		GenericXLogFinish(record);
	}
	UnlockReleaseBuffer(buffer);
	return fits;
}

/*
 * Locks the tail.  It cannot have been reused, since the caller has the metapage
 * locked.
 */
static Buffer
lock_tail(LshIndex *index, const LshMeta *meta)
{
	Buffer buffer = lsh_page_lock(index, meta->tail.block, BUFFER_LOCK_EXCLUSIVE);

	if (!lsh_page_is(BufferGetPage(buffer), LSH_PAGE_PENDING, meta->tail.sequence))
		lsh_report_damage(index, "Block %u is not the last page of the pending list.",
		                  meta->tail.block);
	return buffer;
}

/*
 * Locks a spare page, which is in the ring but outside the pending list.  The caller
 * has the metapage and the tail locked.  If a damaged link led to either, we would wait
 * for our own lock, so that is checked first.
 */
static Buffer
lock_spare(LshIndex *index, const LshMeta *meta, BlockNumber block)
{
	Buffer buffer;
	const LshStamp *stamp;

	if (block == LSH_META_BLOCK || block == meta->tail.block)
		lsh_report_damage(
			index, "The ring of pending pages has a wrong link to block %u.", block);
	buffer = lsh_page_lock(index, block, BUFFER_LOCK_EXCLUSIVE);
	stamp = lsh_page_stamp(BufferGetPage(buffer));
	if (stamp->kind != LSH_PAGE_PENDING || stamp->owner >= meta->head.sequence)
		lsh_report_damage(index, "Block %u is not a spare page of the pending list.",
		                  block);
	return buffer;
}

/*
 * Seals the tail and makes "next" the new tail, linked to "after", in one WAL record.
 */
static void
switch_tail(LshMetaChange *change, Buffer tail, Buffer next, BlockNumber after)
{
	Page sealed = GenericXLogRegisterBuffer(change->record, tail, 0);
	Page opened =
		GenericXLogRegisterBuffer(change->record, next, GENERIC_XLOG_FULL_IMAGE);
	LshPendingRef *reference = &change->meta->tail;
	LshPendingPage *old = lsh_page_content(sealed);

	reference->sequence++;
	if (change->meta->job_limit > 0 && reference->sequence % LSH_PAGES_PER_RAISE == 0)
		change->meta->job_limit++;
	reference->block = BufferGetBlockNumber(next);
	old->sealed = true;
	lsh_page_stamp(sealed)->position = reference->block;
	lsh_page_init(opened, LSH_PAGE_PENDING, reference->sequence, after);
	lsh_page_set_used(opened, sizeof(LshPendingPage));
	*(LshPendingPage *) lsh_page_content(opened) =
		(LshPendingPage){.stranger = old->stranger, .stranger_run = old->stranger_run};

	lsh_meta_commit_change(change);
	UnlockReleaseBuffer(next);
	UnlockReleaseBuffer(tail);
}

/* False if the ring is full and may not grow. */
static bool
try_advance(LshIndex *index, LshPendingRef expected, bool may_grow)
{
	LshMetaChange change = lsh_meta_begin_change(index);
	BlockNumber after;
	Buffer tail;
	Buffer next;

	if (change.meta->tail.sequence != expected.sequence)
	{
		lsh_meta_drop_change(&change);
		return true;
	}
	tail = lock_tail(index, change.meta);
	after = lsh_page_stamp(BufferGetPage(tail))->position;
	if (after != change.meta->head.block)
	{
		next = lock_spare(index, change.meta, after);
		after = lsh_page_stamp(BufferGetPage(next))->position;
	}
	else if (may_grow)
		next = ReadBufferExtended(index->relation, MAIN_FORKNUM, P_NEW,
		                          RBM_ZERO_AND_LOCK, NULL);
	else
	{
		UnlockReleaseBuffer(tail);
		lsh_meta_drop_change(&change);
		return false;
	}
	switch_tail(&change, tail, next, after);
	return true;
}

void
lsh_pending_advance(LshIndex *index, LshPendingRef tail)
{
	if (try_advance(index, tail, false))
		return;

	/*
	 * Hold the extension lock until the new page is in the ring, so that no one
	 * mistakes the page for a free one.
	 */
	LockRelationForExtension(index->relation, ExclusiveLock);
	try_advance(index, tail, true);
	UnlockRelationForExtension(index->relation, ExclusiveLock);
}

static LshPendingRows
rows_of(Page page)
{
	LshPendingPage *content = lsh_page_content(page);

	return (LshPendingRows){
		.areas = {{&content->encoding, content->entries,
	               lsh_entry_size(&content->encoding), content->count},
	              {&lsh_codeless_encoding,
	               (uint8 *) page + ((PageHeader) page)->pd_upper,
	               sizeof(ItemPointerData), (int) content->codeless_count}},
		.is_sealed = content->sealed};
}

Buffer
lsh_pending_lock_next(LshIndex *index, LshPendingRef *page, LshPendingRows *rows)
{
	Buffer buffer;

	CHECK_FOR_INTERRUPTS();
	buffer = lock_pending_page(index, *page, BUFFER_LOCK_SHARE);
	if (!BufferIsValid(buffer))
		return InvalidBuffer;
	checked_content(index, buffer);
	*rows = rows_of(BufferGetPage(buffer));
	page->sequence++;
	page->block = lsh_page_stamp(BufferGetPage(buffer))->position;
	return buffer;
}

bool
lsh_pending_copy_next(LshIndex *index, LshPendingRef *page, PGAlignedBlock *copy,
                      LshPendingRows *rows)
{
	Buffer buffer = lsh_pending_lock_next(index, page, rows);

	if (!BufferIsValid(buffer))
		return false;
	memcpy(copy->data, BufferGetPage(buffer), BLCKSZ);
	UnlockReleaseBuffer(buffer);
	*rows = rows_of(copy->data);
	return true;
}

List *
lsh_pending_blocks(LshIndex *index, const LshMeta *meta)
{
	BlockNumber block = meta->head.block;
	BlockNumber limit = 0;
	List *blocks = NIL;

	do
	{
		Buffer buffer;
		LshStamp stamp;

		CHECK_FOR_INTERRUPTS();
		buffer = lsh_page_lock(index, block, BUFFER_LOCK_SHARE);
		stamp = *lsh_page_stamp(BufferGetPage(buffer));
		UnlockReleaseBuffer(buffer);

		blocks = lappend_oid(blocks, block);
		if ((BlockNumber) list_length(blocks) > limit)
			limit = RelationGetNumberOfBlocks(index->relation);
		if (stamp.kind != LSH_PAGE_PENDING || (BlockNumber) list_length(blocks) > limit)
			lsh_report_damage(index, "The ring of pending pages is broken at block %u.",
			                  block);
		block = stamp.position;
	} while (block != meta->head.block);
	return blocks;
}

void
lsh_pending_trim(LshIndex *index)
{
	LshMetaChange change;
	LshMeta meta;
	List *blocks;
	int kept;
	Buffer tail;

	lsh_meta_read(index, &meta);
	blocks = lsh_pending_blocks(index, &meta);
	if ((uint64) list_length(blocks) <=
	    lsh_pending_sealed_pages(&meta) + MAX_SPARE_PAGES)
		return;

	/*
	 * Link the tail to the last few spares, which drops the others from the ring.  Give
	 * up if inserts have meanwhile moved the tail that far.
	 */
	kept = list_length(blocks) - KEPT_SPARE_PAGES;
	change = lsh_meta_begin_change(index);
	if (lsh_pending_sealed_pages(change.meta) >= (uint64) kept)
	{
		lsh_meta_drop_change(&change);
		return;
	}
	tail = lock_tail(index, change.meta);
	lsh_page_stamp(GenericXLogRegisterBuffer(change.record, tail, 0))->position =
		list_nth_oid(blocks, kept);
	lsh_meta_commit_change(&change);
	UnlockReleaseBuffer(tail);
}
