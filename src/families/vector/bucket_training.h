/*
 * bucket_training.h
 *	  Chooses the hashes of a segment's model.
 */
#ifndef SKETCHES_BUCKET_TRAINING_H
#define SKETCHES_BUCKET_TRAINING_H

#include "families/vector/training.h"

/*
 * Sets the best number and width of hashes in "shape", if a usual query reads fewer
 * than "most" bytes with them.  Otherwise "shape" is left as it is.
 */
extern void buckets_choose(const Training *training, VectorModel *shape, double most);

/* Writes the directions and offsets of the hashes that buckets_choose has chosen. */
extern void buckets_fill(const Training *training, VectorModel *model);

#endif
