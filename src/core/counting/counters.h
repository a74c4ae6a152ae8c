/*
 * counters.h
 *	  An array of 64-bit counters whose memory grows with the number that are not
 *	  zero.
 *
 * The array starts "sparse", as a hash table of the counters in use.  It becomes
 * "dense", a plain array, once that takes less than twice the memory of the table.  No
 * counter is ever INT64_MIN, so every counter can be negated.
 */
#ifndef SKETCHES_COUNTERS_H
#define SKETCHES_COUNTERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* To make an array of zeros, set "length" and zero the other fields. */
typedef struct Counters
{
	uint32_t length;
	bool dense;
	int64_t *values;

	/*
	 * The hash table.  A slot's tag is its counter's position + 1, or 0 if it is free.
	 */
	uint32_t *tags;
	uint32_t slots;
	uint32_t used;
} Counters;

/* Walks the counters that are not zero, by ascending position. */
typedef struct CounterCursor
{
	const Counters *counters;
	uint64_t *order; /* if sparse, position << 32 | slot for each counter, sorted */
	uint32_t next;
	uint32_t end;
	uint32_t position;
	int64_t value;
} CounterCursor;

/* Adds to a counter or a total.  Returns false, and changes nothing, on overflow. */
static inline bool
counter_add(int64_t *counter, int64_t amount)
{
	int64_t sum;

	if (__builtin_add_overflow(*counter, amount, &sum) || sum == INT64_MIN)
		return false;
	*counter = sum;
	return true;
}

/* Makes room for "more" further counters that are not zero. */
extern void counters_reserve(Counters *counters, size_t more);

/*
 * counters_at returns a pointer to the counter at a position, which stays valid until
 * the next call.  counters_find_sparse is its slow path.
 */
extern int64_t *counters_find_sparse(Counters *counters, uint32_t position);

static inline int64_t *
counters_at(Counters *counters, uint32_t position)
{
	return counters->dense ? &counters->values[position]
	                       : counters_find_sparse(counters, position);
}

/* counters_get returns a counter's value.  counters_get_sparse is its slow path. */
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

/* Adds or subtracts another array of the same length.  Returns false on overflow. */
extern bool counters_merge(Counters *counters, const Counters *other, bool subtract);

#endif
