/*
 * bucket_training.h
 *	  Chooses the hashes of a segment's model.
 */
#ifndef SKETCHES_BUCKET_TRAINING_H
#define SKETCHES_BUCKET_TRAINING_H

#include "families/vector/training.h"

/* Gives "shape" the best hashes, if a usual query reads fewer bytes than "most" by
 * them. */
extern void buckets_choose(const Training *training, VectorModel *shape, double most);

/* Writes the hashes of a model that has such a shape. */
extern void buckets_fill(const Training *training, VectorModel *model);

#endif
