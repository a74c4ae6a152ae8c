/*
 * partition.h
 *	  How a tree splits space, and how near a query a part can be.
 *
 * A split projects a point on a line.  On either side of its centre lie slabs, each
 * four times as far out as the last.  The first holds the points that the split was
 * chosen for, and usually all later ones.  The others keep a tree shallow when its
 * points come in sorted order, since it is never rebalanced.
 */
#ifndef SKETCHES_PARTITION_H
#define SKETCHES_PARTITION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PARTITION_MAX_DIMENSIONS 256

/* Slabs are numbered from 1 and from -1 outwards.  The last has no end. */
#define PARTITION_MAX_SLAB 142

/* The part of a split's own point. */
#define PARTITION_SAME 0

typedef enum PartitionMethod
{
	PARTITION_BY_COORDINATE,
	PARTITION_BY_RANDOM_DIRECTION,
	PARTITION_BY_PRINCIPAL_DIRECTION,
	PARTITION_BY_TWO_MEANS
} PartitionMethod;

/* It is stored as it stands here. */
typedef struct Split
{
	int32_t header; /* this and the next are the host's */
	int32_t version;
	int16_t dimensions;
	int16_t axis;      /* or -1, with a direction in "numbers" */
	int32_t has_point; /* after that, if all of its points were equal */
	double centre;
	double unit; /* the width of the first slabs */
	float numbers[];
} Split;

static inline size_t
partition_split_size(const Split *split)
{
	return sizeof(Split) +
	       sizeof(float) * split->dimensions * ((split->axis < 0) + !!split->has_point);
}

/* Of at least one finite point, in a row.  Unless all are equal, it separates them. */
extern Split *partition_choose(PartitionMethod method, const float *points, int count,
                               int dimensions, uint64_t seed);

extern int partition_part_of(const Split *split, const float *point);

/* What the splits so far say of a query's distance from a part.  It starts as zeros. */
typedef struct PartBound
{
	double distance; /* which no point of the part undercuts */

	/*
	 * Among splits by axes, "normal" is the gap along each, and "gap" the sum of their
	 * squares.  Among others it is of length 1, and each point's offset y has normal .
	 * y >= gap - error * |y|.
	 */
	double gap;
	double error;
	double normal[];
} PartBound;

static inline size_t
partition_bound_size(int dimensions)
{
	return sizeof(PartBound) + dimensions * sizeof(double);
}

/* Makes the bound of a split's whole space that of one part. */
extern void partition_narrow(PartBound *bound, const Split *split, int part,
                             const float *query, double query_length);

#endif
