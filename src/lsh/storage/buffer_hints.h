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

/*
 * Has the kernel start to read a block, if this backend has lately waited for a disk.
 */
extern void lsh_read_ahead(Relation relation, BlockNumber block);

/*
 * How many pages ahead a caller should prefetch.  A disk needs more than memory does.
 */
#define LSH_DISK_LOOKAHEAD 32
extern int lsh_lookahead(int usual);

/* The size of a line of the processor's cache. */
#define LSH_LINE_SIZE ((size_t) 64)

/*
 * Prefetches the start of a page into the processor's cache, and also "lines" cache
 * lines from "offset" on.  That needs a hint for the block.  It also calls
 * lsh_read_ahead.
 */
extern void lsh_hinted_prefetch(Relation relation, BlockNumber block, size_t offset,
                                int lines);

/*
 * The address at which a block was last seen, or NULL.  It is only good for
 * prefetching.
 */
extern const char *lsh_hinted_address(Relation relation, BlockNumber block);

#endif
