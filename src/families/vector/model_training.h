/*
 * model_training.h
 *	  Chooses a segment's model from a sample of its rows.
 */
#ifndef SKETCHES_MODEL_TRAINING_H
#define SKETCHES_MODEL_TRAINING_H

#include "families/family.h"

/* These are members of LshModelMethods, which describes them. */
extern bool model_is_wanted(const LshEncoding *encoding, uint32 rows);
extern int model_sample_size(const LshEncoding *encoding, uint32 rows);
extern bool model_train(const LshEncoding *encoding, const uint8 *codes, int count,
                        uint32 rows, Bytes *result);

#endif
