/*
 * postings.h
 *	  Postings, and their packed form on a page.
 *
 * A posting says that a row has a key.  As a number it sorts by key, then row.
 *
 * A packed block holds consecutive postings.  Keys are counted from the first,
 * and split in two: the high part picks an entry of a directory, which says
 * where the postings with that part start, and the low part is stored with the
 * row in as few bits as the block needs.
 */
#ifndef SKETCHES_POSTINGS_H
#define SKETCHES_POSTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint64_t Posting;

/* The most postings in one block. */
#define POSTINGS_MAX_PACKED 4096

/* The most bits of a row number. */
#define POSTINGS_MAX_ROW_BITS 30

typedef struct PackedPostings
{
	uint32_t first_key;
	uint16_t count;
	uint16_t parts; /* the directory has one entry more */
	uint8_t low_bits;
	uint8_t row_bits;
	uint16_t directory[];
} PackedPostings;

/* Positions start .. end - 1 of a block. */
typedef struct PostingRange
{
	int start;
	int end;
} PostingRange;

static inline Posting
posting_make(uint32_t key, uint32_t row)
{
	return (uint64_t) key << 32 | row;
}

static inline uint32_t
posting_key(Posting posting)
{
	return (uint32_t) (posting >> 32);
}

static inline uint32_t
posting_row(Posting posting)
{
	return (uint32_t) posting;
}

/*
 * Packs as many of the sorted postings as fit in "size" bytes, at least 64,
 * and returns how many.  Every row is below 2^row_bits.
 */
extern int postings_pack(PackedPostings *packed, size_t size, const Posting *postings,
                         int count, int row_bits);

/* The bytes that a block takes. */
extern size_t postings_size(const PackedPostings *packed);

/* Whether the functions below stay within "size" bytes of a block, damaged or not. */
extern bool postings_fit(const PackedPostings *packed, size_t size);

/* Unpacks the whole block; false if it is not in order. */
extern bool postings_unpack(const PackedPostings *packed, Posting *postings);

/* Where the postings with this key are; false if the directory is damaged. */
extern bool postings_find(const PackedPostings *packed, uint32_t key,
                          PostingRange *range);

/* Writes the row of each posting in a range. */
extern void postings_rows(const PackedPostings *packed, PostingRange range,
                          uint64_t *rows);

#endif
