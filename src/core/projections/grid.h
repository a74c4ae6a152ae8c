/*
 * grid.h
 *	  Buckets of projections, and the buckets around a query.
 *
 * A hash projects a vector on a line that is cut into intervals, and gives the number
 * of the interval.  Several hashes make a table, and two vectors share a bucket of that
 * table if they agree in all of its hashes.
 */
#ifndef SKETCHES_GRID_H
#define SKETCHES_GRID_H

#include <stdbool.h>

#include "core/projections/stable.h"

/* Each hash has two steps, and the steps of a bucket are the bits of a uint64_t. */
#define GRID_MAX_HASHES 32

typedef struct Grid
{
	int tables;
	int hashes;   /* of each table */
	bool by_sign; /* a line is cut at 0 only, and not at every whole number */
} Grid;

/*
 * The key of the bucket that a vector has in one table.  "projections" has the hashes
 * of one table after another.  Keys are stored, so this is part of the format.
 */
extern uint64_t grid_key(const Grid *grid, const float *projections, int table);

/* Returns a key as it is stored: the table's number above "bits" bits of the hash. */
static inline uint32_t
grid_stored_key(int table, uint64_t key, int bits)
{
	return (uint32_t) table << bits | (uint32_t) (key >> (64 - bits));
}

/* The move of one hash from the query's interval to a neighbouring one. */
typedef struct Step
{
	float margin; /* from the query to the boundary that is crossed */
	int hash;
	uint64_t key_change;
} Step;

/* A bucket is identified by the steps that lead to it from the query's own. */
typedef struct Bucket
{
	uint64_t steps; /* a bit for each step of its table that is taken */
	float score;    /* see multiprobe.h */
	int table;
} Bucket;

/* The buckets around a query, and those of them that have been chosen to be read. */
typedef struct Vicinity
{
	Grid grid;
	int step_count; /* of each table */
	Step *steps;    /* for each table, by ascending margin */
	uint64_t *home_keys;

	Bucket *taken; /* in the order in which they were chosen */
	int taken_count;
	int capacity;
} Vicinity;

/* Takes the query's own bucket in each table.  Memory comes from host_alloc. */
extern void vicinity_begin(Vicinity *vicinity, const Grid *grid,
                           const float *projections);

extern void vicinity_take(Vicinity *vicinity, Bucket bucket);

/* Returns the key of a bucket, which is what grid_key gives for the vectors in it. */
extern uint64_t vicinity_key(const Vicinity *vicinity, const Bucket *bucket);

/*
 * The chance that a point is in one of the taken buckets, if its projections differ
 * from the query's by independent stable samples times "spread".
 */
extern double vicinity_chance(const Vicinity *vicinity, const StableTail *tail,
                              double spread);

#endif
