/*
 * modelled_segment.h
 *	  A segment whose rows are found by a model and short codes.
 */
#ifndef SKETCHES_MODELLED_SEGMENT_H
#define SKETCHES_MODELLED_SEGMENT_H

#include "lsh/segments/segment_methods.h"

extern const LshSegmentMethods lsh_modelled_segment;

#endif
