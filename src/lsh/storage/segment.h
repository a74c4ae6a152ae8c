/*
 * segment.h
 *	  Reading a segment.
 *
 * A segment can be merged away and its pages reused at any moment, unless the
 * reader holds the maintenance lock.  Every function here then reports that it
 * is gone, by NULL, InvalidBuffer or false, and the reader starts over.
 */
#ifndef SKETCHES_SEGMENT_H
#define SKETCHES_SEGMENT_H

#include "core/postings/posting_stream.h"
#include "lsh/storage/index.h"

typedef struct LshSegment
{
	LshIndex *index;
	uint64 id;

	/*
	 * The block of a clustered segment's directory (directory.h).  Such a segment has
	 * only an encoding in "header", and zeros in the fields after it.
	 */
	BlockNumber directory;

	const LshSegmentHeader *header;
	const uint32 *last_fences;
	uint32 rows_per_page;
	uint32 row_pages;
	uint32 fence_pages;
} LshSegment;

/* The result has a copy of the header, and is freed by a single pfree. */
extern LshSegment *lsh_segment_open(LshIndex *index, const LshSegmentRef *reference);

/* Returns the block of the page at a position.  The segment may still be unfinished. */
static inline BlockNumber
lsh_segment_block(const LshSegmentHeader *header, uint32 position)
{
	return lsh_extents_block(header->extents, header->extent_count, position);
}

static inline bool
lsh_segment_is_clustered(const LshSegment *segment)
{
	return segment->directory != InvalidBlockNumber;
}

extern bool lsh_segment_is_listed(LshIndex *index, uint64 id);

/* Share-locks a block that must have this stamp while its segment is listed. */
extern Buffer lsh_lock_stamped(LshIndex *index, uint64 id, BlockNumber block,
                               uint32 position, LshPageKind kind);

extern Buffer lsh_segment_lock_page(const LshSegment *segment, uint32 position,
                                    LshPageKind kind);

/*
 * These prefetch the part of a page that will soon be read: a row, the postings at a
 * share of the page's length, or the start of a page of short codes.
 */
extern void lsh_segment_prefetch_rows(const LshSegment *segment, uint32 page,
                                      uint32 row);
extern void lsh_segment_prefetch_postings(const LshSegment *segment, uint32 page,
                                          float share);
extern void lsh_segment_prefetch_packs(const LshSegment *segment, uint32 page);

/*
 * Each of these share-locks a page and points to its content.  "page" counts from the
 * segment's first page of that kind.
 */
extern Buffer lsh_segment_lock_rows(const LshSegment *segment, uint32 page,
                                    LshRows *rows);
extern Buffer lsh_segment_lock_postings(const LshSegment *segment, uint32 page,
                                        const PackedPostings **packed);
extern Buffer lsh_segment_lock_fences(const LshSegment *segment, uint32 page,
                                      const uint32 **fences, int *count);

/*
 * Reports damage unless "last_key" is the fence of a page of postings or short codes.
 */
extern bool lsh_segment_check_fence(const LshSegment *segment, uint32 page,
                                    uint32 last_key);

/* Unpacks and checks a page of postings; returns how many, or 0 if it is gone. */
extern int lsh_segment_read_postings(const LshSegment *segment, uint32 page,
                                     Posting *postings);

/* Copies a locked page to "copy", points "rows" there, and releases the page. */
extern void lsh_rows_detach(LshRows *rows, Buffer buffer, PGAlignedBlock *copy);

/* Gives the rows of a copy of a page, and keeps no lock. */
extern bool lsh_segment_copy_rows(const LshSegment *segment, uint32 page,
                                  PGAlignedBlock *copy, LshRows *rows);

#endif
