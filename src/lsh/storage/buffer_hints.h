/*
 * buffer_hints.h
 *	  Remembers in which shared buffer this backend last found a block.
 *
 * A lookup reads a few bytes from each of some thirty pages, so its time goes
 * to cache misses, a third of them in the buffer manager's hash table.  A hint
 * spares those, and lets the others overlap.  A wrong hint costs only time.
 */
#ifndef SKETCHES_BUFFER_HINTS_H
#define SKETCHES_BUFFER_HINTS_H

#include "storage/bufmgr.h"

/* Does what ReadBuffer does. */
extern Buffer lsh_hinted_read(Relation relation, BlockNumber block);

#define LSH_LINE_SIZE ((size_t) 64)

/* Asks the processor for a page's first bytes, and for so many lines from an offset on.
 */
extern void lsh_hinted_prefetch(Relation relation, BlockNumber block, size_t offset,
                                int lines);

#endif
