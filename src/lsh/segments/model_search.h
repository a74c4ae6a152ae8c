/*
 * model_search.h
 *	  Searches a segment that has a model.
 */
#ifndef SKETCHES_MODEL_SEARCH_H
#define SKETCHES_MODEL_SEARCH_H

#include "lsh/segments/segment_methods.h"

/* This is the "search" method of a segment with a model. */
extern LshProbeResult lsh_search_by_model(const LshSegment *segment,
                                          const LshQuery *query, const LshPlan *plan,
                                          LshJudge *judge);

#endif
