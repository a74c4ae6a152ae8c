/*
 * counters.h
 *	  An array of 64-bit counters that takes memory by those that are not zero.
 *
 * It starts as a hash table, and becomes a plain array once that is hardly
 * larger.  No counter is ever INT64_MIN, so each can be negated.
 */
#ifndef SKETCHES_COUNTERS_H
#define SKETCHES_COUNTERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Zeroed but for "length", this is an array of zeros. */
typedef struct Counters
{
	uint32_t length;
	bool dense;
	int64_t *values;

	/* Of the hash table: for each value its position + 1, or 0. */
	uint32_t *tags;
	uint32_t slots;
	uint32_t used;
} Counters;

/* Walks the counters that are not zero, by ascending position. */
typedef struct CounterCursor
{
	const Counters *counters;
	uint64_t *order; /* of a hash table: position and slot */
	uint32_t next;
	uint32_t end;
	uint32_t position;
	int64_t value;
} CounterCursor;

/* Adds to a counter or a total; false on overflow. */
static inline bool
counter_add(int64_t *counter, int64_t amount)
{
	int64_t sum;

	if (__builtin_add_overflow(*counter, amount, &sum) || sum == INT64_MIN)
		return false;
	*counter = sum;
	return true;
}

/* Makes room for so many more that are not zero. */
extern void counters_reserve(Counters *counters, size_t more);

/* The counter at a position; the pointer is good until the next call. */
extern int64_t *counters_find_sparse(Counters *counters, uint32_t position);

static inline int64_t *
counters_at(Counters *counters, uint32_t position)
{
	return counters->dense ? &counters->values[position]
	                       : counters_find_sparse(counters, position);
}

extern int64_t counters_get_sparse(const Counters *counters, uint32_t position);

static inline int64_t
counters_get(const Counters *counters, uint32_t position)
{
	return counters->dense ? counters->values[position]
	                       : counters_get_sparse(counters, position);
}

extern size_t counters_count_nonzero(const Counters *counters);

/* The cursor frees its memory when counters_next returns false. */
extern CounterCursor counters_begin(const Counters *counters);
extern bool counters_next(CounterCursor *cursor);

/* Adds or subtracts counters of the same length; false on overflow. */
extern bool counters_merge(Counters *counters, const Counters *other, bool subtract);

#endif
