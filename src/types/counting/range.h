/*
 * range.h
 *	  What the files of the type cms_range share.
 *
 * A sketch lists its values with their exact counts, until there are more than a row
 * has counters.  Up to there the counters would take several times the space.
 */
#ifndef SKETCHES_RANGE_H
#define SKETCHES_RANGE_H

#include "core/counting/dyadic.h"
#include "types/sketch/sketch.h"

#define RANGE_INTEGERS "integer"
#define RANGE_TIMES "timestamptz"

typedef struct RangeEntry
{
	uint64 place;
	int64 count;
	char status;
} RangeEntry;

typedef struct RangeSketch
{
	Sketch base;
	double epsilon;
	uint32 width;
	int64 total;
	struct listed_hash *listed; /* one of these two is NULL */
	Dyadic *dyadic;

	/* Once it is asked: the listed values in order, with the count up to each. */
	RangeEntry *running;
	uint32 running_count;
} RangeSketch;

extern const SketchType range_type;

/* Unsigned, and in the same order. */
static inline uint64
range_place_of(int64 value)
{
	return (uint64) value ^ UINT64CONST(1) << 63;
}

/* Of a literal, as the kind that the sketch has. */
extern uint64 range_read_place(const RangeSketch *sketch, const text *value);

/* A copy of the listed values, ascending. */
extern RangeEntry *range_list(const RangeSketch *sketch, uint32 *count);

#endif
