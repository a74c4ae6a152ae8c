/*
 * dyadic.c
 *	  Counts the values in a range, by the method of Cormode and Muthukrishnan.
 */
#include "core/counting/dyadic.h"

#include <math.h>

/* Each level tells apart this many more bits of a value than the level before it. */
#define LEVEL_BITS 2

/*
 * The width allows for the errors of this many intervals on each level.  A range has
 * at most six, which leaves a margin for errors above the average.
 */
#define INTERVALS_ALLOWED 8

/* Keeps a quotient that should be whole from being rounded up, as in linear.c. */
#define SLACK (1 - 1e-9)

uint32_t
dyadic_width(double epsilon)
{
	return (uint32_t) ceil(SLACK * INTERVALS_ALLOWED * DYADIC_LEVELS / epsilon);
}

void
dyadic_begin(Dyadic *sketch, uint32_t width)
{
	for (int level = 0; level < DYADIC_LEVELS; level++)
		sketch->levels[level] = linear_make(false, width, DYADIC_DEPTH);
}

static inline int
shift_of(int level)
{
	return 64 - LEVEL_BITS * (level + 1);
}

static inline uint64_t
key_of(uint64_t value, int level)
{
	return (value >> shift_of(level)) + level * HASH_GOLDEN;
}

bool
dyadic_add(Dyadic *sketch, uint64_t value, int64_t weight)
{
	for (int level = 0; level < DYADIC_LEVELS; level++)
		if (!linear_add(&sketch->levels[level], key_of(value, level), weight))
			return false;
	return true;
}

bool
dyadic_merge(Dyadic *sketch, const Dyadic *other, bool subtract)
{
	for (int level = 0; level < DYADIC_LEVELS; level++)
		if (!linear_merge(&sketch->levels[level], &other->levels[level], subtract))
			return false;
	return true;
}

/*
 * Estimates the weight from "low" to "high" within the four intervals of a level that
 * start at "first".  "most" is the estimate for their parent interval, and we never
 * return more.  Where there is little to count, that keeps the errors of the finer
 * levels from adding up.
 */
static int64_t
count_parts(const Dyadic *sketch, int level, uint64_t first, int64_t most, uint64_t low,
            uint64_t high)
{
	uint64_t length = UINT64_C(1) << shift_of(level);
	int64_t sum = 0;

	for (int part = 0; part < 1 << LEVEL_BITS; part++, first += length)
	{
		uint64_t last = first + (length - 1);
		int64_t count;

		if (last < low || first > high)
			continue;
		count = linear_least(&sketch->levels[level], key_of(first, level));
		if (count > 0 && (first < low || last > high))
			count = count_parts(sketch, level + 1, first, count, low, high);
		if (count >= most - sum)
			return most;
		sum += count > 0 ? count : 0;
	}
	return sum;
}

int64_t
dyadic_count(const Dyadic *sketch, uint64_t low, uint64_t high)
{
	int64_t total = sketch->levels[0].total;

	return low <= high && total > 0 ? count_parts(sketch, 0, 0, total, low, high) : 0;
}
