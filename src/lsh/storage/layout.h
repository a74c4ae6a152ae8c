/*
 * layout.h
 *	  What an lsh index keeps on its pages.  README.md explains it.
 */
#ifndef SKETCHES_LAYOUT_H
#define SKETCHES_LAYOUT_H

#include "storage/bufpage.h"
#include "storage/itemptr.h"

#include "core/postings/postings.h"
#include "families/family.h"

#define LSH_MAGIC 0x6C736869

/* An index of an older version becomes one of LSH_VERSION when it is first written. */
#define LSH_VERSION 2
#define LSH_MIN_VERSION 1

#define LSH_META_BLOCK 0
#define LSH_MAX_SEGMENTS 255
#define LSH_MAX_EXTENTS 400
#define LSH_MAX_FENCE_PAGES 512
#define LSH_MAX_POSTINGS ((uint32) 1 << POSTINGS_MAX_ROW_BITS)

typedef enum LshPageKind
{
	LSH_PAGE_META = 1,
	LSH_PAGE_PENDING,
	LSH_PAGE_HEADER,
	LSH_PAGE_ROWS,
	LSH_PAGE_POSTINGS,
	LSH_PAGE_FENCES,
	LSH_PAGE_SHORT_CODES,
	LSH_PAGE_MODEL,

	/* Those of clustered segments, which also have pages of rows. */
	LSH_PAGE_DIRECTORY,
	LSH_PAGE_SLOTS,
	LSH_PAGE_REGION,
	LSH_PAGE_CLUSTERS,
	LSH_PAGE_PACKS,
	LSH_PAGE_SPARE
} LshPageKind;

/*
 * The stamp tells a reader whether a page is still the one that it expects.  It comes
 * right after the page header, because in the special space at the page's end it would
 * cost a cache miss of its own.
 */
typedef struct LshStamp
{
	uint64 owner;    /* a segment's id, or a pending page's sequence number */
	uint32 position; /* in the segment, or the block of the next page of the ring */
	uint32 kind;
} LshStamp;

#define LSH_STAMP_OFFSET MAXALIGN(SizeOfPageHeaderData)
#define LSH_CONTENT_OFFSET (LSH_STAMP_OFFSET + sizeof(LshStamp))
#define LSH_PAGE_ROOM (BLCKSZ - LSH_CONTENT_OFFSET)
#define LSH_MAX_PAGE_ROWS (LSH_PAGE_ROOM / sizeof(ItemPointerData))
#define LSH_FENCES_PER_PAGE (LSH_PAGE_ROOM / sizeof(uint32))

typedef struct LshSegmentRef
{
	uint64 id;
	BlockNumber header;
	uint32 pages;
	uint32 rows; /* dead ones included */
	uint32 dead; /* may be too low after a crash */
} LshSegmentRef;

typedef struct LshPendingRef
{
	uint64 sequence;
	BlockNumber block;
	TransactionId shape_setter; /* only in the metapage's tail; see shape.c */
} LshPendingRef;

typedef struct LshMeta
{
	uint32 magic;
	uint32 version;
	LshEncoding encoding; /* of new rows */
	uint64 next_segment_id;
	LshPendingRef head; /* the oldest page that is in no segment yet */
	LshPendingRef tail; /* the page that takes new rows */
	uint32 segment_count;
	uint32 job_limit; /* the most pages that an insert may flush or merge; 0 for any */
	LshSegmentRef segments[LSH_MAX_SEGMENTS]; /* oldest first */
} LshMeta;

/*
 * A page of the pending list.  Each entry is a row followed by its keys.  Rows without
 * a code are kept apart, from the page's end down to pd_upper.
 */
typedef struct LshPendingPage
{
	LshEncoding encoding;
	uint16 count;
	uint16 sealed; /* no row will be added */
	uint16 codeless_count;
	uint8 stranger;     /* a mark for the last value's origin, or 0 for the usual one */
	uint8 stranger_run; /* how many values in a row have had that mark */
	uint8 entries[FLEXIBLE_ARRAY_MEMBER];
} LshPendingPage;

/* Pages position .. position + length - 1 of a segment start at "block". */
typedef struct LshExtent
{
	uint32 position;
	BlockNumber block;
	uint32 length;
} LshExtent;

typedef struct LshRange
{
	BlockNumber block;
	uint32 length;
} LshRange;

/* Returns the block of the page at a position, which the extents must hold. */
static inline BlockNumber
lsh_extents_block(const LshExtent *extent, uint32 count, uint32 position)
{
	for (; count > 1; count -= count / 2)
		if (extent[count / 2].position <= position)
			extent += count / 2;
	return extent->block + (position - extent->position);
}

/* Returns how many pages some extents hold, or 0 if they are impossible. */
static inline uint64
lsh_extents_pages(const LshExtent *extents, uint32 count)
{
	uint64 pages = 0;

	for (const LshExtent *extent = extents; extent < extents + count; extent++)
	{
		if (extent->position != pages || extent->block == LSH_META_BLOCK ||
		    (uint64) extent->block + extent->length > MaxBlockNumber)
			return 0;
		pages += extent->length;
	}
	return pages;
}

/*
 * The header is page 0 of a segment.  It is followed by the pages of rows, then of
 * postings, then of fences.  A fence is the last key of a page of postings.  On the
 * header's page, the extents are followed by the last fence of each page of fences.
 *
 * A segment with a model has short codes in the place of postings, and ends with the
 * pages of the model.
 */
typedef struct LshSegmentHeader
{
	LshEncoding encoding;
	uint32 rows;
	uint32 postings;
	uint32 posting_pages;
	uint32 largest_bucket;
	uint32 extent_count;
	uint32 model_size;
	union
	{
		uint64 digest;       /* the model's hash, or the sum of the postings' hashes */
		uint64 uncoded_rows; /* in a segment without codes: those that are not NULL */
	};
	LshExtent extents[FLEXIBLE_ARRAY_MEMBER];
} LshSegmentHeader;

StaticAssertDecl(sizeof(LshMeta) <= LSH_PAGE_ROOM, "lsh needs pages of at least 8 kB");
StaticAssertDecl(sizeof(LshSegmentHeader) + LSH_MAX_EXTENTS * sizeof(LshExtent) +
                         LSH_MAX_FENCE_PAGES * sizeof(uint32) <=
                     LSH_PAGE_ROOM,
                 "a segment's header fits a page");
StaticAssertDecl(sizeof(LshPendingPage) + LSH_MAX_ENTRY_SIZE +
                         sizeof(ItemPointerData) <=
                     LSH_PAGE_ROOM,
                 "an entry fits a page");

/*
 * A page of short codes holds up to LSH_MAX_PACKS packs.  Each is an LshPack followed
 * by its ShortCodePack.  The first LshPack has the last key of every pack on the page,
 * so a search need not touch the packs that it skips.
 */
#define LSH_MAX_PACKS 7
typedef struct LshPack
{
	uint32 last_keys[LSH_MAX_PACKS];
	uint32 count;
	uint32 rows[KERNELS_PACK_SIZE];
} LshPack;

static inline size_t
lsh_pack_size(LshModelShape shape)
{
	return sizeof(LshPack) + short_code_pack_size(shape.bytes);
}

static inline int
lsh_packs_per_page(LshModelShape shape)
{
	return (int) Min(LSH_PAGE_ROOM / lsh_pack_size(shape), LSH_MAX_PACKS);
}

static inline LshPack *
lsh_pack_at(void *content, LshModelShape shape, int position)
{
	return (LshPack *) ((char *) content + position * lsh_pack_size(shape));
}

static inline ShortCodePack *
lsh_short_codes_of(LshPack *pack)
{
	return (ShortCodePack *) (pack + 1);
}

/* A row is a code and a TID.  These flags are the high bits of the TID's offset. */
#define LSH_ROW_DEAD 0x8000
#define LSH_ROW_NULL 0x4000
#define LSH_ROW_FLAGS (LSH_ROW_DEAD | LSH_ROW_NULL)

/*
 * A row without a code is only its TID.  It is a NULL, or else a value that no code
 * could stand for.  Such rows have segments of their own, with this encoding.
 */
static const LshEncoding lsh_codeless_encoding = {.key_bits = 1};

static inline size_t
lsh_row_size(const LshEncoding *encoding)
{
	return encoding->code_size + sizeof(ItemPointerData);
}

static inline size_t
lsh_entry_size(const LshEncoding *encoding)
{
	return lsh_row_size(encoding) + encoding->tables * sizeof(uint32);
}

static inline uint32
lsh_rows_per_page(const LshEncoding *encoding)
{
	return LSH_PAGE_ROOM / lsh_row_size(encoding);
}

/* An encoding with fewer than 32 hash tables gets the same limit as one with 32. */
static inline uint32
lsh_segment_max_rows(const LshEncoding *encoding)
{
	return LSH_MAX_POSTINGS / Max(encoding->tables, 32);
}

static inline uint32
lsh_pages_for(uint32 items, uint32 per_page)
{
	return items / per_page + (items % per_page != 0);
}

static inline bool
lsh_encoding_equal(const LshEncoding *a, const LshEncoding *b)
{
	return memcmp(a, b, sizeof(LshEncoding)) == 0;
}

/* The rows of one page, either of the pending list or of a segment. */
typedef struct LshRows
{
	const LshEncoding *encoding;
	uint8 *first;
	size_t stride;
	int count;
} LshRows;

typedef struct LshRow
{
	ItemPointerData tid;
	uint16 flags;
} LshRow;

static inline uint8 *
lsh_row_code(const LshRows *rows, int position)
{
	return rows->first + position * rows->stride;
}

static inline LshRow
lsh_row_get(const LshRows *rows, int position)
{
	LshRow row;

	memcpy(&row.tid, lsh_row_code(rows, position) + rows->encoding->code_size,
	       sizeof(row.tid));
	row.flags = row.tid.ip_posid & LSH_ROW_FLAGS;
	row.tid.ip_posid &= ~LSH_ROW_FLAGS;
	return row;
}

static inline bool
lsh_row_is_codeless(const LshRows *rows, LshRow row)
{
	return (row.flags & LSH_ROW_NULL) || !lsh_encoding_is_complete(rows->encoding);
}

static inline void
lsh_row_put(uint8 *code, const LshEncoding *encoding, LshRow row)
{
	row.tid.ip_posid |= row.flags;
	memcpy(code + encoding->code_size, &row.tid, sizeof(row.tid));
}

static inline void
lsh_row_mark_dead(uint8 *code, const LshEncoding *encoding)
{
	LshRow row = lsh_row_get(&(LshRows){encoding, code, 0, 1}, 0);

	row.flags |= LSH_ROW_DEAD;
	lsh_row_put(code, encoding, row);
}

/* Only rows of the pending list are followed by their keys, which are not aligned. */
static inline const uint8 *
lsh_row_keys(const LshRows *rows, int position)
{
	return lsh_row_code(rows, position) + lsh_row_size(rows->encoding);
}

static inline LshStamp *
lsh_page_stamp(Page page)
{
	return (LshStamp *) (page + LSH_STAMP_OFFSET);
}

static inline void *
lsh_page_content(Page page)
{
	return page + LSH_CONTENT_OFFSET;
}

/* WAL leaves out whatever lies past pd_lower. */
static inline void
lsh_page_set_used(Page page, size_t used)
{
	((PageHeader) page)->pd_lower = (LocationIndex) (LSH_CONTENT_OFFSET + used);
}

static inline size_t
lsh_page_used(Page page)
{
	return Min((size_t) ((PageHeader) page)->pd_lower - LSH_CONTENT_OFFSET,
	           LSH_PAGE_ROOM);
}

#endif
