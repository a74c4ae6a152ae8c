/*
 * cluster_training.h
 *	  Finds the centroids of a model, and measures its margin.
 */
#ifndef SKETCHES_CLUSTER_TRAINING_H
#define SKETCHES_CLUSTER_TRAINING_H

#include "families/vector/training.h"

/* Returns the number of clusters that suits the segment, which may be 0. */
extern int clusters_count(const Training *training);

/*
 * Writes the centroids and the margin.  Returns the bytes that a usual query would
 * read, or infinity if the margin cannot be measured.
 */
extern double clusters_fill(const Training *training, VectorModel *model);

#endif
