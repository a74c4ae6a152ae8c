/*
 * cluster_training.h
 *	  Finds the centroids of a model, and measures its margin.
 */
#ifndef SKETCHES_CLUSTER_TRAINING_H
#define SKETCHES_CLUSTER_TRAINING_H

#include "families/vector/training.h"

/* How many clusters suit the segment, which may be none. */
extern int clusters_count(const Training *training);

/* Writes the centroids and the margin; returns the bytes that a usual query reads. */
extern double clusters_fill(const Training *training, VectorModel *model);

#endif
