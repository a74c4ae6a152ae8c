/*
 * multiprobe.h
 *	  Query-directed multi-probe (Lv, Josephson, Wang, Charikar and Li).
 *
 * A near point is likely to be in a bucket that differs from the query's in those
 * hashes where the query is close to a boundary.  So buckets are taken in the order of
 * their score, which is the sum of the squared distances to the boundaries crossed.
 * One heap serves all tables.
 */
#ifndef SKETCHES_MULTIPROBE_H
#define SKETCHES_MULTIPROBE_H

#include "core/projections/grid.h"

/* The buckets that may come next. */
typedef struct Multiprobe
{
	Bucket *heap;
	int heap_count;
	int capacity;
} Multiprobe;

/* Memory comes from host_alloc. */
extern void multiprobe_begin(Multiprobe *probe, const Vicinity *vicinity);

/* Takes buckets until "count" are taken.  Returns false if they run out first. */
extern bool multiprobe_extend(Multiprobe *probe, Vicinity *vicinity, int count);

#endif
