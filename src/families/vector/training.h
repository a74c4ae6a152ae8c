/*
 * training.h
 *	  What the files that choose a segment's model share.
 *
 * Each way to search a segment is tried on the sample.  Its cost is the number of bytes
 * that a usual query would read, and the cheapest way wins.
 */
#ifndef SKETCHES_TRAINING_H
#define SKETCHES_TRAINING_H

#include "core/vectors/quantize.h"
#include "families/vector/model.h"

/* This many rows at the end of the sample serve as the queries of a trial. */
#define TRIAL_QUERIES 32

/* A usual query asks for the nearest 10 rows, at a recall of 0.95. */
#define USUAL_K 10
#define USUAL_LOSS (0.05 * MODEL_BUCKETS_SHARE)

/* Finding a bucket takes as long as scanning this many bytes of short codes. */
#define PROBE_BYTES 6000

typedef struct Training
{
	uint32 rows; /* in the whole segment */
	uint64 seed;
	int dimensions;
	const uint8 *codes; /* of the sampled rows */
	int code_count;

	int size;      /* how many of the first codes are also kept as floats */
	float *sample; /* those vectors, less their mean */
	float *mean;
	double code_error; /* the mean error of their codes */

	int directions_count;
	float *directions; /* of the principal components */

	int hashed;     /* how many leading components the hashes depend on */
	float *leading; /* those components of each row of "sample" */

	/*
	 * For each trial query, the estimated distance of its USUAL_K-th neighbour in the
	 * whole segment.
	 */
	double distances[TRIAL_QUERIES];
	double typical_distance; /* the mean of those distances */

	/*
	 * The share of a neighbour's squared distance that lies in the hashed components.
	 */
	double hashed_share;
} Training;

static inline float *
sample_row(const Training *training, int row)
{
	return training->sample + (size_t) row * training->dimensions;
}

static inline const uint8 *
sample_code(const Training *training, int row)
{
	return training->codes + row * quantize_code_size(training->dimensions);
}

static inline double
short_code_bytes_of(const VectorModel *shape)
{
	return (double) short_code_pack_size(shape->rotated * shape->bits / 8) /
	       KERNELS_PACK_SIZE;
}

typedef struct Neighbour
{
	double square;
	int row;
} Neighbour;

static inline void
neighbours_clear(Neighbour *nearest, int count, int query)
{
	for (int i = 0; i < count; i++)
		nearest[i] = (Neighbour){INFINITY, query};
}

/* Adds a row to a list that is sorted by distance, if it is nearer than the last. */
static inline void
neighbours_offer(Neighbour *nearest, int count, Neighbour found)
{
	int at = count - 1;

	if (!(found.square < nearest[at].square))
		return;
	for (; at > 0 && nearest[at - 1].square > found.square; at--)
		nearest[at] = nearest[at - 1];
	nearest[at] = found;
}

#endif
