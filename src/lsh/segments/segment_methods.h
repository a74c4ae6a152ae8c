/*
 * segment_methods.h
 *	  What differs between the kinds of segment.
 *
 * A segment finds rows without reading them all by postings (keyed_segment.c), or by
 * clusters (clustered_segment.c).  Format version 1 gave vectors a model and short
 * codes instead (modelled_segment.c), and such segments are still read.
 */
#ifndef SKETCHES_SEGMENT_METHODS_H
#define SKETCHES_SEGMENT_METHODS_H

#include "core/util/hash.h"
#include "lsh/storage/segment.h"

/* What the judge has found among some rows. */
typedef struct LshVerdict
{
	int wanted;
	float
		nearest; /* the likely distance of the nearest; infinite if none was measured */
} LshVerdict;

/* What the searches of a scan have read. */
typedef struct LshWorkDone
{
	uint64 centroids;
	uint64 regions;
	uint64 clusters;
	uint64 codes;
} LshWorkDone;

/* A segment suggests rows, and the judge compares their codes with the query. */
typedef struct LshJudge
{
	/* Takes row numbers.  Returns false if the segment is gone. */
	bool (*judge)(struct LshJudge *judge, const LshSegment *segment, const uint64 *rows,
	              size_t count);

	/*
	 * The same in two steps, for a caller that locks the page itself.  "compare" also
	 * measures rows that are not wanted, up to the distance "beyond".
	 */
	LshVerdict (*compare)(struct LshJudge *judge, const LshRows *rows, int first,
	                      int count, float beyond);
	void (*release)(struct LshJudge *judge, Buffer buffer);

	/* The distances of interest.  Judging rows may lower them. */
	LshWanted wanted;

	LshWorkDone work;
} LshJudge;

typedef enum LshProbeResult
{
	LSH_PROBE_DONE,
	LSH_PROBE_NEEDS_PASS, /* the caller must compare every code */
	LSH_PROBE_GONE        /* the segment has been merged away */
} LshProbeResult;

typedef struct LshSegmentMethods
{
	/* Hands each row that may be of interest to the judge. */
	LshProbeResult (*search)(const LshSegment *segment, const LshQuery *query,
	                         const LshPlan *plan, LshJudge *judge);

	/*
	 * Raises an error for damage, and returns false if the segment is gone.  For each
	 * key that the encoding gave a row, it adds lsh_key_fingerprint to that row's sum.
	 */
	bool (*check)(const LshSegment *segment, uint32 *key_sums);

	/*
	 * Corrects the metapage's numbers in "totals", and appends to the list of models in
	 * lsh_info.  Returns false if the segment is gone.
	 */
	bool (*describe)(const LshSegment *segment, LshSegmentRef *totals,
	                 StringInfo models);
} LshSegmentMethods;

static inline uint32
lsh_key_fingerprint(uint32 key)
{
	return (uint32) hash_salt(0, key);
}

#endif
