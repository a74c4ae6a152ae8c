/*
 * frequent.h
 *	  The most frequent items: SpaceSaving and Misra-Gries in one summary.
 *
 * The two keep the same items, and their counts differ by one number, the
 * floor (Agarwal and others, "Mergeable Summaries").  An item's true count is
 *
 *		at most  above + floor, which is what SpaceSaving reports,
 *		at least seen, which is at least "above", what Misra-Gries reports,
 *
 * and that of an item which is not held is at most the floor.
 *
 * Items are evicted in batches: at twice the capacity, the counts are lowered,
 * and the floor raised, by as much as leaves "capacity" items.  That makes an
 * update of any weight take constant time on average.  Each unit of the floor
 * is taken from capacity + 1 counts at least, so the floor is at most
 * total / (capacity + 1), also after merges.
 */
#ifndef SKETCHES_FREQUENT_H
#define SKETCHES_FREQUENT_H

#include <stdbool.h>

#include "core/util/hash.h"

#define FREQUENT_MAX_CAPACITY 1000000

/* Of all items and their labels. */
#define FREQUENT_MAX_BYTES ((size_t) 256 * 1024 * 1024)

typedef struct FrequentItem
{
	uint64_t hash;
	int64_t above;
	int64_t seen;    /* since it was last admitted */
	uint32_t offset; /* of its bytes, which its label follows */
	uint32_t length;
	uint32_t label_length;
} FrequentItem;

/* Zeroed but for "capacity", this is an empty summary. */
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

/* An item from outside.  The label is only kept, for showing the item. */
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

/* NULL if it is not held.  The hash of a short item is a bijection of it. */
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

/* Takes in an item that is not held, with no count yet; NULL if its bytes do not fit.
 */
extern FrequentItem *frequent_admit(Frequent *summary, const FrequentValue *value);

/* Counts a weight above 0, which the total must have room for. */
static inline void
frequent_count(Frequent *summary, FrequentItem *item, int64_t weight)
{
	item->above += weight;
	item->seen += weight;
	summary->total += weight;
}

/*
 * The total must have room for the other's.  The result has the lesser capacity.
 * False if the bytes do not fit.
 */
extern bool frequent_merge(Frequent *summary, const Frequent *other);

/*
 * What is left after a last eviction, which the summary itself is spared: copies
 * of at most "capacity" items, in memory from host_alloc.
 */
extern FrequentItem *frequent_settle(const Frequent *summary, uint32_t *count,
                                     int64_t *floor);

/* Whether some stream can have given these counts. */
extern bool frequent_is_consistent(const Frequent *summary);

#endif
