/*
 * clustered_segment.h
 *	  A segment whose rows lie in clusters, and those in regions.
 */
#ifndef SKETCHES_CLUSTERED_SEGMENT_H
#define SKETCHES_CLUSTERED_SEGMENT_H

#include "lsh/segments/segment_methods.h"

extern const LshSegmentMethods lsh_clustered_segment;

#endif
