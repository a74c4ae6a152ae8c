/*
 * key_bitmap.h
 *	  Tells without reading a page that a segment lacks a key.
 */
#ifndef SKETCHES_KEY_BITMAP_H
#define SKETCHES_KEY_BITMAP_H

#include "lsh/storage/segment.h"

typedef struct LshKeyBitmap LshKeyBitmap;

/* Returns this backend's bitmap of a segment.  It is valid until the next call. */
extern LshKeyBitmap *lsh_key_bitmap_of(const LshSegment *segment);

/*
 * Returns the plan without the buckets that are known to be empty.  Each of those
 * counts against may_miss.  The keys of the result are palloc'd.
 */
extern LshPlan lsh_key_bitmap_apply(const LshKeyBitmap *bitmap, const LshPlan *plan);

/*
 * Notes that "empty" buckets were probed in vain.  Once enough have been, it reads
 * further pages of postings into the bitmap.
 */
extern void lsh_key_bitmap_learn(LshKeyBitmap *bitmap, const LshSegment *segment,
                                 int empty);

#endif
