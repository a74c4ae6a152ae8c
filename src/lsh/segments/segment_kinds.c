/*
 * segment_kinds.c
 *	  Tells which kind a segment is of.
 */
#include "postgres.h"

#include "lsh/segments/keyed_segment.h"
#include "lsh/segments/modelled_segment.h"
#include "lsh/segments/segment_kinds.h"
#include "lsh/segments/clustered_segment.h"

const LshSegmentMethods *
lsh_segment_methods(const LshSegment *segment)
{
	if (lsh_segment_is_clustered(segment))
		return &lsh_clustered_segment;
	return segment->header->model_size > 0 ? &lsh_modelled_segment : &lsh_keyed_segment;
}
