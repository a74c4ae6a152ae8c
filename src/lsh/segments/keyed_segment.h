/*
 * keyed_segment.h
 *	  A segment whose rows are found by postings.
 */
#ifndef SKETCHES_KEYED_SEGMENT_H
#define SKETCHES_KEYED_SEGMENT_H

#include "lsh/segments/segment_methods.h"

extern const LshSegmentMethods lsh_keyed_segment;

#endif
