/*
 * dyadic.h
 *	  Counts the values in a range, with a Count-Min sketch for each level of dyadic
 *	  intervals.
 *
 * A dyadic interval has a power of two as its length, and starts at a multiple of it.
 * Each value is counted in the one interval of each level that contains it.  We keep
 * only every second level, so an interval has four parts on the next level.  That
 * takes half the time of keeping all levels, and less memory for the same error.
 *
 * Any range is made of at most six intervals of each level, and the count of each
 * interval is too high by at most total / width on average.
 */
#ifndef SKETCHES_DYADIC_H
#define SKETCHES_DYADIC_H

#include "core/counting/linear.h"

/*
 * Each level resolves 2 of a value's 64 bits, and is a sketch of DYADIC_DEPTH rows.
 * More rows would make large errors rarer, but every update writes to all rows of all
 * levels.  Both numbers are part of the stored format.
 */
#define DYADIC_LEVELS 32
#define DYADIC_DEPTH 3

/* levels[0] counts the four widest intervals, and the last level single values. */
typedef struct Dyadic
{
	Linear levels[DYADIC_LEVELS];
} Dyadic;

/*
 * Returns the width of each level's sketch.  At that width, the worst range errs by
 * three quarters of epsilon times the total, on average.  The formula is part of the
 * stored format.
 */
extern uint32_t dyadic_width(double epsilon);

extern void dyadic_begin(Dyadic *sketch, uint32_t width);

/* These return false on overflow, and leave the sketch unusable. */
extern bool dyadic_add(Dyadic *sketch, uint64_t value, int64_t weight);
extern bool dyadic_merge(Dyadic *sketch, const Dyadic *other, bool subtract);

/*
 * Estimates the total weight of the values from "low" to "high", both included.  A
 * wider range never gets a lower estimate.
 */
extern int64_t dyadic_count(const Dyadic *sketch, uint64_t low, uint64_t high);

#endif
