/*
 * builder.h
 *	  Makes a segment of entries that come in any order, in bounded memory.
 */
#ifndef SKETCHES_BUILDER_H
#define SKETCHES_BUILDER_H

#include "lsh/write/writer.h"

typedef struct LshBuilder LshBuilder;

/* The builder has a memory context of its own, which lsh_builder_finish deletes. */
extern LshBuilder *lsh_builder_begin(LshSpace *space, const LshEncoding *encoding,
                                     uint32 pages, LshWorkers *workers);

/* Whether "rows" more rows are sure to fit.  Ask for at most a page of them. */
extern bool lsh_builder_has_room(const LshBuilder *builder, int rows);

/* Adds the entries that are neither dead nor NULL. */
extern void lsh_builder_add(LshBuilder *builder, const LshRows *entries);

extern LshSegmentRef lsh_builder_finish(LshBuilder *builder);

/*
 * In LSH_STEP_SCAN of a parallel build, each member joins with a builder of its own,
 * and may add only whole pages of rows that it has claimed.  After the step, the leader
 * adds the remaining rows with the builder that began the segment.
 */
extern LshBuilder *lsh_builder_join(LshWriter *writer);
extern bool lsh_builder_claim(LshBuilder *builder, int rows);
extern void lsh_builder_leave(LshBuilder *builder);

/* Does a member's share of LSH_STEP_POSTINGS, one hash table at a time. */
extern void lsh_builder_merge_tables(LshWriter *writer);

#endif
