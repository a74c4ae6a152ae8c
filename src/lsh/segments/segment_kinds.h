/*
 * segment_kinds.h
 *	  Tells which kind a segment is of.
 */
#ifndef SKETCHES_SEGMENT_KINDS_H
#define SKETCHES_SEGMENT_KINDS_H

#include "lsh/segments/segment_methods.h"

extern const LshSegmentMethods *lsh_segment_methods(const LshSegment *segment);

#endif
