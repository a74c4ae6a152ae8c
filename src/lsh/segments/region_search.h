/*
 * region_search.h
 *	  Searches a clustered segment.
 */
#ifndef SKETCHES_REGION_SEARCH_H
#define SKETCHES_REGION_SEARCH_H

#include "lsh/segments/segment_methods.h"

/* This is LshSegmentMethods.search. */
extern LshProbeResult lsh_search_regions(const LshSegment *segment,
                                         const LshQuery *query, const LshPlan *plan,
                                         LshJudge *judge);

#endif
