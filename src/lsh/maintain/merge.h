/*
 * merge.h
 *	  Writes the live rows of several segments as one.
 */
#ifndef SKETCHES_MERGE_H
#define SKETCHES_MERGE_H

#include "lsh/write/writer.h"

/*
 * Needs the maintenance lock.  The caller must list the result and unlist the sources.
 * If "encoding" is NULL, the result has that of the first source.
 */
extern LshSegmentRef lsh_merge(LshSpace *space, const LshEncoding *encoding,
                               const LshSegmentRef *sources, int count, LshPause pause);

#endif
