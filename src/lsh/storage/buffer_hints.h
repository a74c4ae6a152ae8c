/*
 * buffer_hints.h
 *	  Remembers in which shared buffer this backend last found a block.
 *
 * A lookup reads a few bytes from each of some thirty pages, so most of its time goes
 * to the processor's cache misses.  A third of those are in the buffer manager's hash
 * table, which a hint lets us skip.  A hint also gives a page's address early, so the
 * page can be prefetched.  A wrong hint costs only time.
 */
#ifndef SKETCHES_BUFFER_HINTS_H
#define SKETCHES_BUFFER_HINTS_H

#include "storage/bufmgr.h"

/* Does what ReadBuffer does. */
extern Buffer lsh_hinted_read(Relation relation, BlockNumber block,
                              BufferAccessStrategy ring);

/* The size of a line of the processor's cache. */
#define LSH_LINE_SIZE ((size_t) 64)

/*
 * Prefetches the start of a page into the processor's cache, and also "lines" cache
 * lines from "offset" on.  Does nothing if there is no hint for the block.
 */
extern void lsh_hinted_prefetch(Relation relation, BlockNumber block, size_t offset,
                                int lines);

#endif
