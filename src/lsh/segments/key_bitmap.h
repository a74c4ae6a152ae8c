/*
 * key_bitmap.h
 *	  Tells without reading a page that a segment lacks a key.
 */
#ifndef SKETCHES_KEY_BITMAP_H
#define SKETCHES_KEY_BITMAP_H

#include "lsh/storage/segment.h"

typedef struct LshKeyBitmap LshKeyBitmap;

/* Good until the next call. */
extern LshKeyBitmap *lsh_key_bitmap_of(const LshSegment *segment);

/* The same plan, less the buckets that are known to be empty.  Its keys are palloc'd.
 */
extern LshPlan lsh_key_bitmap_apply(const LshKeyBitmap *bitmap, const LshPlan *plan);

/* Notes that so many buckets were read and found empty, which makes the filter grow. */
extern void lsh_key_bitmap_learn(LshKeyBitmap *bitmap, const LshSegment *segment,
                                 int empty);

#endif
