/*
 * nearest.h
 *	  Returns rows in the order of their distance.
 */
#ifndef SKETCHES_NEAREST_H
#define SKETCHES_NEAREST_H

#include "lsh/search/fetch.h"
#include "lsh/search/tids.h"

typedef struct LshNearest LshNearest;

/* All rows, by their distance from a query.  Allocates in the current context. */
extern LshNearest *lsh_nearest_begin(LshIndex *index, LshSearcher *searcher,
                                     LshFetcher *fetcher, LshQuery *query);

/* Just these rows, by so many orderings. */
extern LshNearest *lsh_nearest_among(LshTids *tids, LshFetcher *fetcher, int orderings);

extern bool lsh_nearest_next(LshNearest *nearest, ItemPointer tid);
extern void lsh_nearest_end(LshNearest *nearest);

/* A scan that has returned more rows than this fetches and sorts all the rest. */
extern size_t lsh_nearest_room(void);

#endif
