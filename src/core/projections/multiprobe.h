/*
 * multiprobe.h
 *	  Query-directed multi-probe (Lv, Josephson, Wang, Charikar and Li).
 *
 * A table's bucket is given by several hashes, each the cell of a line that a
 * projection falls into.  A near point is likely to be in a bucket that differs
 * in the hashes where the query is close to a boundary.  Buckets come in the
 * order of their score, the sum of the squared distances to the boundaries
 * crossed, from one heap for all tables.
 */
#ifndef SKETCHES_MULTIPROBE_H
#define SKETCHES_MULTIPROBE_H

#include <stdbool.h>

#include "core/projections/stable.h"

#define MULTIPROBE_MAX_HASHES 32

/* How the hashes of all tables cut their lines. */
typedef struct Grid
{
	int tables;
	int hashes;
	bool by_sign; /* hyperplanes: two cells; else cells of width 1 */
} Grid;

/* The key of the bucket that a table's projections fall into. */
extern uint64_t multiprobe_key(const Grid *grid, const float *projections, int table);

/* One hash moved to a neighbouring cell. */
typedef struct Step
{
	float margin; /* to the boundary */
	int hash;
	uint64_t key_change;
} Step;

typedef struct Bucket
{
	uint64_t steps; /* a bit for each step of its table that it takes */
	float score;
	int table;
} Bucket;

typedef struct Scatter Scatter;

typedef struct Multiprobe
{
	Grid grid;
	int step_count; /* of each table */
	Step *steps;    /* for each table, by ascending margin */
	uint64_t *home_keys;

	Bucket *heap;
	int heap_count;
	Bucket *taken; /* in their order */
	int taken_count;
	int capacity;

	Scatter *scatter; /* for the other order; see entropy.h */
} Multiprobe;

/* "projections" has the hashes of one table after another.  Allocates with host_alloc.
 */
extern void multiprobe_begin(Multiprobe *probe, const Grid *grid,
                             const float *projections);

/* Takes buckets until there are so many; false if they ran out. */
extern bool multiprobe_extend(Multiprobe *probe, int count);

extern void multiprobe_take(Multiprobe *probe, Bucket bucket);
extern uint64_t multiprobe_bucket_key(const Multiprobe *probe, const Bucket *bucket);

/*
 * The chance that a point is in one of the first "count" buckets, if its
 * projections differ from the query's by independent samples times "spread".
 */
extern double multiprobe_chance(const Multiprobe *probe, int count,
                                const StableTail *tail, double spread);

#endif
