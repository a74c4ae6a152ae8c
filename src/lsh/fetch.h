/*
 * fetch.h
 *	  Reads the indexed value of a row from the table.
 */
#ifndef SKETCHES_LSH_FETCH_H
#define SKETCHES_LSH_FETCH_H

#include "access/genam.h"
#include "access/relscan.h"

#include "lsh/index.h"

typedef struct LshFetcher LshFetcher;

extern LshFetcher *lsh_fetcher_create(const LshIndex *index, IndexScanDesc scan);
extern void lsh_fetcher_end(LshFetcher *fetcher);

/* Whether the scan's snapshot sees the row that the index has under this TID. */
extern bool lsh_fetch_row(LshFetcher *fetcher, ItemPointerData tid);

/* Its distance for each of the orderings, good until the next row is fetched. */
extern void lsh_fetch_distances(LshFetcher *fetcher, Datum *distances, bool *nulls);

#endif
