/*
 * horizon.h
 *	  Decides, for one query, which groups of rows to read and when to stop.
 *
 * Seen from a group's centroid, a row can be near the query only if it lies in about
 * the query's direction.  From the query's gap to the centroid and the gaps of the
 * group's rows, the law of cosines gives the least cosine that a wanted row would need
 * with that direction.  If that is above 1, the group has no wanted row.
 *
 * In many dimensions such proofs are rare, but so are high cosines.  How rare depends
 * on the query and on the rows around it, so we measure it while we search: each group
 * that is read shows the highest cosine that any of its rows has.  We assume that the
 * unread groups are like those that were read in this respect, and fit the upper tail
 * of those cosines.  That gives each unread group a chance of holding a wanted row.
 * The search reads the likeliest groups, until the chances of the rest add up to no
 * more than it may miss.
 *
 * Nothing here is learned from other queries or from the table as a whole.  The same
 * rule serves both for regions and for clusters.  docs/recall.md has the argument.
 */
#ifndef SKETCHES_HORIZON_H
#define SKETCHES_HORIZON_H

#include "core/clusters/tail.h"

#include "core/clusters/geometry.h"

/* What was found in a group that has been read. */
typedef struct Sighting
{
	int group;
	int wanted; /* how many of its rows were wanted when they were found */
	float best; /* the least square of a row, or an estimate of it */
	bool is_estimate;

	/* These are private to horizon.c. */
	float key;
	float keyed_best;
} Sighting;

/* The fields from "groups" on are private to horizon.c. */
typedef struct Horizon
{
	int count; /* groups are numbered in the order in which they are added */
	int read;
	Sighting *sightings; /* in the order of reading; the caller fills them in */

	AngleGroups groups;
	float *keys;
	int keyed; /* how many groups have a key */
	AngleTest keyed_for;
	float *drawn;
	int *listed;
	int capacity;
	bool is_product;
	bool has_proofs;
	float query_length;
	float chance; /* the standard deviation of the cosine with a random direction */
	float usual_spread; /* the key of a group with a larger spread is lowered */
	Tail tail;
	int fitted; /* how many groups had been read when it was fitted */
} Horizon;

extern void horizon_begin(Horizon *horizon, const Geometry *geometry,
                          const float *query, int capacity);

/* Adds an array of centroids, given the query's square with each. */
extern void horizon_add(Horizon *horizon, const Centroid *centroids, int dimensions,
                        int count, const float *squares);

/* What a search is after. */
typedef struct HorizonGoal
{
	float limit;  /* no row with a larger square is wanted */
	float aim;    /* at least the limit; rows up to here are treated as wanted */
	float misses; /* how many such rows may be missed, on average */
	int least;    /* so many groups are read, unless the rest are ruled out by proof */
} HorizonGoal;

/*
 * Each of these chooses further groups and adds a sighting for each, which the caller
 * must fill in before the next call.  They return the number of groups.  The first
 * takes those with the nearest centroids, and the second returns 0 when enough are
 * read.
 */
extern int horizon_take_nearest(Horizon *horizon, int wanted, float limit);
extern int horizon_take_likeliest(Horizon *horizon, HorizonGoal goal);

/* Fits the tail to the sightings so far, as horizon_take_likeliest does itself. */
extern void horizon_fit(Horizon *horizon, float limit);

/*
 * After the tail is fitted: pretends to read the unread groups from "first" on. The
 * second function then gives the least square that some of them might have shown.
 */
extern void horizon_draw(Horizon *horizon, int first);
extern float horizon_drawn_best(const Horizon *horizon, int first, int count);

#endif
