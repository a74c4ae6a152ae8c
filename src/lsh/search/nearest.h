/*
 * nearest.h
 *	  Returns rows in the order of their distance.
 */
#ifndef SKETCHES_NEAREST_H
#define SKETCHES_NEAREST_H

#include "lsh/search/fetch.h"
#include "lsh/search/tids.h"

typedef struct LshNearest LshNearest;

/*
 * Begins to return all rows in the order of their distance from a query.  It allocates
 * in the current memory context.
 */
extern LshNearest *lsh_nearest_begin(LshIndex *index, LshSearcher *searcher,
                                     LshFetcher *fetcher, LshQuery *query);

/* Begins to return only these rows, sorted by the scan's ORDER BY expressions. */
extern LshNearest *lsh_nearest_among(LshTids *tids, LshFetcher *fetcher, int orderings);

extern bool lsh_nearest_next(LshNearest *nearest, ItemPointer tid);
extern void lsh_nearest_end(LshNearest *nearest);

/* A scan that has returned more rows than this fetches and sorts all the rest. */
extern size_t lsh_nearest_room(void);

#endif
