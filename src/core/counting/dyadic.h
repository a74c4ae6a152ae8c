/*
 * dyadic.h
 *	  Counts of ranges, from a Count-Min sketch of each level of dyadic intervals.
 *
 * Every second level is kept, so an interval has four parts.  That takes half the
 * time of all levels, and less memory for the same error.  A range is at most six
 * intervals of each level, and each errs by at most total / width on average.
 */
#ifndef SKETCHES_DYADIC_H
#define SKETCHES_DYADIC_H

#include "core/counting/linear.h"

#define DYADIC_LEVELS 32
#define DYADIC_DEPTH 3

/* The widest intervals first. */
typedef struct Dyadic
{
	Linear levels[DYADIC_LEVELS];
} Dyadic;

/* With it the worst range errs by three quarters of epsilon on average.  It is format.
 */
extern uint32_t dyadic_width(double epsilon);

extern void dyadic_begin(Dyadic *sketch, uint32_t width);

/* These return false on overflow, and leave the sketch unusable. */
extern bool dyadic_add(Dyadic *sketch, uint64_t value, int64_t weight);
extern bool dyadic_merge(Dyadic *sketch, const Dyadic *other, bool subtract);

/* From low to high, both included.  It does not fall as the range grows. */
extern int64_t dyadic_count(const Dyadic *sketch, uint64_t low, uint64_t high);

#endif
