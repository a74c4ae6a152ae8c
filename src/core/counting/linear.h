/*
 * linear.h
 *	  Count-Min (Cormode and Muthukrishnan) and Count Sketch (Charikar, Chen and
 *	  Farach-Colton).
 *
 * Both have "depth" rows of "width" counters, and add an item's weight to one counter
 * in each row.  Count Sketch first gives the weight a pseudo-random sign.  Both are
 * linear: the sketch of two streams together is the sum of their sketches.
 */
#ifndef SKETCHES_LINEAR_H
#define SKETCHES_LINEAR_H

#include "core/counting/counters.h"
#include "core/util/hash.h"

/* The most counters in a sketch.  They take 256 MB when it is dense. */
#define LINEAR_MAX_COUNTERS (UINT32_C(1) << 25)

/* The least positive double, as delta, needs a Count Sketch of just under 1500 rows. */
#define LINEAR_MAX_DEPTH 1500

typedef struct Linear
{
	bool is_signed; /* true for Count Sketch, false for Count-Min */
	uint32_t width;
	uint32_t depth;
	int64_t total;
	Counters counters;
} Linear;

/*
 * These return the size of a sketch that errs by more than epsilon with a chance of at
 * most delta.  Both must lie in (0, 1).  A stored sketch records only epsilon and
 * delta, so the formulas are part of the stored format.
 */
extern double linear_width(bool is_signed, double epsilon);
extern uint32_t linear_depth(bool is_signed, double delta);

/* Returns an empty sketch.  No memory is allocated until something is added. */
extern Linear linear_make(bool is_signed, uint32_t width, uint32_t depth);

/* These return false on overflow, and leave the sketch unusable. */
extern bool linear_add(Linear *sketch, uint64_t key, int64_t weight);
extern bool linear_merge(Linear *sketch, const Linear *other, bool subtract);

/*
 * Each row gives an estimate of an item's count.  These return the least of them, and
 * their median.
 */
extern int64_t linear_least(const Linear *sketch, uint64_t key);
extern int64_t linear_median(const Linear *sketch, uint64_t key);

/*
 * Estimates the inner product of the counts in two sketches of the same shape.
 * Count-Min takes the least of the rows' products, and Count Sketch their median.
 * Returns false on overflow.
 */
extern bool linear_inner_product(const Linear *a, const Linear *b, int64_t *product);

/* Estimates the Euclidean norm of the counts in a Count Sketch. */
extern double linear_norm(const Linear *sketch);

/*
 * Checks a sketch from input: returns false if no stream can give these counters
 * together with this total.
 */
extern bool linear_is_consistent(const Linear *sketch);

#endif
