/*
 * writer.c
 *	  Writes the pages of a new segment.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"

#include "core/hash.h"
#include "lsh/cell_writer.h"
#include "lsh/segment.h"
#include "lsh/writer.h"

/* Blocks are taken in runs of this share of the segment, to bound its extents. */
#define RUNS_PER_SEGMENT 128

struct LshWriter
{
	LshSpace *space;
	LshPause pause;
	uint64 id;
	uint32 expected_pages;
	uint32 pages;    /* written, and the header */
	uint32 reserved; /* the pages that the extents hold */

	PGAlignedBlock header_page;
	LshSegmentHeader *header;

	PGAlignedBlock page; /* the one being filled */
	size_t used;

	uint32 *fences;
	uint32 fence_capacity;
	uint32 bucket_size; /* of the last key so far */
};

static uint64
take_segment_id(LshIndex *index)
{
	LshMetaChange change = lsh_meta_begin_change(index);
	uint64 id = change.meta->next_segment_id++;

	lsh_meta_commit_change(&change);
	return id;
}

LshWriter *
lsh_writer_begin(LshSpace *space, const LshTuning *tuning, uint32 pages, LshPause pause)
{
	LshWriter *writer = palloc0(sizeof(LshWriter));
	MemoryContext previous = MemoryContextSwitchTo(space->context);

	writer->space = space;
	writer->pause = pause;
	writer->id = take_segment_id(space->index);
	writer->expected_pages = pages;
	writer->pages = 1;
	writer->header = lsh_page_content(writer->header_page.data);
	writer->header->tuning = *tuning;
	space->unlisted = lappend(space->unlisted, writer->header);
	MemoryContextSwitchTo(previous);
	return writer;
}

static void
reserve_run(LshWriter *writer)
{
	LshSegmentHeader *header = writer->header;
	LshExtent *next = &header->extents[header->extent_count];
	uint32 length =
		Max(writer->expected_pages, writer->reserved) / RUNS_PER_SEGMENT + 1;
	BlockNumber block;

	/* After a bad guess, grow so fast that the extents that are left suffice. */
	if (header->extent_count > LSH_MAX_EXTENTS - RUNS_PER_SEGMENT)
		length = Max(length, writer->reserved / 8);
	block = lsh_space_take(writer->space, length);

	if (header->extent_count > 0 && next[-1].block + next[-1].length == block)
		next[-1].length += length;
	else if (header->extent_count == LSH_MAX_EXTENTS)
		elog(ERROR, "lsh segment has too many extents");
	else
		header->extents[header->extent_count++] =
			(LshExtent){writer->reserved, block, length};
	writer->reserved += length;
}

static void
write_page(LshWriter *writer, uint32 position, LshPageKind kind, const void *content,
           size_t size)
{
	Relation relation = writer->space->index->relation;
	Buffer buffer = ReadBufferExtended(relation, MAIN_FORKNUM,
	                                   lsh_segment_block(writer->header, position),
	                                   RBM_ZERO_AND_LOCK, NULL);
	Page page = BufferGetPage(buffer);

	START_CRIT_SECTION();
	lsh_page_init(page, kind, writer->id, position);
	memcpy(lsh_page_content(page), content, size);
	lsh_page_set_used(page, size);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(relation))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

static void
append_page(LshWriter *writer, LshPageKind kind, const void *content, size_t size)
{
	while (writer->reserved <= writer->pages)
		reserve_run(writer);
	write_page(writer, writer->pages++, kind, content, size);
	lsh_pause(writer->pause);
}

uint32
lsh_writer_add_row(LshWriter *writer, LshRow row, const uint8 *code)
{
	const LshTuning *tuning = &writer->header->tuning;
	uint8 *place;

	if (writer->header->rows == lsh_segment_max_rows(tuning))
		elog(ERROR, "lsh segment has too many rows");

	if (writer->used + lsh_row_size(tuning) > LSH_PAGE_ROOM)
	{
		append_page(writer, LSH_PAGE_ROWS, writer->page.data, writer->used);
		writer->used = 0;
	}
	place = (uint8 *) writer->page.data + writer->used;
	if (row.flags & LSH_ROW_NULL)
		memset(place, 0, tuning->code_size);
	else
		memcpy(place, code, tuning->code_size);
	lsh_row_put(place, tuning, row);
	writer->used += lsh_row_size(tuning);
	return writer->header->rows++;
}

static void
add_fence(LshWriter *writer, uint32 key)
{
	if (writer->header->posting_pages == writer->fence_capacity)
	{
		writer->fence_capacity *= 2;
		writer->fences =
			repalloc(writer->fences, writer->fence_capacity * sizeof(uint32));
	}
	writer->fences[writer->header->posting_pages++] = key;
}

static void
note_postings(LshWriter *writer, const Posting *postings, int count)
{
	LshSegmentHeader *header = writer->header;
	uint32 key = header->posting_pages ? writer->fences[header->posting_pages - 1] : 0;
	uint32 size = writer->bucket_size;
	uint32 largest = header->largest_bucket;

	for (int i = 0; i < count; i++)
	{
		size = (size & -(uint32) (posting_key(postings[i]) == key)) + 1;
		key = posting_key(postings[i]);
		largest = Max(largest, size);
	}
	writer->bucket_size = size;
	header->largest_bucket = largest;
	header->postings += count;

	add_fence(writer, key);
}

LshRows
lsh_writer_read_rows(LshWriter *writer, uint32 page, PGAlignedBlock *copy)
{
	const LshTuning *tuning = &writer->header->tuning;
	Buffer buffer =
		lsh_page_lock(writer->space->index, lsh_segment_block(writer->header, 1 + page),
	                  BUFFER_LOCK_SHARE);
	LshRows rows = {tuning, lsh_page_content(BufferGetPage(buffer)),
	                lsh_row_size(tuning),
	                (int) Min(lsh_rows_per_page(tuning),
	                          writer->header->rows - page * lsh_rows_per_page(tuning))};

	lsh_rows_detach(&rows, buffer, copy);
	lsh_pause(writer->pause);
	return rows;
}

void
lsh_writer_add_cells(LshWriter *writer, const void *content, size_t size,
                     uint32 last_key, int count)
{
	writer->header->postings += count;
	add_fence(writer, last_key);
	append_page(writer, LSH_PAGE_CELLS, content, size);
}

static void
write_postings(LshWriter *writer, PostingStream *stream)
{
	PostingBlock *block = (PostingBlock *) writer->page.data;
	Posting *pending = palloc(POSTINGS_BLOCK_MAX * sizeof(Posting));
	int row_bits = bytes_bit_length(writer->header->rows - 1);
	size_t count = 0;

	for (;;)
	{
		int packed;

		while (count < POSTINGS_BLOCK_MAX && posting_stream_ready(stream))
		{
			size_t more =
				Min(POSTINGS_BLOCK_MAX - count, (size_t) (stream->end - stream->next));

			memcpy(pending + count, stream->next, more * sizeof(Posting));
			stream->next += more;
			count += more;
		}
		if (count == 0)
			break;
		packed = postings_pack(block, LSH_PAGE_ROOM, pending, (int) count, row_bits);
		note_postings(writer, pending, packed);
		append_page(writer, LSH_PAGE_POSTINGS, block, postings_size(block));
		count -= packed;
		memmove(pending, pending + packed, count * sizeof(Posting));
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
		writer->reserved - writer->pages;
	memcpy(end, last_fences, fence_pages * sizeof(uint32));
	write_page(writer, 0, LSH_PAGE_HEADER, header,
	           end - (char *) header + fence_pages * sizeof(uint32));
}

/* The fences, the model if there is one, and the header. */
static void
write_rest(LshWriter *writer, Bytes model)
{
	uint32 total = writer->header->posting_pages;
	uint32 last_fences[LSH_MAX_FENCE_PAGES];
	uint32 pages = 0;

	if (total > LSH_MAX_FENCE_PAGES * LSH_FENCES_PER_PAGE)
		elog(ERROR, "lsh segment has too many pages of postings");
	for (uint32 first = 0; first < total; first += LSH_FENCES_PER_PAGE)
	{
		uint32 count = Min(total - first, LSH_FENCES_PER_PAGE);

		append_page(writer, LSH_PAGE_FENCES, writer->fences + first,
		            count * sizeof(uint32));
		last_fences[pages++] = writer->fences[first + count - 1];
	}
	for (size_t at = 0; at < model.length; at += LSH_PAGE_ROOM)
		append_page(writer, LSH_PAGE_MODEL, model.data + at,
		            Min(model.length - at, LSH_PAGE_ROOM));
	writer->header->model_size = (uint32) model.length;
	writer->header->model_hash =
		model.length > 0 ? XXH3_64bits(model.data, model.length) : 0;
	write_header(writer, last_fences, pages);
}

LshSegmentRef
lsh_writer_finish(LshWriter *writer, PostingStream *postings)
{
	LshSegmentRef reference = {.id = writer->id, .rows = writer->header->rows};

	if (reference.rows > 0)
	{
		append_page(writer, LSH_PAGE_ROWS, writer->page.data, writer->used);
		writer->fence_capacity = 256;
		writer->fences = palloc(writer->fence_capacity * sizeof(uint32));
		write_postings(writer, postings);
		write_rest(writer,
		           lsh_write_cells(writer, writer->space->index, writer->header));
		reference.header = writer->header->extents[0].block;
		reference.pages = writer->pages;
	}
	writer->space->unlisted = list_delete_ptr(writer->space->unlisted, writer->header);
	return reference;
}
