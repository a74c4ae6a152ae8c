/*
 * model_write.h
 *	  Gives a segment whose rows are written a model, and pages of cells.
 */
#ifndef SKETCHES_MODEL_WRITE_H
#define SKETCHES_MODEL_WRITE_H

#include "lsh/write/writer.h"

/* Returns the model, which is empty if the family wants none; then nothing is written.
 */
extern Bytes lsh_write_short_codes(LshWriter *writer);

/* LSH_STEP_ENCODE and LSH_STEP_SHORT_CODES. */
extern void lsh_write_share_of_short_codes(LshWriter *writer, LshStep step);

#endif
