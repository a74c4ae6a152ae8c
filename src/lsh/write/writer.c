/*
 * writer.c
 *	  Writes the pages of a new segment.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/util/hash.h"

#include "lsh/storage/segment.h"
#include "lsh/write/writer.h"
#include "lsh/storage/page_write.h"

/*
 * Blocks are taken in runs of 1/RUNS_PER_SEGMENT of the segment's size, so that it
 * needs few extents.  When the extents run short, each run is at least
 * 1/LATE_RUN_DIVISOR of the blocks taken so far.
 */
#define RUNS_PER_SEGMENT 128
#define LATE_RUN_DIVISOR 8

#define MAX_FENCES (LSH_MAX_FENCE_PAGES * LSH_FENCES_PER_PAGE)
#define FIRST_FENCE_CAPACITY 256
#define NO_UNIT PG_UINT32_MAX

/*
 * The segment that is being written.  In a parallel build it is in shared memory, and
 * only the member whose turn it is may change it.
 */
typedef struct Draft
{
	uint64 id;
	uint32 expected_pages;
	uint32 pages;    /* that have a position, the header included */
	uint32 reserved; /* the pages that the extents hold */
	PGAlignedBlock header_page;
	uint32 fences[FLEXIBLE_ARRAY_MEMBER]; /* only in a parallel build */
} Draft;

/* A page of postings. */
typedef struct KeyedPage
{
	uint32 last_key;
	uint32 count;
	uint32 largest_bucket;
	uint64 digest;
	size_t size;
	const void *content;
} KeyedPage;

size_t
lsh_writer_shared_size(void)
{
	return sizeof(Draft) + MAX_FENCES * sizeof(uint32);
}

LshWriter *
lsh_writer_join(LshSpace *space, LshWorkers *workers)
{
	LshWriter *writer = palloc0(sizeof(LshWriter));

	writer->space = space;
	writer->workers = workers;
	writer->unit = NO_UNIT;
	writer->draft =
		workers ? lsh_workers_area(workers, LSH_AREA_SEGMENT) : palloc(sizeof(Draft));
	writer->header = lsh_page_content(writer->draft->header_page.data);
	writer->fence_capacity = workers ? MAX_FENCES : FIRST_FENCE_CAPACITY;
	writer->fences = workers ? writer->draft->fences
	                         : palloc(writer->fence_capacity * sizeof(uint32));
	return writer;
}

LshWriter *
lsh_writer_begin(LshSpace *space, const LshEncoding *encoding, uint32 pages,
                 LshPause pause, LshWorkers *workers)
{
	LshWriter *writer = lsh_writer_join(space, workers);
	MemoryContext previous = MemoryContextSwitchTo(space->context);

	memset(writer->draft, 0, sizeof(Draft));
	writer->pause = pause;
	writer->draft->id = lsh_meta_take_id(space->index);
	writer->draft->expected_pages = pages;
	writer->draft->pages = 1;
	writer->header->encoding = *encoding;
	space->unlisted = lappend(space->unlisted, writer->header);
	MemoryContextSwitchTo(previous);
	return writer;
}

/*
 * Adds a run of blocks to the segment.  A parallel build only extends the file, so its
 * segment stays one extent.  That lets a member look up a page's block without having
 * the turn.
 */
static void
reserve_run(LshWriter *writer)
{
	LshSegmentHeader *header = writer->header;
	LshExtent *next = &header->extents[header->extent_count];
	uint32 length =
		Max(writer->draft->expected_pages, writer->draft->reserved) / RUNS_PER_SEGMENT +
		1;
	BlockNumber block;

	/* If the guess at the size was far too low, grow faster, or the extents run out. */
	if (header->extent_count > LSH_MAX_EXTENTS - RUNS_PER_SEGMENT)
		length = Max(length, writer->draft->reserved / LATE_RUN_DIVISOR);
	block = writer->workers ? lsh_space_extend(writer->space, length)
	                        : lsh_space_take(writer->space, length);

	if (header->extent_count > 0 && next[-1].block + next[-1].length == block)
		next[-1].length += length;
	else if (header->extent_count == LSH_MAX_EXTENTS)
		elog(ERROR, "lsh segment has too many extents");
	else
		header->extents[header->extent_count++] =
			(LshExtent){writer->draft->reserved, block, length};
	writer->draft->reserved += length;
}

static void
write_page(LshWriter *writer, uint32 position, LshPageKind kind, const void *content,
           size_t size)
{
	lsh_page_write(writer->space->index, lsh_segment_block(writer->header, position),
	               (LshStamp){writer->draft->id, position, kind}, content, size);
}

/* Returns the first of so many new positions. */
static uint32
take_positions(LshWriter *writer, uint32 count)
{
	Draft *draft = writer->draft;

	while (draft->reserved < draft->pages + count)
		reserve_run(writer);
	draft->pages += count;
	return draft->pages - count;
}

static void
append_page(LshWriter *writer, LshPageKind kind, const void *content, size_t size)
{
	write_page(writer, take_positions(writer, 1), kind, content, size);
	lsh_pause(writer->pause);
}

bool
lsh_writer_claim_rows(LshWriter *writer, uint32 rows, uint32 most)
{
	LshSegmentHeader *header = writer->header;

	Assert(writer->claimed_rows == 0 &&
	       rows % lsh_rows_per_page(&header->encoding) == 0);
	lsh_workers_await_turn(writer->workers, lsh_workers_take_unit(writer->workers));
	if (header->rows + rows <= most)
	{
		take_positions(writer, rows / lsh_rows_per_page(&header->encoding));
		writer->next_row = header->rows;
		writer->claimed_rows = rows;
		header->rows += rows;
	}
	lsh_workers_pass_turn(writer->workers);
	return writer->claimed_rows > 0;
}

uint32
lsh_writer_add_row(LshWriter *writer, LshRow row, const uint8 *code)
{
	const LshEncoding *encoding = &writer->header->encoding;
	uint32 per_page = lsh_rows_per_page(encoding);
	bool is_claimed = writer->claimed_rows > 0;
	uint32 number = is_claimed ? writer->next_row++ : writer->header->rows++;
	uint8 *place =
		(uint8 *) writer->page.data + number % per_page * lsh_row_size(encoding);

	if (number == lsh_segment_max_rows(encoding))
		elog(ERROR, "lsh segment has too many rows");
	writer->claimed_rows -= is_claimed;
	memcpy(place, code, encoding->code_size);
	lsh_row_put(place, encoding, row);

	if (number % per_page == per_page - 1)
	{
		write_page(writer,
		           is_claimed ? 1 + number / per_page : take_positions(writer, 1),
		           LSH_PAGE_ROWS, writer->page.data, per_page * lsh_row_size(encoding));
		lsh_pause(writer->pause);
	}
	return number;
}

void
lsh_writer_end_rows(LshWriter *writer)
{
	const LshEncoding *encoding = &writer->header->encoding;
	uint32 rows = writer->header->rows % lsh_rows_per_page(encoding);

	if (rows > 0)
		append_page(writer, LSH_PAGE_ROWS, writer->page.data,
		            rows * lsh_row_size(encoding));
}

static void
note_page(LshWriter *writer, const KeyedPage *page)
{
	LshSegmentHeader *header = writer->header;

	if (header->posting_pages == MAX_FENCES)
		elog(ERROR, "lsh segment has too many pages of postings");
	if (header->posting_pages == writer->fence_capacity)
	{
		writer->fence_capacity *= 2;
		writer->fences =
			repalloc(writer->fences, writer->fence_capacity * sizeof(uint32));
	}
	writer->fences[header->posting_pages++] = page->last_key;
	header->postings += page->count;
	header->largest_bucket = Max(header->largest_bucket, page->largest_bucket);
	header->digest += page->digest;
}

/*
 * Waits for this unit's turn, gives its held pages their positions, and writes them.
 * At the end of a unit the turn is passed before the writing, so that the next unit
 * need not wait for it.
 */
static void
place_held_pages(LshWriter *writer, bool ends_unit)
{
	uint32 position;
	ListCell *cell;

	lsh_workers_await_turn(writer->workers, writer->unit);
	position = take_positions(writer, list_length(writer->held_pages));
	foreach(cell, writer->held_pages)
		note_page(writer, lfirst(cell));
	if (ends_unit)
		lsh_workers_pass_turn(writer->workers);
	foreach(cell, writer->held_pages)
	{
		const KeyedPage *page = lfirst(cell);

		write_page(writer, position++, LSH_PAGE_POSTINGS, page->content, page->size);
		CHECK_FOR_INTERRUPTS();
	}
	list_free_deep(writer->held_pages);
	writer->held_pages = NIL;
}

bool
lsh_writer_take_unit(LshWriter *writer, uint32 units, uint32 *unit)
{
	if (writer->unit != NO_UNIT)
		place_held_pages(writer, true);
	*unit = lsh_workers_take_unit(writer->workers);
	writer->unit = *unit < units ? *unit : NO_UNIT;
	return *unit < units;
}

static void
add_keyed_page(LshWriter *writer, KeyedPage page)
{
	KeyedPage *held;

	if (writer->unit == NO_UNIT)
	{
		note_page(writer, &page);
		append_page(writer, LSH_PAGE_POSTINGS, page.content, page.size);
		return;
	}
	held = palloc(sizeof(KeyedPage) + page.size);
	*held = page;
	held->content = memcpy(held + 1, page.content, page.size);
	writer->held_pages = lappend(writer->held_pages, held);

	/* Held pages may take half of the member's memory.  Then it waits for its turn. */
	if ((size_t) list_length(writer->held_pages) >=
	    lsh_workers_memory(writer->workers) / 2 / BLCKSZ)
		place_held_pages(writer, false);
	CHECK_FOR_INTERRUPTS();
}

/*
 * Updates page->last_key and page->largest_bucket for a page's postings.  A bucket can
 * span pages, so "size" is the size so far of the previous page's last bucket, and the
 * result is the same for this page.
 */
static uint32
count_buckets(KeyedPage *page, const Posting *postings, uint32 size)
{
	uint32 key = page->last_key;
	uint32 largest = page->largest_bucket;

	for (uint32 i = 0; i < page->count; i++)
	{
		size = (size & -(uint32) (posting_key(postings[i]) == key)) + 1;
		key = posting_key(postings[i]);
		largest = Max(largest, size);
	}
	page->last_key = key;
	page->largest_bucket = largest;
	return size;
}

void
lsh_writer_add_postings(LshWriter *writer, PostingStream *postings)
{
	PackedPostings *packed = (PackedPostings *) writer->page.data;
	Posting *pending = palloc(POSTINGS_MAX_PACKED * sizeof(Posting));
	int row_bits = bytes_bit_length(writer->header->rows - 1);
	KeyedPage page = {.content = packed};
	uint32 bucket_size = 0;
	size_t count = 0;

	for (;;)
	{
		while (count < POSTINGS_MAX_PACKED && posting_stream_ready(postings))
		{
			size_t more = Min(POSTINGS_MAX_PACKED - count,
			                  (size_t) (postings->end - postings->next));

			memcpy(pending + count, postings->next, more * sizeof(Posting));
			postings->next += more;
			count += more;
		}
		if (count == 0)
			break;
		page.count =
			postings_pack(packed, LSH_PAGE_ROOM, pending, (int) count, row_bits);
		page.size = postings_size(packed);
		page.digest = XXH3_64bits(packed, page.size);
		bucket_size = count_buckets(&page, pending, bucket_size);
		add_keyed_page(writer, page);
		count -= page.count;
		memmove(pending, pending + page.count, count * sizeof(Posting));
	}
	pfree(pending);
}

/* Gives back the blocks that were not needed, and writes the header. */
static void
write_header(LshWriter *writer, const uint32 *last_fences, uint32 fence_pages)
{
	LshSegmentHeader *header = writer->header;
	char *end = (char *) (header->extents + header->extent_count);

	header->extents[header->extent_count - 1].length -=
		writer->draft->reserved - writer->draft->pages;
	memcpy(end, last_fences, fence_pages * sizeof(uint32));
	write_page(writer, 0, LSH_PAGE_HEADER, header,
	           end - (char *) header + fence_pages * sizeof(uint32));
}

/* The fences and the header. */
static void
write_rest(LshWriter *writer)
{
	uint32 total = writer->header->posting_pages;
	uint32 last_fences[LSH_MAX_FENCE_PAGES];
	uint32 pages = 0;

	for (uint32 first = 0; first < total; first += LSH_FENCES_PER_PAGE)
	{
		uint32 count = Min(total - first, LSH_FENCES_PER_PAGE);

		append_page(writer, LSH_PAGE_FENCES, writer->fences + first,
		            count * sizeof(uint32));
		last_fences[pages++] = writer->fences[first + count - 1];
	}
	write_header(writer, last_fences, pages);
}

LshSegmentRef
lsh_writer_finish(LshWriter *writer)
{
	LshSegmentRef reference = {.id = writer->draft->id, .rows = writer->header->rows};

	if (reference.rows > 0)
	{
		write_rest(writer);
		reference.header = writer->header->extents[0].block;
		reference.pages = writer->draft->pages;
	}
	lsh_space_hold(writer->space, writer->header);
	return reference;
}
