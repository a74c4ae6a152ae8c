/*
 * frequent.h
 *	  Finds the most frequent items, with SpaceSaving and Misra-Gries in one summary.
 *
 * The two algorithms keep the same items, and their counts differ by a single number,
 * which we call the floor (Agarwal and others, "Mergeable Summaries").  For an item
 * that the summary holds,
 *
 *		above <= seen <= true count <= above + floor
 *
 * Misra-Gries reports "above", and SpaceSaving reports above + floor.  The true count
 * of an item that is not held is at most the floor.
 *
 * Items are evicted in batches.  When the summary holds about twice its capacity, we
 * lower all counts by just enough to leave "capacity" items, and raise the floor by
 * the same amount.  An update of any weight thus takes constant time on average.  Each
 * unit of the floor has been taken from at least capacity + 1 counts, so the floor is
 * at most total / (capacity + 1), even after merges.
 */
#ifndef SKETCHES_FREQUENT_H
#define SKETCHES_FREQUENT_H

#include <stdbool.h>

#include "core/util/hash.h"

/* This bounds the memory: a summary holds up to twice as many FrequentItems. */
#define FREQUENT_MAX_CAPACITY 1000000

/*
 * The most bytes that all items and their labels may take together.  It keeps a stored
 * summary well below PostgreSQL's limit of 1 GB for a value.
 */
#define FREQUENT_MAX_BYTES ((size_t) 256 * 1024 * 1024)

typedef struct FrequentItem
{
	uint64_t hash;
	int64_t above;   /* the item's count above the floor */
	int64_t seen;    /* its weight since it was last admitted */
	uint32_t offset; /* where it starts in the summary's bytes; its label follows */
	uint32_t length;
	uint32_t label_length;
} FrequentItem;

/* To make an empty summary, set "capacity" and zero the other fields. */
typedef struct Frequent
{
	uint32_t capacity;
	int64_t total;
	int64_t floor;

	FrequentItem *items; /* in the order of their arrival */
	uint32_t count;
	uint32_t room;
	uint32_t *slots; /* a hash table of item number + 1 */
	uint32_t slot_mask;

	char *bytes;
	size_t bytes_used;
	size_t bytes_room;
} Frequent;

/*
 * An item as a caller passes it in.  Only the bytes identify it.  The label is stored
 * with them so that the item can be displayed.
 */
typedef struct FrequentValue
{
	const char *bytes;
	size_t length;
	const char *label;
	size_t label_length;
	uint64_t hash;
} FrequentValue;

static inline FrequentValue
frequent_value(const char *bytes, size_t length)
{
	return (FrequentValue){
		.bytes = bytes, .length = length, .hash = hash_mix(hash_key(bytes, length))};
}

static inline FrequentValue
frequent_value_of(const Frequent *summary, const FrequentItem *item)
{
	const char *bytes = summary->bytes + item->offset;

	return (FrequentValue){bytes, item->length, bytes + item->length,
	                       item->label_length, item->hash};
}

/*
 * Returns the summary's item for a value, or NULL if it holds none.  Short values of
 * equal length have equal hashes only if they are equal, so they need no memcmp.
 */
static inline FrequentItem *
frequent_find(const Frequent *summary, const FrequentValue *value)
{
	if (summary->count == 0)
		return NULL;
	for (uint32_t slot = (uint32_t) value->hash;; slot++)
	{
		uint32_t number = summary->slots[slot & summary->slot_mask];
		FrequentItem *item;

		if (number == 0)
			return NULL;
		item = &summary->items[number - 1];
		if (item->hash == value->hash && item->length == value->length &&
		    (value->length <= HASH_PACKED_MAX ||
		     memcmp(summary->bytes + item->offset, value->bytes, value->length) == 0))
			return item;
	}
}

/*
 * Adds an item that the summary does not hold, with a count of zero.  This may evict
 * other items.  Returns NULL if the bytes would exceed FREQUENT_MAX_BYTES.
 */
extern FrequentItem *frequent_admit(Frequent *summary, const FrequentValue *value);

/* Adds a positive weight to an item.  The caller checks that the total will fit. */
static inline void
frequent_count(Frequent *summary, FrequentItem *item, int64_t weight)
{
	item->above += weight;
	item->seen += weight;
	summary->total += weight;
}

/*
 * Merges "other" into the summary, which takes the lesser of the two capacities.  The
 * caller checks that the sum of the totals will fit.  Returns false if the bytes would
 * exceed FREQUENT_MAX_BYTES.
 */
extern bool frequent_merge(Frequent *summary, const Frequent *other);

/*
 * Returns copies of the at most "capacity" items that an eviction would leave now, in
 * memory from host_alloc, and sets their number and floor.  The summary itself is not
 * changed.
 */
extern FrequentItem *frequent_settle(const Frequent *summary, uint32_t *count,
                                     int64_t *floor);

/* Estimates the memory of a full summary whose items are as long as these. */
extern size_t frequent_full_size(const Frequent *summary);

/* Checks a summary from input: returns false if no stream can give these counts. */
extern bool frequent_is_consistent(const Frequent *summary);

#endif
