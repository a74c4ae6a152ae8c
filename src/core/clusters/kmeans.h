/*
 * kmeans.h
 *	  Divides rows into groups that lie close together.
 */
#ifndef SKETCHES_KMEANS_H
#define SKETCHES_KMEANS_H

#include "core/clusters/centroid.h"

/* A row that is being grouped. */
typedef struct Member
{
	const uint8_t *place; /* see geometry.h */
	uint32_t row;         /* the caller's number for it */
	uint32_t group;
} Member;

/* Sorts members by their groups, all of which are below "groups".  It is stable. */
extern void members_sort(Member *members, int count, uint32_t groups);

/* Returns how many of the first members are of one group. */
static inline int
members_run(const Member *members, int count)
{
	int length = 1;

	while (length < count && members[length].group == members[0].group)
		length++;
	return length;
}

/* Sets a centroid to the mean of some members. */
extern void members_average(const Member *members, int count, int dimensions,
                            Centroid *centroid);

/* Estimates Centroid.spread for some members. */
extern float members_spread(const Member *members, int count, int dimensions,
                            const Centroid *centroid);

/*
 * Finds up to "wanted" centroids, sets each member's group to the nearest of them, and
 * sorts the members by that.  A centroid may be left without members.  The result
 * depends only on the members and their order.
 */
extern void kmeans(Member *members, int count, int dimensions, Centroid *centroids,
                   int wanted);

#endif
