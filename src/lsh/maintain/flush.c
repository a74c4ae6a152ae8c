/*
 * flush.c
 *	  Writes the oldest pages of the pending list as segments.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "lsh/maintain/builder.h"
#include "lsh/maintain/flush.h"
#include "lsh/storage/pending.h"

typedef struct Flush
{
	LshSpace *space;
	uint32 pages;
	LshBuilder *builder;  /* NULL until a page has rows with a code */
	LshEncoding encoding; /* of those rows */
	LshCodeless codeless;
} Flush;

static bool
has_live_codes(const LshRows *entries)
{
	for (int i = 0; i < entries->count; i++)
		if (lsh_row_get(entries, i).flags == 0)
			return lsh_encoding_is_complete(entries->encoding);
	return false;
}

/* Returns false, with nothing added, if the page has to wait for the next flush. */
static bool
add_page(Flush *flush, const LshPendingRows *page)
{
	const LshRows *entries = &page->areas[LSH_PENDING_ENTRIES];
	bool has_codes = has_live_codes(entries);

	if (!lsh_codeless_has_room(&flush->codeless, LSH_MAX_PAGE_ROWS))
		return false;
	if (has_codes && !flush->builder)
	{
		flush->encoding = *entries->encoding;
		flush->builder =
			lsh_builder_begin(flush->space, entries->encoding, flush->pages, NULL);
	}
	else if (has_codes && !(lsh_encoding_equal(&flush->encoding, entries->encoding) &&
	                        lsh_builder_has_room(flush->builder, entries->count)))
		return false;
	if (has_codes)
		lsh_builder_add(flush->builder, entries);
	for (int area = 0; area < LSH_PENDING_AREAS; area++)
		lsh_codeless_add(&flush->codeless, &page->areas[area]);
	return true;
}

LshWritten
lsh_flush(LshSpace *space, LshPendingRef *head, uint32 pages)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "lsh flush",
	                                              ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	Flush flush = {space, pages, .codeless = {space, context, NULL}};
	LshWritten written = {0};
	PGAlignedBlock copy;

	for (uint32 done = 0; done < pages; done++)
	{
		LshPendingRef next = *head;
		LshPendingRows rows;

		lsh_pending_copy_next(space->index, &next, &copy, &rows);
		if (!add_page(&flush, &rows))
			break;
		*head = next;
	}
	written.codeless = lsh_codeless_finish(&flush.codeless);
	if (flush.builder)
		written.coded = lsh_builder_finish(flush.builder);
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(context);
	return written;
}
