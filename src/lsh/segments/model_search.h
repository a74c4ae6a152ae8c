/*
 * model_search.h
 *	  Searches a segment that has a model.
 */
#ifndef SKETCHES_MODEL_SEARCH_H
#define SKETCHES_MODEL_SEARCH_H

#include "lsh/segments/postings_search.h"

/* Whoever searches embeds this. */
typedef struct LshJudge
{
	/* Looks at the codes of these rows; false if the segment is gone. */
	bool (*judge)(struct LshJudge *judge, const LshSegment *segment, const uint64 *rows,
	              size_t count);

	/* Rows beyond these are of no interest.  Judging may lower them. */
	LshWanted wanted;
} LshJudge;

/* Hands each row that may be within the distance to the judge, once. */
extern LshProbeResult lsh_search_by_model(const LshSegment *segment,
                                          const LshQuery *query, LshJudge *judge);

#endif
