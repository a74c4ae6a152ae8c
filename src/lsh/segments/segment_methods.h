/*
 * segment_methods.h
 *	  What differs between the kinds of segment.
 *
 * Every segment starts with its rows.  What follows them, to find rows without reading
 * them all, is either postings (keyed_segment.c) or a model and its short codes
 * (modelled_segment.c).
 */
#ifndef SKETCHES_SEGMENT_METHODS_H
#define SKETCHES_SEGMENT_METHODS_H

#include "core/util/hash.h"
#include "lsh/storage/segment.h"
#include "lsh/write/writer.h"

/*
 * A callback that writes a segment's postings.  The caller that added the rows provides
 * it, because only that caller has their keys.
 */
typedef struct LshKeySource
{
	void (*write_postings)(void *argument, LshWriter *writer);
	void *argument;
} LshKeySource;

/* A segment suggests rows, and the judge compares their codes with the query. */
typedef struct LshJudge
{
	/* Takes row numbers.  Returns false if the segment is gone. */
	bool (*judge)(struct LshJudge *judge, const LshSegment *segment, const uint64 *rows,
	              size_t count);

	/* The distances of interest.  Judging rows may lower them. */
	LshWanted wanted;

	/* Set by a segment that has left out the rows beyond those distances. */
	bool is_narrowed;
} LshJudge;

typedef enum LshProbeResult
{
	LSH_PROBE_DONE,
	LSH_PROBE_NEEDS_PASS, /* nothing was judged; the caller must compare every code */
	LSH_PROBE_GONE        /* the segment has been merged away */
} LshProbeResult;

typedef struct LshSegmentMethods
{
	/*
	 * Writes all that follows the rows, and finishes the writer.  Returns false, with
	 * nothing written, if this kind does not suit the rows.
	 */
	bool (*write)(LshWriter *writer, LshKeySource keys, LshSegmentRef *written);

	/* Hands each row that may be of interest to the judge, once. */
	LshProbeResult (*search)(const LshSegment *segment, const LshQuery *query,
	                         const LshPlan *plan, LshJudge *judge);

	/*
	 * Raises an error for damage, and returns false if the segment is gone.  For each
	 * key that the encoding gave a row, it adds lsh_key_fingerprint to that row's sum.
	 */
	bool (*check)(const LshSegment *segment, uint32 *key_sums);

	/* Appends to the list of models in lsh_info; false if the segment is gone. */
	bool (*describe)(const LshSegment *segment, StringInfo models);
} LshSegmentMethods;

static inline uint32
lsh_key_fingerprint(uint32 key)
{
	return (uint32) hash_salt(0, key);
}

#endif
