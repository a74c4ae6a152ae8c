/*
 * scan.c
 *	  Index, bitmap and ordered scans.
 *
 * A scan searches by its first condition only, and has the executor recheck all
 * conditions, so it returns no false positive.  It holds no pin between calls.  VACUUM
 * may therefore free a TID that the scan has collected, and a new row may take it.
 * Only an MVCC snapshot is sure not to see that row.
 */
#include "postgres.h"

#include "access/itup.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "lsh/am/method.h"
#include "lsh/search/nearest.h"

typedef struct LshScan
{
	LshIndex index;
	MemoryContext context;       /* of the scan */
	MemoryContext query_context; /* until the next rescan */
	LshSearcher *searcher;
	LshFetcher *fetcher; /* made when first needed */

	bool started;
	LshTids tids;
	LshNearest *nearest;
} LshScan;

typedef struct BitmapSink
{
	LshSink sink;
	TIDBitmap *bitmap;
	int64 count;
} BitmapSink;

IndexScanDesc
lsh_begin_scan(Relation relation, int keys, int orderings)
{
	IndexScanDesc scan = RelationGetIndexScan(relation, keys, orderings);
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "lsh scan", ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	LshScan *state = palloc0(sizeof(LshScan));

	lsh_index_open(&state->index, relation);
	state->context = context;
	state->query_context =
		AllocSetContextCreate(context, "lsh query", ALLOCSET_DEFAULT_SIZES);
	state->searcher = lsh_searcher_create(&state->index);
	scan->opaque = state;
	MemoryContextSwitchTo(previous);
	return scan;
}

static void
end_query(LshScan *state)
{
	if (state->nearest)
		lsh_nearest_end(state->nearest);
	lsh_tids_end(&state->tids);
	state->nearest = NULL;
	state->started = false;
	MemoryContextReset(state->query_context);
}

void
lsh_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orderings,
           int ordering_count)
{
	end_query(scan->opaque);
	if (keys && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	if (orderings && scan->numberOfOrderBys > 0)
		memmove(scan->orderByData, orderings,
		        scan->numberOfOrderBys * sizeof(ScanKeyData));
}

void
lsh_end_scan(IndexScanDesc scan)
{
	LshScan *state = scan->opaque;

	end_query(state);
	if (state->fetcher)
		lsh_fetcher_end(state->fetcher);
	MemoryContextDelete(state->context);
}

static void
begin_query(IndexScanDesc scan)
{
	if (!IsMVCCSnapshot(scan->xs_snapshot))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("index \"%s\" can only be scanned under an MVCC snapshot",
		               RelationGetRelationName(scan->indexRelation)));
	pgstat_count_index_scan(scan->indexRelation);
	compat_count_index_search(scan);
	((LshScan *) scan->opaque)->started = true;
}

static LshQuery *
query_of(LshScan *state, ScanKey key)
{
	if (key->sk_flags & SK_ISNULL)
		return NULL;
	return state->index.family->begin_query(
		&state->index.column, key->sk_strategy,
		key->sk_strategy == LSH_STRATEGY_WITHIN
			? key->sk_argument
			: lsh_family_value(&state->index, key->sk_argument));
}

static void
search_conditions(IndexScanDesc scan, LshSink *sink)
{
	LshScan *state = scan->opaque;
	LshQuery *query = NULL;

	for (int i = scan->numberOfKeys - 1; i >= 0; i--)
	{
		query = query_of(state, &scan->keyData[i]);
		if (!query)
			return;
	}
	lsh_search(state->searcher, query, query ? LSH_SEARCH_PLAN : LSH_SEARCH_ALL,
	           LSH_CHEAP_GOAL, sink);
}

static LshFetcher *
fetcher_of(IndexScanDesc scan)
{
	LshScan *state = scan->opaque;

	if (!state->fetcher)
	{
		MemoryContext previous = MemoryContextSwitchTo(state->context);

		state->fetcher = lsh_fetcher_create(&state->index, scan);
		MemoryContextSwitchTo(previous);
	}
	return state->fetcher;
}

static void
start_scan(IndexScanDesc scan)
{
	LshScan *state = scan->opaque;
	LshQuery **orderings = palloc(scan->numberOfOrderBys * sizeof(LshQuery *));

	begin_query(scan);
	for (int i = 0; i < scan->numberOfOrderBys; i++)
		orderings[i] = query_of(state, &scan->orderByData[i]);
	if (scan->numberOfOrderBys > 0)
		lsh_fetcher_set_queries(fetcher_of(scan), orderings);
	if (scan->numberOfKeys == 0 && scan->numberOfOrderBys == 1 && orderings[0])
	{
		state->nearest = lsh_nearest_begin(&state->index, state->searcher,
		                                   fetcher_of(scan), orderings[0]);
		return;
	}

	lsh_tids_begin(&state->tids);
	search_conditions(scan, &state->tids.sink);
	if (scan->numberOfOrderBys > 0)
		state->nearest =
			lsh_nearest_among(&state->tids, fetcher_of(scan), scan->numberOfOrderBys);

	/*
	 * If a query needs no column, the planner may choose an index-only scan of any
	 * index.  The executor then expects an index tuple, so we give it a NULL.
	 */
	if (scan->xs_want_itup)
	{
		scan->xs_itupdesc = RelationGetDescr(scan->indexRelation);
		scan->xs_itup = index_form_tuple(scan->xs_itupdesc, &(Datum){0}, &(bool){true});
	}
}

static bool
next_tid(IndexScanDesc scan)
{
	LshScan *state = scan->opaque;

	if (state->nearest)
		return lsh_nearest_next(state->nearest, &scan->xs_heaptid);

	/*
	 * An index-only scan trusts the visibility map, so it would count a row that VACUUM
	 * has removed since the search.  For such a scan we check the table.
	 */
	while (lsh_tids_next(&state->tids, &scan->xs_heaptid))
		if (!scan->xs_want_itup || lsh_fetch_row(fetcher_of(scan), scan->xs_heaptid))
			return true;
	return false;
}

bool
lsh_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	LshScan *state = scan->opaque;
	MemoryContext previous = MemoryContextSwitchTo(state->query_context);
	bool found;

	if (!state->started)
		start_scan(scan);
	found = next_tid(scan);
	if (found)
		lsh_check_tid(&state->index, scan->heapRelation, &scan->xs_heaptid);
	compat_check_snapshot_age(scan);
	scan->xs_recheck = scan->numberOfKeys > 0;
	scan->xs_recheckorderby = false;
	MemoryContextSwitchTo(previous);
	return found;
}

static void
accept_into_bitmap(LshSink *sink, const LshHit *hits, int count)
{
	BitmapSink *target = (BitmapSink *) sink;

	for (int i = 0; i < count; i++)
		tbm_add_tuples(target->bitmap, unconstify(ItemPointerData *, &hits[i].tid), 1,
		               true);
	target->count += count;
}

/* Adding a TID to a bitmap twice does no harm, so only the count is reset. */
static void
restart_bitmap(LshSink *sink)
{
	((BitmapSink *) sink)->count = 0;
}

int64
lsh_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	MemoryContext previous =
		MemoryContextSwitchTo(((LshScan *) scan->opaque)->query_context);
	BitmapSink target = {.sink = {.accept = accept_into_bitmap,
	                              .restart = restart_bitmap,
	                              .unscored = &target.sink},
	                     .bitmap = bitmap};

	begin_query(scan);
	search_conditions(scan, &target.sink);
	compat_check_snapshot_age(scan);
	MemoryContextSwitchTo(previous);
	return target.count;
}
