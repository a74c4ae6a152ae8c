/*
 * key_bitmap.h
 *	  Tells without reading a page that a segment lacks a key.
 */
#ifndef SKETCHES_KEY_BITMAP_H
#define SKETCHES_KEY_BITMAP_H

#include "lsh/storage/segment.h"

typedef struct LshFilter LshFilter;

/* Good until the next call. */
extern LshFilter *lsh_filter_of(const LshSegment *segment);

/* The same plan, less the buckets that are known to be empty.  Its keys are palloc'd.
 */
extern LshPlan lsh_filter_apply(const LshFilter *filter, const LshPlan *plan);

/* Notes that so many buckets were read and found empty, which makes the filter grow. */
extern void lsh_filter_learn(LshFilter *filter, const LshSegment *segment, int empty);

#endif
