/*
 * partition.h
 *	  How a partition tree splits space, and how near to a query each part can be.
 *
 * A split projects points onto a line, and has a centre on that line.  On either side
 * of the centre, the line is cut into slabs, each of which reaches four times as far
 * out as the one before.  Each slab is one part of the split.
 *
 * The first slab on either side holds the points that the split was chosen for, and
 * usually all later points too.  The outer slabs are for points that arrive in sorted
 * order.  The tree is never rebalanced, so with only two parts such points would all
 * go to one side, and make the tree as deep as a list.
 */
#ifndef SKETCHES_PARTITION_H
#define SKETCHES_PARTITION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * A split of this many dimensions takes up to 2 kB, and must fit on one page with a
 * node for each of its parts.  Trees prune little in so many dimensions anyway.
 */
#define PARTITION_MAX_DIMENSIONS 256

/*
 * Slabs are numbered outwards, from 1 on one side and from -1 on the other.  The last
 * slab has no outer edge.  It takes 142 slabs to get from the finest unit, 2^-149, to
 * 2^133, the greatest distance between two vectors of 256 floats.  This is part of the
 * stored format.
 */
#define PARTITION_MAX_SLAB 142

/*
 * If a split was chosen for points that were all equal, it stores that point, and
 * copies of the point go to this part.
 */
#define PARTITION_SAME 0

typedef enum PartitionMethod
{
	PARTITION_BY_COORDINATE,
	PARTITION_BY_RANDOM_DIRECTION,
	PARTITION_BY_PRINCIPAL_DIRECTION,
	PARTITION_BY_TWO_MEANS
} PartitionMethod;

/* A split.  This struct is written to disk as it is, so it is part of the format. */
typedef struct Split
{
	int32_t header; /* the caller sets "header" and "version" */
	int32_t version;
	int16_t dimensions;
	int16_t axis;      /* the axis to project on, or -1 to use a direction */
	int32_t has_point; /* whether it stores a point; see PARTITION_SAME */
	double centre;     /* where on the line the two sides meet */
	double unit;       /* the width of the first slabs */
	float numbers[];   /* the direction, if any, and then the point, if any */
} Split;

static inline size_t
partition_split_size(const Split *split)
{
	return sizeof(Split) +
	       sizeof(float) * split->dimensions * ((split->axis < 0) + !!split->has_point);
}

/*
 * Chooses a split for one or more finite points, which are stored one after another.
 * Unless all of them are equal, each side of the split gets some.  The result is
 * memory from host_alloc.
 */
extern Split *partition_choose(PartitionMethod method, const float *points, int count,
                               int dimensions, uint64_t seed);

/* Returns the part that a point belongs to: a slab's number, or PARTITION_SAME. */
extern int partition_part_of(const Split *split, const float *point);

/*
 * What the splits on the path to a part prove about its distance from a query.  For
 * the root, all fields are zero.
 */
typedef struct PartBound
{
	double distance; /* no point of the part is nearer than this */

	/*
	 * In a tree that splits by axes, normal[i] is the gap between the query and the
	 * part along axis i, and "gap" is the sum of their squares.
	 *
	 * In other trees, these fields describe a plane between the query and the part.
	 * "normal" has length 1, and the offset y of any point of the part from the query
	 * satisfies normal . y >= gap - error * |y|.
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

/*
 * Given the bound for all the space that a split divides, tightens it to a bound for
 * one of the split's parts.  "query_length" is the query's Euclidean length.
 */
extern void partition_narrow(PartBound *bound, const Split *split, int part,
                             const float *query, double query_length);

#endif
