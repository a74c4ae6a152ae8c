/*
 * segment_kinds.c
 *	  Tells which kind a segment is of, and chooses the kind of a new one.
 */
#include "postgres.h"

#include "lsh/segments/keyed_segment.h"
#include "lsh/segments/modelled_segment.h"
#include "lsh/segments/segment_kinds.h"

const LshSegmentMethods *
lsh_segment_methods(const LshSegment *segment)
{
	return segment->header->model_size > 0 ? &lsh_modelled_segment : &lsh_keyed_segment;
}

LshSegmentRef
lsh_segment_complete(LshWriter *writer, LshKeySource keys)
{
	static const LshSegmentMethods *const kinds[] = {&lsh_modelled_segment,
	                                                 &lsh_keyed_segment};
	LshSegmentRef written;

	lsh_writer_end_rows(writer);
	for (size_t i = 0; i < lengthof(kinds); i++)
		if (kinds[i]->write(writer, keys, &written))
			return written;
	elog(ERROR, "no kind of lsh segment suits the rows");
}
