/*
 * key_bitmap.c
 *	  Tells without reading a page that a segment lacks a key.
 *
 * A lookup reads most of its buckets in every segment, to find them empty in all
 * but one.  So a backend that keeps doing that makes a bitmap of the segment's keys,
 * a few pages with each lookup.  The postings never change, and their digest names
 * them.  All of a backend's bitmaps together stay within work_mem.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/segments/key_bitmap.h"

#define KEPT_FILTERS 64

/* At 6 bits, a seventh of the absent keys get through; at 1.5, half. */
#define MOST_BITS_PER_KEY 6
#define LEAST_BITS_PER_KEY 1.5

/* Empty buckets for each page of postings before a bitmap is begun, and then for each
 * page. */
#define PATIENCE 1
#define PAGE_PRICE 4

/* A bitmap gives way to another once so many lookups have passed it by. */
#define STALE_AGE 1000

struct LshFilter
{
	Oid index;
	uint64 segment;
	uint64 digest;
	uint64 last_use;
	uint64 credit; /* in empty buckets */

	uint8 *bits;
	size_t size;
	uint64 scale;     /* from a key to its bit, times 2^32 */
	uint64 known_end; /* the bits tell of the keys below this */
	uint32 next_page;
};

static LshFilter kept[KEPT_FILTERS];
static uint64 lookups;

static void
forget(LshFilter *filter)
{
	if (filter->bits)
		pfree(filter->bits);
	*filter = (LshFilter){0};
}

LshFilter *
lsh_filter_of(const LshSegment *segment)
{
	Oid index = RelationGetRelid(segment->index->relation);
	LshFilter *oldest = kept;

	lookups++;
	for (LshFilter *filter = kept; filter < kept + KEPT_FILTERS; filter++)
	{
		if (filter->digest == segment->header->digest &&
		    filter->segment == segment->id && filter->index == index)
		{
			filter->last_use = lookups;
			return filter;
		}
		if (filter->last_use < oldest->last_use)
			oldest = filter;
	}
	forget(oldest);
	*oldest =
		(LshFilter){index, segment->id, segment->header->digest, .last_use = lookups};
	return oldest;
}

static inline uint64
bit_of(const LshFilter *filter, uint32 key)
{
	return key * filter->scale >> 32;
}

LshPlan
lsh_filter_apply(const LshFilter *filter, const LshPlan *plan)
{
	uint32 *keys = palloc(plan->key_count * sizeof(uint32));
	LshPlan rest = *plan;

	rest.keys = keys;
	rest.key_count = 0;
	for (int i = 0; i < plan->key_count; i++)
	{
		uint32 key = plan->keys[i];
		uint64 bit = bit_of(filter, key);

		keys[rest.key_count] = key;
		rest.key_count +=
			key >= filter->known_end || (filter->bits[bit / 8] >> bit % 8 & 1);
	}
	rest.may_miss -= plan->key_count - rest.key_count;
	return rest;
}

/* What is left of work_mem once the stale bitmaps are gone. */
static size_t
make_room(void)
{
	size_t room = Min((size_t) work_mem * 1024, MaxAllocSize / 4);

	for (LshFilter *filter = kept; filter < kept + KEPT_FILTERS; filter++)
	{
		if (lookups - filter->last_use > STALE_AGE)
			forget(filter);
		room -= Min(filter->size, room);
	}
	return room;
}

/* A large segment leaves a third of the room to those that will come. */
static bool
begin_bitmap(LshFilter *filter, const LshSegmentHeader *header)
{
	uint64 keys = (uint64) header->tuning.tables << header->tuning.key_bits;
	uint64 wanted = Min((uint64) header->postings * MOST_BITS_PER_KEY, keys);
	uint64 bits = Min(wanted, (uint64) make_room() / 3 * 2 * 8);

	filter->credit = 0;
	if (bits < wanted && (double) bits < header->postings * LEAST_BITS_PER_KEY)
		return false;
	filter->bits = MemoryContextAllocZero(TopMemoryContext, bits / 8 + 1);
	filter->size = bits / 8 + 1;
	filter->scale = (bits << 32) / keys;
	return true;
}

/* The last bucket of a page may go on, but its bit is set by then. */
static bool
absorb_page(LshFilter *filter, const LshSegment *segment, Posting *postings)
{
	const LshTuning *tuning = &segment->header->tuning;
	uint64 keys = (uint64) tuning->tables << tuning->key_bits;
	int count = lsh_segment_read_postings(segment, filter->next_page, postings);

	if (count == 0)
		return false;
	if (posting_key(postings[count - 1]) >= keys)
		lsh_report_damage(segment->index, "A key is of no table.");
	for (int i = 0; i < count; i++)
	{
		uint64 bit = bit_of(filter, posting_key(postings[i]));

		filter->bits[bit / 8] |= 1 << bit % 8;
	}
	filter->known_end = ++filter->next_page == segment->header->posting_pages
	                        ? keys
	                        : posting_key(postings[count - 1]);
	return true;
}

void
lsh_filter_learn(LshFilter *filter, const LshSegment *segment, int empty)
{
	const LshSegmentHeader *header = segment->header;
	Posting *postings;

	if (filter->next_page >= header->posting_pages)
		return;
	filter->credit += empty;
	if (!filter->bits &&
	    (filter->credit < (uint64) PATIENCE * header->posting_pages + 64 ||
	     !begin_bitmap(filter, header)))
		return;
	if (filter->credit < PAGE_PRICE)
		return;
	postings = palloc(POSTINGS_BLOCK_MAX * sizeof(Posting));
	for (; filter->credit >= PAGE_PRICE && filter->next_page < header->posting_pages &&
	       absorb_page(filter, segment, postings);
	     filter->credit -= PAGE_PRICE)
		CHECK_FOR_INTERRUPTS();
	pfree(postings);
}
