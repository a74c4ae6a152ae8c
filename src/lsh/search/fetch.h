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

/* Says that such a row will soon be fetched. */
extern void lsh_fetch_ahead(const LshFetcher *fetcher, ItemPointerData tid);

/*
 * Like lsh_fetch_row, for the exact row version that a ctid names, without following
 * updates.
 */
extern bool lsh_fetch_version(LshFetcher *fetcher, ItemPointerData tid);

/* The ctid of the version that was fetched. */
extern ItemPointerData lsh_fetched_tid(const LshFetcher *fetcher);

/*
 * Gives the indexed value of the fetched row, which is valid until the next fetch.
 * Returns false if the value is NULL, or if a partial index leaves the row out.
 */
extern bool lsh_fetch_value(LshFetcher *fetcher, Datum *value);

/* Tells the fetcher the query of each ordering, or NULL for one that has none. */
extern void lsh_fetcher_set_queries(LshFetcher *fetcher, LshQuery *const *queries);

/*
 * Gives the fetched row's distance for each ordering, valid until the next fetch.
 *
 * A row that the operator would refuse, as for its length, gets LSH_INCOMPARABLE and so
 * comes first.  A filter or a policy may hide that row, so the error is not ours to
 * raise.  If the row passes them, the executor calls the operator itself.
 */
#define LSH_INCOMPARABLE (-INFINITY)
extern void lsh_fetch_distances(LshFetcher *fetcher, Datum *distances, bool *nulls);

#endif
