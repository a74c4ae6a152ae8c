/*
 * key_bitmap.c
 *	  Tells without reading a page that a segment lacks a key.
 *
 * A lookup probes most of its buckets in every segment, and usually finds them empty in
 * all segments but one.  A backend that keeps doing so makes a bitmap of the segment's
 * keys, a few pages with each lookup.  A bitmap never gets out of date, because
 * postings never change and it is tied to their digest.  All of a backend's bitmaps
 * together stay within work_mem.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/segments/key_bitmap.h"

#define KEPT_BITMAPS 64

/*
 * The size of a bitmap, in bits for each posting.  With 6 bits, a seventh of the absent
 * keys seem to be present, and with 1.5 bits half do.  If there is not even room for
 * that, no bitmap is made.
 */
#define MOST_BITS_PER_KEY 6
#define LEAST_BITS_PER_KEY 1.5

/*
 * Making a bitmap is paid for with probes that were wasted on empty buckets.  It is
 * begun after LEAST_PATIENCE of those, plus PATIENCE for each page of postings.  From
 * then on, one page is read into it for every PAGE_PRICE of them.
 */
#define LEAST_PATIENCE 64
#define PATIENCE 1
#define PAGE_PRICE 4

/* A bitmap that has gone unused for this many lookups is freed when another begins. */
#define STALE_AGE 1000

struct LshKeyBitmap
{
	Oid index;
	uint64 segment;
	uint64 digest;
	uint64 last_use;
	uint64 credit; /* wasted probes that have not been spent yet */

	uint8 *bits;
	size_t size;
	uint64 scale;     /* a key's bit is key * scale / 2^32 */
	uint64 known_end; /* only the keys below this have been read in */
	uint32 next_page;
};

static LshKeyBitmap kept[KEPT_BITMAPS];
static uint64 lookups;

static void
forget(LshKeyBitmap *bitmap)
{
	if (bitmap->bits)
		pfree(bitmap->bits);
	*bitmap = (LshKeyBitmap){0};
}

LshKeyBitmap *
lsh_key_bitmap_of(const LshSegment *segment)
{
	Oid index = RelationGetRelid(segment->index->relation);
	LshKeyBitmap *oldest = kept;

	lookups++;
	for (LshKeyBitmap *bitmap = kept; bitmap < kept + KEPT_BITMAPS; bitmap++)
	{
		if (bitmap->digest == segment->header->digest &&
		    bitmap->segment == segment->id && bitmap->index == index)
		{
			bitmap->last_use = lookups;
			return bitmap;
		}
		if (bitmap->last_use < oldest->last_use)
			oldest = bitmap;
	}
	forget(oldest);
	*oldest = (LshKeyBitmap){index, segment->id, segment->header->digest,
	                         .last_use = lookups};
	return oldest;
}

static inline uint64
bit_of(const LshKeyBitmap *bitmap, uint32 key)
{
	return key * bitmap->scale >> 32;
}

LshPlan
lsh_key_bitmap_apply(const LshKeyBitmap *bitmap, const LshPlan *plan)
{
	uint32 *keys = palloc(plan->key_count * sizeof(uint32));
	LshPlan rest = *plan;

	rest.keys = keys;
	rest.key_count = 0;
	for (int i = 0; i < plan->key_count; i++)
	{
		uint32 key = plan->keys[i];
		uint64 bit = bit_of(bitmap, key);

		keys[rest.key_count] = key;
		rest.key_count +=
			key >= bitmap->known_end || (bitmap->bits[bit / 8] >> bit % 8 & 1);
	}
	rest.may_miss -= plan->key_count - rest.key_count;
	return rest;
}

/* Frees the stale bitmaps, and returns how many bytes of work_mem are left. */
static size_t
make_room(void)
{
	size_t room = Min((size_t) work_mem * 1024, MaxAllocSize / 4);

	for (LshKeyBitmap *bitmap = kept; bitmap < kept + KEPT_BITMAPS; bitmap++)
	{
		if (lookups - bitmap->last_use > STALE_AGE)
			forget(bitmap);
		room -= Min(bitmap->size, room);
	}
	return room;
}

/*
 * Allocates the bits, or returns false if there is too little room.  A bitmap takes at
 * most two thirds of the room, so that some is left for other segments.
 */
static bool
begin_bitmap(LshKeyBitmap *bitmap, const LshSegmentHeader *header)
{
	uint64 keys = (uint64) header->encoding.tables << header->encoding.key_bits;
	uint64 wanted = Min((uint64) header->postings * MOST_BITS_PER_KEY, keys);
	uint64 bits = Min(wanted, (uint64) make_room() / 3 * 2 * 8);

	bitmap->credit = 0;
	if (bits < wanted && (double) bits < header->postings * LEAST_BITS_PER_KEY)
		return false;
	bitmap->bits = MemoryContextAllocZero(TopMemoryContext, bits / 8 + 1);
	bitmap->size = bits / 8 + 1;
	bitmap->scale = (bits << 32) / keys;
	return true;
}

/*
 * Reads the next page of postings into the bitmap.  Returns false if the segment is
 * gone.  The page's last bucket may continue on the next page, which does no harm,
 * because its bit is already set.
 */
static bool
absorb_page(LshKeyBitmap *bitmap, const LshSegment *segment, Posting *postings)
{
	const LshEncoding *encoding = &segment->header->encoding;
	uint64 keys = (uint64) encoding->tables << encoding->key_bits;
	int count = lsh_segment_read_postings(segment, bitmap->next_page, postings);

	if (count == 0)
		return false;
	if (posting_key(postings[count - 1]) >= keys)
		lsh_report_damage(segment->index, "A key is of no table.");
	for (int i = 0; i < count; i++)
	{
		uint64 bit = bit_of(bitmap, posting_key(postings[i]));

		bitmap->bits[bit / 8] |= 1 << bit % 8;
	}
	bitmap->known_end = ++bitmap->next_page == segment->header->posting_pages
	                        ? keys
	                        : posting_key(postings[count - 1]);
	return true;
}

void
lsh_key_bitmap_learn(LshKeyBitmap *bitmap, const LshSegment *segment, int empty)
{
	const LshSegmentHeader *header = segment->header;
	Posting *postings;

	if (bitmap->next_page >= header->posting_pages)
		return;
	bitmap->credit += empty;
	if (!bitmap->bits &&
	    (bitmap->credit < (uint64) PATIENCE * header->posting_pages + LEAST_PATIENCE ||
	     !begin_bitmap(bitmap, header)))
		return;
	if (bitmap->credit < PAGE_PRICE)
		return;
	postings = palloc(POSTINGS_MAX_PACKED * sizeof(Posting));
	for (; bitmap->credit >= PAGE_PRICE && bitmap->next_page < header->posting_pages &&
	       absorb_page(bitmap, segment, postings);
	     bitmap->credit -= PAGE_PRICE)
		CHECK_FOR_INTERRUPTS();
	pfree(postings);
}
