/*
 * segment_kinds.h
 *	  Tells which kind a segment is of, and chooses the kind of a new one.
 */
#ifndef SKETCHES_SEGMENT_KINDS_H
#define SKETCHES_SEGMENT_KINDS_H

#include "lsh/segments/segment_methods.h"

extern const LshSegmentMethods *lsh_segment_methods(const LshSegment *segment);

/*
 * Completes a segment whose rows have all been added.  It gets a model if one suits its
 * rows, and postings otherwise.
 */
extern LshSegmentRef lsh_segment_complete(LshWriter *writer, LshKeySource keys);

#endif
