/*
 * postings_search.h
 *	  Finds the rows of a segment that are in enough of a plan's buckets.
 */
#ifndef SKETCHES_POSTINGS_SEARCH_H
#define SKETCHES_POSTINGS_SEARCH_H

#include "lsh/segments/segment_methods.h"

/* On LSH_PROBE_DONE, *rows is a palloc'd array of row numbers, ascending. */
extern LshProbeResult lsh_probe(const LshSegment *segment, const LshPlan *plan,
                                uint64 **rows, size_t *count);

/*
 * Where a key's bucket starts.  "page" is past the end if the key is above all others.
 */
typedef struct LshPlace
{
	uint32 key;
	uint32 page;
	float share; /* a guess at how far into the page */
} LshPlace;

/* Finds the places of keys, in ascending order of key. False if the segment is gone. */
extern bool lsh_locate(const LshSegment *segment, const uint32 *keys, int count,
                       LshPlace *places);

#endif
