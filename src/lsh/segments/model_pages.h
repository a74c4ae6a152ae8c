/*
 * model_pages.h
 *	  Reads the model of a segment, and its pages of cells.
 */
#ifndef SKETCHES_MODEL_PAGES_H
#define SKETCHES_MODEL_PAGES_H

#include "lsh/storage/segment.h"

typedef struct LshModel
{
	const void *content; /* the family's */
	LshModelShape shape;
} LshModel;

/* Of a segment that has one; false if the segment is gone.  Good until the next call.
 */
extern bool lsh_model_read(const LshSegment *segment, LshModel *model);

/* As lsh_segment_lock_postings; gives the content and the number of blocks. */
extern Buffer lsh_model_lock_packs(const LshSegment *segment, const LshModel *model,
                                   uint32 page, void **content, int *packs);

#endif
