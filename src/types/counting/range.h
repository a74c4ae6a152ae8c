/*
 * range.h
 *	  What the files of the type cms_range share.
 *
 * A sketch starts as a list of its distinct values with their exact counts.  Once
 * there are more values than one row of a level has counters, it switches to a Dyadic.
 * Until then, the Dyadic would take several times the space of the list.
 */
#ifndef SKETCHES_RANGE_H
#define SKETCHES_RANGE_H

#include "core/counting/dyadic.h"
#include "types/sketch/sketch.h"

/* The two kinds of value that a cms_range can hold. */
#define RANGE_INTEGERS "integer"
#define RANGE_TIMES "timestamptz"

typedef struct RangeEntry
{
	uint64 place;
	int64 count;
	char status; /* used by simplehash.h */
} RangeEntry;

typedef struct RangeSketch
{
	Sketch base;
	double epsilon;
	uint32 width;
	int64 total;
	struct listed_hash *listed; /* exactly one of these two is not NULL */
	Dyadic *dyadic;

	/*
	 * The listed values in ascending order, each with the sum of the counts up to and
	 * including it.  The first query that needs this builds it.
	 */
	RangeEntry *running;
	uint32 running_count;
} RangeSketch;

extern const SketchType range_type;

/*
 * Returns the "place" of a value: an unsigned number that sorts in the same order.
 * Applied to a place, the function gives back the value.
 */
static inline uint64
range_place_of(int64 value)
{
	return (uint64) value ^ UINT64CONST(1) << 63;
}

/* Parses text as a value of the sketch's kind, and returns its place. */
extern uint64 range_read_place(const RangeSketch *sketch, const text *value);

/* Returns a palloc'd copy of the listed values, in ascending order. */
extern RangeEntry *range_list(const RangeSketch *sketch, uint32 *count);

#endif
