/*
 * model_write.h
 *	  Gives a segment whose rows are written a model, and pages of short codes.
 */
#ifndef SKETCHES_MODEL_WRITE_H
#define SKETCHES_MODEL_WRITE_H

#include "lsh/segments/segment_methods.h"

/* This is the "write" method of a segment with a model. */
extern bool lsh_write_model(LshWriter *writer, LshKeySource keys,
                            LshSegmentRef *written);

/* Does one process's share of LSH_STEP_ENCODE or LSH_STEP_SHORT_CODES. */
extern void lsh_write_share_of_short_codes(LshWriter *writer, LshStep step);

#endif
