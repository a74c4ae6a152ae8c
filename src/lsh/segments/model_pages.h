/*
 * model_pages.h
 *	  Reads the model of a segment, and its pages of short codes.
 */
#ifndef SKETCHES_MODEL_PAGES_H
#define SKETCHES_MODEL_PAGES_H

#include "lsh/storage/segment.h"

typedef struct LshModel
{
	const void *content; /* only the family understands it */
	LshModelShape shape;
} LshModel;

/*
 * Reads the model of a segment that has one.  Returns false if the segment is gone.
 * The model is valid until the next call.
 */
extern bool lsh_model_read(const LshSegment *segment, LshModel *model);

/* Share-locks a page of short codes, and gives its content and its number of packs. */
extern Buffer lsh_model_lock_packs(const LshSegment *segment, const LshModel *model,
                                   uint32 page, void **content, int *packs);

#endif
