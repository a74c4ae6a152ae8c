/*
 * linear.h
 *	  Count-Min (Cormode and Muthukrishnan) and Count Sketch (Charikar, Chen and
 *	  Farach-Colton).
 *
 * Both add an item's weight to one counter in each of several rows; Count
 * Sketch gives it a pseudo-random sign first.  So the sketch of a sum of streams
 * is the sum of their sketches.
 */
#ifndef SKETCHES_LINEAR_H
#define SKETCHES_LINEAR_H

#include "core/counting/counters.h"
#include "core/util/hash.h"

/* 256 MB of counters. */
#define LINEAR_MAX_COUNTERS (UINT32_C(1) << 25)

/* Enough for any delta that a double can hold. */
#define LINEAR_MAX_DEPTH 1500

typedef struct Linear
{
	bool is_signed; /* Count Sketch */
	uint32_t width;
	uint32_t depth;
	int64_t total;
	Counters counters;
} Linear;

/* For epsilon and delta in (0, 1).  These are format. */
extern double linear_width(bool is_signed, double epsilon);
extern uint32_t linear_depth(bool is_signed, double delta);

/* An empty sketch, which needs no memory yet. */
extern Linear linear_make(bool is_signed, uint32_t width, uint32_t depth);

/* These return false on overflow, and leave the sketch unusable. */
extern bool linear_add(Linear *sketch, uint64_t key, int64_t weight);
extern bool linear_merge(Linear *sketch, const Linear *other, bool subtract);

/* Of the rows' estimates for an item. */
extern int64_t linear_least(const Linear *sketch, uint64_t key);
extern int64_t linear_median(const Linear *sketch, uint64_t key);

/* Of two sketches of one shape: the least over the rows, or if signed their median. */
extern bool linear_inner_product(const Linear *a, const Linear *b, int64_t *product);

/* The Euclidean norm of the counts, from a signed sketch. */
extern double linear_norm(const Linear *sketch);

/* Whether some stream can have given these counters and this total. */
extern bool linear_is_consistent(const Linear *sketch);

#endif
