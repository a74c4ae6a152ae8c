/*
 * frequent.c
 *	  Finds the most frequent items, with SpaceSaving and Misra-Gries in one summary.
 */
#include "core/counting/frequent.h"

#include "core/util/host.h"
#include "core/util/select.h"

/*
 * A summary starts with room for this many items and bytes, and grows as needed, since
 * a query may keep one summary for each of many small groups.  FIRST_ROOM is also
 * added to the size at which a summary evicts, so that a tiny capacity does not evict
 * all the time.  Changing it therefore changes which items are kept.
 */
#define FIRST_ROOM 12
#define FIRST_BYTES 128

/* The hash table is at most a third full, which keeps linear probing short. */
#define SLOTS_PER_ITEM 3

static void *
resize(void *pointer, size_t size)
{
	return pointer ? host_realloc(pointer, size) : host_alloc(size);
}

static inline void
link_item(Frequent *summary, uint32_t number)
{
	uint32_t slot = (uint32_t) summary->items[number].hash;

	while (summary->slots[slot & summary->slot_mask] != 0)
		slot++;
	summary->slots[slot & summary->slot_mask] = number + 1;
}

static void
link_all(Frequent *summary)
{
	host_check_interrupts();
	memset(summary->slots, 0, (summary->slot_mask + (size_t) 1) * sizeof(uint32_t));
	for (uint32_t number = 0; number < summary->count; number++)
		link_item(summary, number);
}

/*
 * Copies the items that survive an eviction to "kept", which may be the summary's own
 * array, and returns the amount by which their counts were lowered.  If some items
 * that drop to zero can stay, we keep those that arrived first, because their "seen"
 * covers more of the stream.
 */
static int64_t
keep_largest(const Frequent *summary, FrequentItem *kept)
{
	int64_t *counts = host_alloc(summary->count * sizeof(int64_t));
	uint32_t ties = summary->capacity;
	uint32_t count = 0;
	int64_t cut;

	for (uint32_t i = 0; i < summary->count; i++)
		counts[i] = summary->items[i].above;
	cut = select_ranked(counts, summary->count, summary->count - summary->capacity - 1);
	host_free(counts);

	for (uint32_t i = 0; i < summary->count; i++)
		ties -= summary->items[i].above > cut;
	for (uint32_t i = 0; count < summary->capacity; i++)
	{
		FrequentItem item = summary->items[i];
		bool tied = item.above == cut && ties > 0;

		item.above -= cut;
		kept[count] = item;
		count += item.above > 0 || tied;
		ties -= tied;
	}
	return cut;
}

static void
evict(Frequent *summary)
{
	summary->floor += keep_largest(summary, summary->items);
	summary->count = summary->capacity;
	summary->bytes_used = 0;
	for (uint32_t i = 0; i < summary->count; i++)
	{
		FrequentItem *item = &summary->items[i];
		size_t size = (size_t) item->length + item->label_length;

		if (item->offset != summary->bytes_used)
			memmove(summary->bytes + summary->bytes_used, summary->bytes + item->offset,
			        size);
		item->offset = (uint32_t) summary->bytes_used;
		summary->bytes_used += size;
	}
	link_all(summary);
}

static inline uint32_t
most_items(const Frequent *summary)
{
	return 2 * summary->capacity + FIRST_ROOM;
}

static void
grow_items(Frequent *summary)
{
	uint32_t room = summary->room ? 2 * summary->room : FIRST_ROOM;

	summary->room = room < most_items(summary) ? room : most_items(summary);
	summary->items = resize(summary->items, summary->room * sizeof(FrequentItem));
	summary->slot_mask =
		(UINT32_C(1) << bytes_bit_length(summary->room * SLOTS_PER_ITEM)) - 1;
	summary->slots =
		resize(summary->slots, (summary->slot_mask + (size_t) 1) * sizeof(uint32_t));
	link_all(summary);
}

/*
 * Makes room for one more item of "size" bytes, or returns false if the limit on bytes
 * forbids it.  The limit applies to the items that survive an eviction.  Between
 * evictions, the summary may hold twice as many bytes.
 */
static bool
make_room(Frequent *summary, size_t size)
{
	bool crowded = summary->bytes_used + size > 2 * FREQUENT_MAX_BYTES;

	if (summary->count >= most_items(summary) ||
	    (crowded && summary->count > summary->capacity))
		evict(summary);
	if (size > FREQUENT_MAX_BYTES || (summary->count <= summary->capacity &&
	                                  summary->bytes_used > FREQUENT_MAX_BYTES))
		return false;
	if (summary->count == summary->room)
		grow_items(summary);
	if (summary->bytes_used + size >= summary->bytes_room)
	{
		size_t needed = summary->bytes_used + size;

		summary->bytes_room = needed + needed / 2 + FIRST_BYTES;
		summary->bytes = resize(summary->bytes, summary->bytes_room);
	}
	return true;
}

FrequentItem *
frequent_admit(Frequent *summary, const FrequentValue *value)
{
	size_t size = value->length + value->label_length;
	FrequentItem *item;

	if (!make_room(summary, size))
		return NULL;
	item = &summary->items[summary->count];
	*item = (FrequentItem){.hash = value->hash,
	                       .offset = (uint32_t) summary->bytes_used,
	                       .length = (uint32_t) value->length,
	                       .label_length = (uint32_t) value->label_length};
	memcpy(summary->bytes + item->offset, value->bytes, value->length);
	if (value->label_length > 0)
		memcpy(summary->bytes + item->offset + item->length, value->label,
		       value->label_length);
	summary->bytes_used += size;
	link_item(summary, summary->count++);
	return item;
}

/*
 * An item that one summary lacks counts as 0 above that summary's floor.  So it is
 * enough to add up the counts of the items that are there, and the two floors.
 */
bool
frequent_merge(Frequent *summary, const Frequent *other)
{
	if (other->capacity < summary->capacity)
		summary->capacity = other->capacity;
	for (uint32_t i = 0; i < other->count; i++)
	{
		FrequentValue value = frequent_value_of(other, &other->items[i]);
		FrequentItem *item = frequent_find(summary, &value);

		if (!item)
			item = frequent_admit(summary, &value);
		if (!item)
			return false;
		item->above += other->items[i].above;
		item->seen += other->items[i].seen;
		host_check_interrupts();
	}
	summary->floor += other->floor;
	summary->total += other->total;
	return true;
}

FrequentItem *
frequent_settle(const Frequent *summary, uint32_t *count, int64_t *floor)
{
	FrequentItem *items;

	*count = summary->count < summary->capacity ? summary->count : summary->capacity;
	*floor = summary->floor;
	items = host_alloc(*count * sizeof(FrequentItem));
	if (summary->count > summary->capacity)
		*floor += keep_largest(summary, items);
	else if (*count > 0)
		memcpy(items, summary->items, *count * sizeof(FrequentItem));
	return items;
}

size_t
frequent_full_size(const Frequent *summary)
{
	size_t bytes = summary->count > 0 ? summary->bytes_used / summary->count : 0;

	return most_items(summary) *
	       (sizeof(FrequentItem) + SLOTS_PER_ITEM * sizeof(uint32_t) + bytes +
	        bytes / 2);
}

bool
frequent_is_consistent(const Frequent *summary)
{
	int64_t unseen = summary->total;
	int64_t left = summary->total;

	if (summary->total < 0 || summary->floor < 0 ||
	    summary->floor > summary->total / (summary->capacity + 1))
		return false;
	left -= summary->floor * (summary->capacity + 1);
	for (uint32_t i = 0; i < summary->count; i++)
	{
		const FrequentItem *item = &summary->items[i];

		if (item->above < 0 || item->above > left || item->seen < 1 ||
		    item->seen > unseen || item->seen < item->above ||
		    item->seen - item->above > summary->floor)
			return false;
		left -= item->above;
		unseen -= item->seen;
	}
	return summary->floor > 0 || left == 0;
}
