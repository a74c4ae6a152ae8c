/*
 * training.h
 *	  What the files that choose a segment's model share.
 *
 * Each way to search is tried on the sample, and costs the bytes that a usual query
 * reads.
 */
#ifndef SKETCHES_TRAINING_H
#define SKETCHES_TRAINING_H

#include "core/vectors/quantize.h"
#include "families/vector/model.h"

#define TRIAL_QUERIES 32
#define USUAL_K 10
#define USUAL_LOSS (0.05 * MODEL_BUCKETS_SHARE)

/* A probe takes as long as so many bytes of cells. */
#define PROBE_BYTES 6000

typedef struct Training
{
	uint32 rows;
	uint64 seed;
	int dimensions;
	const uint8 *codes;
	int code_count;

	int size;
	float *sample; /* of so many of the first codes, centred */
	float *mean;
	double code_error;

	int directions_count;
	float *directions;

	int hashed;
	float *leading;                  /* of each row, its hashed components */
	double distances[TRIAL_QUERIES]; /* from the last rows to their neighbours in the
	                                    whole segment */
	double typical_distance;
	double hashed_share; /* of a neighbour's squared distance */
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

/* Keeps the nearest so far, in order. */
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
