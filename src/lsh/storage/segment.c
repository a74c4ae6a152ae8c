/*
 * segment.c
 *	  Reading a segment.
 */
#include "postgres.h"

#include "lsh/storage/buffer_hints.h"
#include "lsh/storage/segment.h"

/*
 * How many cache lines are prefetched of a row, and around the likely place of a key.
 */
#define MOST_ROW_LINES 8
#define POSTING_LINES 5

bool
lsh_segment_is_listed(LshIndex *index, uint64 id)
{
	LshMeta *meta = palloc(sizeof(LshMeta));
	bool is_listed;

	lsh_meta_read(index, meta);
	is_listed = lsh_meta_find(meta, id) != NULL;
	pfree(meta);
	return is_listed;
}

/* A page with another stamp is damage only if its segment is still listed. */
static Buffer
lock_either(LshIndex *index, uint64 id, BlockNumber block, uint32 position,
            LshPageKind kind, LshPageKind other_kind)
{
	Buffer buffer = lsh_page_lock(index, block, BUFFER_LOCK_SHARE);
	Page page = BufferGetPage(buffer);

	if (likely((lsh_page_is(page, kind, id) || lsh_page_is(page, other_kind, id)) &&
	           lsh_page_stamp(page)->position == position))
		return buffer;
	UnlockReleaseBuffer(buffer);
	if (lsh_segment_is_listed(index, id))
		lsh_report_damage(index, "Block %u is not page %u of segment %llu.", block,
		                  position, (unsigned long long) id);
	return InvalidBuffer;
}

Buffer
lsh_lock_stamped(LshIndex *index, uint64 id, BlockNumber block, uint32 position,
                 LshPageKind kind)
{
	return lock_either(index, id, block, position, kind, kind);
}

static bool
header_is_sound(const LshSegment *segment, const LshSegmentRef *reference, size_t size)
{
	const LshSegmentHeader *header = segment->header;

	return size == sizeof(LshSegmentHeader) +
	                   (uint64) header->extent_count * sizeof(LshExtent) +
	                   (uint64) segment->fence_pages * sizeof(uint32) &&
	       header->rows == reference->rows &&
	       header->rows <= lsh_segment_max_rows(&header->encoding) &&
	       (uint64) 1 + segment->row_pages + header->posting_pages +
	               segment->fence_pages +
	               lsh_pages_for(header->model_size, LSH_PAGE_ROOM) ==
	           reference->pages &&
	       lsh_extents_pages(header->extents, header->extent_count) ==
	           reference->pages &&
	       header->extents[0].block == reference->header;
}

/* A directory changes, so we keep only its encoding, with which it starts. */
static LshSegment *
open_clustered(LshIndex *index, const LshSegmentRef *reference, Buffer buffer)
{
	LshSegment *segment =
		palloc0(MAXALIGN(sizeof(LshSegment)) + sizeof(LshSegmentHeader));
	LshSegmentHeader *header =
		(LshSegmentHeader *) ((char *) segment + MAXALIGN(sizeof(LshSegment)));

	header->encoding = *(const LshEncoding *) lsh_page_content(BufferGetPage(buffer));
	UnlockReleaseBuffer(buffer);
	lsh_check_encoding(index, &header->encoding);
	*segment = (LshSegment){.index = index,
	                        .id = reference->id,
	                        .directory = reference->header,
	                        .header = header};
	return segment;
}

LshSegment *
lsh_segment_open(LshIndex *index, const LshSegmentRef *reference)
{
	Buffer buffer = lock_either(index, reference->id, reference->header, 0,
	                            LSH_PAGE_HEADER, LSH_PAGE_DIRECTORY);
	LshSegment *segment;
	LshSegmentHeader *header;
	size_t size;

	if (!BufferIsValid(buffer))
		return NULL;
	if (lsh_page_stamp(BufferGetPage(buffer))->kind == LSH_PAGE_DIRECTORY)
		return open_clustered(index, reference, buffer);
	size = Max(lsh_page_used(BufferGetPage(buffer)), sizeof(LshSegmentHeader));
	segment = palloc(MAXALIGN(sizeof(LshSegment)) + size);
	header = memcpy((char *) segment + MAXALIGN(sizeof(LshSegment)),
	                lsh_page_content(BufferGetPage(buffer)), size);
	UnlockReleaseBuffer(buffer);

	if (!lsh_encoding_equal(&header->encoding, &lsh_codeless_encoding))
		lsh_check_encoding(index, &header->encoding);
	segment->index = index;
	segment->id = reference->id;
	segment->directory = InvalidBlockNumber;
	segment->header = header;
	segment->rows_per_page = lsh_rows_per_page(&header->encoding);
	segment->row_pages = lsh_pages_for(header->rows, segment->rows_per_page);
	segment->fence_pages = lsh_pages_for(header->posting_pages, LSH_FENCES_PER_PAGE);
	if (!header_is_sound(segment, reference, size))
		lsh_report_damage(index, "The segment header in block %u contradicts itself.",
		                  reference->header);
	segment->last_fences = (const uint32 *) (header->extents + header->extent_count);
	return segment;
}

Buffer
lsh_segment_lock_page(const LshSegment *segment, uint32 position, LshPageKind kind)
{
	return lsh_lock_stamped(segment->index, segment->id,
	                        lsh_segment_block(segment->header, position), position,
	                        kind);
}

void
lsh_segment_prefetch_rows(const LshSegment *segment, uint32 page, uint32 row)
{
	size_t size = lsh_row_size(&segment->header->encoding);

	lsh_hinted_prefetch(segment->index->relation,
	                    lsh_segment_block(segment->header, 1 + page),
	                    row * size + LSH_CONTENT_OFFSET,
	                    (int) Min(size / LSH_LINE_SIZE + 2, MOST_ROW_LINES));
}

void
lsh_segment_prefetch_postings(const LshSegment *segment, uint32 page, float share)
{
	lsh_hinted_prefetch(
		segment->index->relation,
		lsh_segment_block(segment->header, 1 + segment->row_pages + page),
		(size_t) Max(share * BLCKSZ - (POSTING_LINES - 1) / 2.0 * LSH_LINE_SIZE, 0),
		POSTING_LINES);
}

void
lsh_segment_prefetch_packs(const LshSegment *segment, uint32 page)
{
	lsh_hinted_prefetch(
		segment->index->relation,
		lsh_segment_block(segment->header, 1 + segment->row_pages + page), 0, 0);
}

static void
report_page(const LshSegment *segment, Buffer buffer, const char *kind)
{
	lsh_report_damage(segment->index, "Block %u is not a sound page of %s.",
	                  BufferGetBlockNumber(buffer), kind);
}

Buffer
lsh_segment_lock_rows(const LshSegment *segment, uint32 page, LshRows *rows)
{
	const LshSegmentHeader *header = segment->header;
	Buffer buffer = lsh_segment_lock_page(segment, 1 + page, LSH_PAGE_ROWS);

	if (!BufferIsValid(buffer))
		return InvalidBuffer;
	rows->encoding = &header->encoding;
	rows->first = lsh_page_content(BufferGetPage(buffer));
	rows->stride = lsh_row_size(&header->encoding);
	rows->count =
		(int) Min(segment->rows_per_page, header->rows - page * segment->rows_per_page);
	if (lsh_page_used(BufferGetPage(buffer)) != rows->count * rows->stride)
		report_page(segment, buffer, "rows");
	return buffer;
}

Buffer
lsh_segment_lock_postings(const LshSegment *segment, uint32 page,
                          const PackedPostings **packed)
{
	Buffer buffer = lsh_segment_lock_page(segment, 1 + segment->row_pages + page,
	                                      LSH_PAGE_POSTINGS);

	if (!BufferIsValid(buffer))
		return InvalidBuffer;
	*packed = lsh_page_content(BufferGetPage(buffer));
	if (!postings_fit(*packed, lsh_page_used(BufferGetPage(buffer))))
		report_page(segment, buffer, "postings");
	return buffer;
}

Buffer
lsh_segment_lock_fences(const LshSegment *segment, uint32 page, const uint32 **fences,
                        int *count)
{
	uint32 posting_pages = segment->header->posting_pages;
	Buffer buffer = lsh_segment_lock_page(
		segment, 1 + segment->row_pages + posting_pages + page, LSH_PAGE_FENCES);

	if (!BufferIsValid(buffer))
		return InvalidBuffer;
	*fences = lsh_page_content(BufferGetPage(buffer));
	*count = (int) Min(LSH_FENCES_PER_PAGE, posting_pages - page * LSH_FENCES_PER_PAGE);
	if (lsh_page_used(BufferGetPage(buffer)) != *count * sizeof(uint32) ||
	    (*fences)[*count - 1] != segment->last_fences[page])
		report_page(segment, buffer, "fences");
	return buffer;
}

bool
lsh_segment_check_fence(const LshSegment *segment, uint32 page, uint32 last_key)
{
	const uint32 *fences;
	int count;
	Buffer buffer =
		lsh_segment_lock_fences(segment, page / LSH_FENCES_PER_PAGE, &fences, &count);

	if (!BufferIsValid(buffer))
		return false;
	if (fences[page % LSH_FENCES_PER_PAGE] != last_key)
		lsh_report_damage(segment->index, "Block %u has a wrong fence.",
		                  BufferGetBlockNumber(buffer));
	UnlockReleaseBuffer(buffer);
	return true;
}

int
lsh_segment_read_postings(const LshSegment *segment, uint32 page, Posting *postings)
{
	const PackedPostings *packed;
	Buffer buffer = lsh_segment_lock_postings(segment, page, &packed);
	uint32 last_row = 0;
	int count;

	if (!BufferIsValid(buffer))
		return 0;
	count = packed->count;
	if (!postings_unpack(packed, postings))
		report_page(segment, buffer, "postings");
	for (int i = 0; i < count; i++)
		last_row = Max(last_row, posting_row(postings[i]));
	if (last_row >= segment->header->rows)
		report_page(segment, buffer, "postings");
	UnlockReleaseBuffer(buffer);
	return count;
}

void
lsh_rows_detach(LshRows *rows, Buffer buffer, PGAlignedBlock *copy)
{
	const char *page = BufferGetPage(buffer);

	memcpy(copy->data, page, BLCKSZ);
	rows->first = (uint8 *) copy->data + ((const char *) rows->first - page);
	UnlockReleaseBuffer(buffer);
}

bool
lsh_segment_copy_rows(const LshSegment *segment, uint32 page, PGAlignedBlock *copy,
                      LshRows *rows)
{
	Buffer buffer = lsh_segment_lock_rows(segment, page, rows);

	if (!BufferIsValid(buffer))
		return false;
	lsh_rows_detach(rows, buffer, copy);
	return true;
}
