/*
 * model_write.h
 *	  Gives a segment whose rows are written a model, and pages of cells.
 */
#ifndef SKETCHES_MODEL_WRITE_H
#define SKETCHES_MODEL_WRITE_H

#include "lsh/segments/segment_methods.h"

/* The "write" of LshSegmentMethods. */
extern bool lsh_write_model(LshWriter *writer, LshKeySource keys,
                            LshSegmentRef *written);

/* LSH_STEP_ENCODE and LSH_STEP_SHORT_CODES. */
extern void lsh_write_share_of_short_codes(LshWriter *writer, LshStep step);

#endif
