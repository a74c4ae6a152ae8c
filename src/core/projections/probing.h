/*
 * probing.h
 *	  Chooses the buckets that a query reads, by multi-probe or by entropy probing.
 */
#ifndef SKETCHES_PROBING_H
#define SKETCHES_PROBING_H

#include "core/projections/entropy.h"
#include "core/projections/multiprobe.h"

/*
 * A query that does not know yet how far its neighbours are starts with this many
 * buckets for each table.
 */
#define PROBING_FIRST_PER_TABLE 4

typedef struct Probing
{
	Vicinity vicinity;
	Multiprobe directed;
	Scatter *scatter; /* NULL in the query-directed order */
} Probing;

/* Starts in the query-directed order, with the query's own bucket in each table. */
extern void probing_begin(Probing *probing, const Grid *grid, const float *projections);

/*
 * Changes to entropy probing, which must happen before any further bucket is taken.
 * A later call changes the spread.
 */
extern void probing_scatter(Probing *probing, const StableTail *tail, double spread);

/* Takes buckets until "count" are taken.  Returns false if no more can be found. */
extern bool probing_extend(Probing *probing, int count);

/*
 * Takes buckets, in rounds, until they hold a point at this spread with this chance.
 * Returns false if the buckets run out, or the next round would exceed "most" in all.
 */
extern bool probing_reach(Probing *probing, const StableTail *tail, double spread,
                          double chance, int most);

/* Writes the stored keys of the taken buckets from "first" to before "end". */
extern void probing_keys(const Probing *probing, int first, int end, int bits,
                         uint32_t *keys);

#endif
