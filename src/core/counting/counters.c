/*
 * counters.c
 *	  An array of 64-bit counters whose memory grows with the number that are not
 *	  zero.
 */
#include "core/counting/counters.h"

#include <string.h>

#include "core/util/bytes.h"
#include "core/util/host.h"
#include "core/util/radix_sort.h"

/* The size of the smallest hash table.  It must be a power of two. */
#define FIRST_SLOTS 64
#define SLOT_SIZE (sizeof(int64_t) + sizeof(uint32_t))

/* Long loops check for interrupts after this many counters. */
#define CHECK_EVERY 65536

/*
 * A position is hashed by multiplying it by 2^64 over the golden ratio.  The top 27
 * bits of the product are enough to number the slots of the largest table.
 */
#define SLOT_FACTOR UINT64_C(0x9e3779b97f4a7c15)
#define SLOT_SHIFT 37

/* A table may be 13/16 full.  A fuller one would save memory, but take more probes. */
static inline size_t
most_used(size_t slots)
{
	return slots / 16 * 13;
}

/*
 * Returns the slot that holds a position, or the free slot where it would go.
 * Positions normally come from a hash, but a sketch that is read from input can have
 * any, so we hash them again.
 */
static inline uint32_t
find_slot(const Counters *counters, uint32_t position)
{
	uint32_t mask = counters->slots - 1;
	uint32_t slot = (uint32_t) (position * SLOT_FACTOR >> SLOT_SHIFT) & mask;

	for (uint32_t step = 1;
	     counters->tags[slot] != 0 && counters->tags[slot] != position + 1; step++)
		slot = (slot + step) & mask;
	return slot;
}

static inline uint32_t
stored_count(const Counters *counters)
{
	return counters->dense ? counters->length : counters->slots;
}

size_t
counters_count_nonzero(const Counters *counters)
{
	size_t count = 0;

	for (uint32_t i = 0; i < stored_count(counters); i++)
		count += counters->values[i] != 0;
	return count;
}

static Counters
allocate(uint32_t length, size_t needed)
{
	Counters counters = {.length = length};
	size_t slots = FIRST_SLOTS;
	size_t size;

	while (most_used(slots) < needed && slots < length)
		slots *= 2;
	counters.dense = 2 * slots * SLOT_SIZE > length * sizeof(int64_t);
	size = counters.dense ? length * sizeof(int64_t) : slots * SLOT_SIZE;
	counters.values = memset(host_alloc(size), 0, size);
	if (!counters.dense)
	{
		counters.slots = (uint32_t) slots;
		counters.tags = (uint32_t *) (counters.values + slots);
	}
	return counters;
}

static inline int64_t *
claim(Counters *counters, uint32_t position)
{
	uint32_t slot;

	if (counters->dense)
		return &counters->values[position];
	slot = find_slot(counters, position);
	counters->used += counters->tags[slot] == 0;
	counters->tags[slot] = position + 1;
	return &counters->values[slot];
}

/*
 * When the table is rebuilt, counters that have returned to zero are dropped.  A
 * sketch of a moving window therefore does not grow without end.
 */
void
counters_reserve(Counters *counters, size_t more)
{
	Counters old = *counters;
	size_t nonzero;

	if (old.dense || old.used + more <= most_used(old.slots))
		return;
	nonzero = counters_count_nonzero(&old);
	*counters =
		allocate(old.length, nonzero + (more > nonzero / 2 ? more : nonzero / 2));
	for (uint32_t slot = 0; slot < old.slots; slot++)
	{
		if (old.values[slot] != 0)
			*claim(counters, old.tags[slot] - 1) = old.values[slot];
		if (slot % CHECK_EVERY == 0)
			host_check_interrupts();
	}
	if (old.values)
		host_free(old.values);
}

int64_t *
counters_find_sparse(Counters *counters, uint32_t position)
{
	counters_reserve(counters, 1);
	return claim(counters, position);
}

int64_t
counters_get_sparse(const Counters *counters, uint32_t position)
{
	return counters->slots ? counters->values[find_slot(counters, position)] : 0;
}

CounterCursor
counters_begin(const Counters *counters)
{
	CounterCursor cursor = {.counters = counters};
	uint64_t *sorted;

	if (counters->dense)
	{
		cursor.end = counters->length;
		return cursor;
	}
	cursor.order = host_alloc(2 * sizeof(uint64_t) * counters->used);
	for (uint32_t slot = 0; slot < counters->slots; slot++)
		if (counters->values[slot] != 0)
			cursor.order[cursor.end++] =
				(uint64_t) (counters->tags[slot] - 1) << 32 | slot;
	sorted = radix_sort(cursor.order, cursor.order + cursor.end, cursor.end, 32,
	                    bytes_bit_length(counters->length));
	memmove(cursor.order, sorted, cursor.end * sizeof(uint64_t));
	return cursor;
}

bool
counters_next(CounterCursor *cursor)
{
	while (cursor->next < cursor->end)
	{
		uint32_t at = cursor->next++;

		if (at % CHECK_EVERY == 0)
			host_check_interrupts();
		cursor->position = cursor->order ? (uint32_t) (cursor->order[at] >> 32) : at;
		cursor->value =
			cursor->counters->values[cursor->order ? (uint32_t) cursor->order[at] : at];
		if (cursor->value != 0)
			return true;
	}
	if (cursor->order)
		host_free(cursor->order);
	cursor->order = NULL;
	return false;
}

bool
counters_merge(Counters *counters, const Counters *other, bool subtract)
{
	bool fits = true;

	counters_reserve(counters,
	                 other->dense ? counters_count_nonzero(other) : other->used);
	for (uint32_t i = 0; i < stored_count(other); i++)
	{
		int64_t value = other->values[i];

		if (value != 0)
			fits &= counter_add(claim(counters, other->dense ? i : other->tags[i] - 1),
			                    subtract ? -value : value);
		if (i % CHECK_EVERY == 0)
			host_check_interrupts();
	}
	return fits;
}
