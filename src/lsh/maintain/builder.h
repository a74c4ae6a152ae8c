/*
 * builder.h
 *	  Makes a segment of entries that come in any order, in bounded memory.
 */
#ifndef SKETCHES_BUILDER_H
#define SKETCHES_BUILDER_H

#include "lsh/write/writer.h"

typedef struct LshBuilder LshBuilder;

/* Lives in a memory context of its own, until lsh_builder_finish. */
extern LshBuilder *lsh_builder_begin(LshSpace *space, const LshEncoding *encoding,
                                     size_t memory, uint32 pages, LshWorkers *workers);

/* Whether so many more rows are sure to fit, up to a page of them. */
extern bool lsh_builder_has_room(const LshBuilder *builder, int rows);

/* Adds those entries that are not dead.  Other than NULLs, they have its encoding. */
extern void lsh_builder_add(LshBuilder *builder, const LshRows *entries);

extern LshSegmentRef lsh_builder_finish(LshBuilder *builder);

/*
 * For LSH_STEP_SCAN: a member's own builder, which adds only the whole pages of rows
 * that it could claim.  The leader's first builder may add more after the step.
 */
extern LshBuilder *lsh_builder_join(LshWriter *writer);
extern bool lsh_builder_claim(LshBuilder *builder, int rows);
extern void lsh_builder_leave(LshBuilder *builder);

/* LSH_STEP_POSTINGS. */
extern void lsh_builder_merge_tables(LshWriter *writer);

#endif
