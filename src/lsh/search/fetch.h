/*
 * fetch.h
 *	  Reads the indexed value of a row from the table.
 */
#ifndef SKETCHES_FETCH_H
#define SKETCHES_FETCH_H

#include "access/genam.h"
#include "access/relscan.h"

#include "lsh/storage/index.h"

typedef struct LshFetcher LshFetcher;

extern LshFetcher *lsh_fetcher_create(const LshIndex *index, IndexScanDesc scan);
extern void lsh_fetcher_end(LshFetcher *fetcher);

/* Whether the scan's snapshot sees the row that the index has under this TID. */
extern bool lsh_fetch_row(LshFetcher *fetcher, ItemPointerData tid);

/* The same for the very version that a query has named by its ctid. */
extern bool lsh_fetch_version(LshFetcher *fetcher, ItemPointerData tid);

/* The ctid of the version that was fetched. */
extern ItemPointerData lsh_fetched_tid(const LshFetcher *fetcher);

/* Its value, good until the next row is fetched; false if that is NULL or the index
 * leaves the row out. */
extern bool lsh_fetch_value(LshFetcher *fetcher, Datum *value);

/* Its distance for each of the orderings, good until the next row is fetched. */
extern void lsh_fetch_distances(LshFetcher *fetcher, Datum *distances, bool *nulls);

#endif
