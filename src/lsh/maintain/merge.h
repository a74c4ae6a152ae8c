/*
 * merge.h
 *	  Writes the live rows of several segments as one.
 */
#ifndef SKETCHES_MERGE_H
#define SKETCHES_MERGE_H

#include "lsh/write/writer.h"

/*
 * Needs the maintenance lock.  The sources stay listed, and the result is not
 * yet.  With no encoding, it has that of the first source.
 */
extern LshSegmentRef lsh_merge(LshSpace *space, const LshEncoding *encoding,
                               const LshSegmentRef *sources, int count, LshPause pause);

#endif
