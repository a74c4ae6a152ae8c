/*
 * merge.h
 *	  Writes the live rows of several segments as one.
 */
#ifndef SKETCHES_MERGE_H
#define SKETCHES_MERGE_H

#include "lsh/write/codeless.h"

/*
 * Needs the maintenance lock, and sources whose encodings agree.  The caller must list
 * the results and unlist the sources.  There are two results only if a source of format
 * version 1 has NULLs among its other rows.
 */
extern LshWritten lsh_merge(LshSpace *space, const LshSegmentRef *sources, int count,
                            LshPause pause);

/*
 * VACUUM rewrites a segment or region if over this share of its rows only takes room.
 */
#define LSH_MAX_WASTED_SHARE 0.2

/* Estimates the share of a segment's rows for which a rewrite would need no code. */
extern double lsh_merge_wasted_share(LshIndex *index, const LshSegmentRef *reference);

#endif
