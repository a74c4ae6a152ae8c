/*
 * postings.h
 *	  Postings, and their packed form on a page.
 *
 * A posting records that a row has a key.  It is a 64-bit number that sorts by key,
 * and then by row.
 *
 * A PackedPostings holds consecutive postings in little space.  Each key is taken as
 * its difference from the first key, and that difference is split in two.  The high
 * bits are the number of a "part", and a directory says where the postings of each
 * part start.  The low bits are stored together with the row, as an "entry" of
 * low_bits + row_bits bits.  The entries follow the directory without padding.  All of
 * this is part of the stored format (docs/index-format.md).
 */
#ifndef SKETCHES_POSTINGS_H
#define SKETCHES_POSTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint64_t Posting;

/*
 * The most postings in a PackedPostings, and so the size of the arrays that readers
 * unpack into.  Readers take a greater count for damage.
 */
#define POSTINGS_MAX_PACKED 4096

/* The most bits in a row's number, so that a count of rows fits in an int. */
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

/* Positions start .. end - 1 of a PackedPostings. */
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
 * Packs as many of the sorted postings as fit in "size" bytes, and returns how many
 * there were.  "size" must be at least 64, which holds any single posting, and every
 * row must be below 2^row_bits.
 */
extern int postings_pack(PackedPostings *packed, size_t size, const Posting *postings,
                         int count, int row_bits);

/* Returns the size of packed postings in bytes. */
extern size_t postings_size(const PackedPostings *packed);

/*
 * Checks the header of packed postings that were read from disk.  If this returns
 * true, the functions below read no more than "size" bytes, even if the rest is
 * damaged.
 */
extern bool postings_fit(const PackedPostings *packed, size_t size);

/* Unpacks all postings.  Returns false if they or the directory are out of order. */
extern bool postings_unpack(const PackedPostings *packed, Posting *postings);

/*
 * Sets *range to the postings that have this key, which may be none.  Returns false if
 * the directory is damaged.
 */
extern bool postings_find(const PackedPostings *packed, uint32_t key,
                          PostingRange *range);

/* Writes the row of each posting in a range. */
extern void postings_rows(const PackedPostings *packed, PostingRange range,
                          uint64_t *rows);

#endif
