/*
 * fetch.c
 *	  Reads the indexed value of a row from the table.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "catalog/pg_am.h"

#include "lsh/search/fetch.h"
#include "values/detoasted.h"
#include "lsh/storage/buffer_hints.h"

struct LshFetcher
{
	const LshIndex *index;
	IndexScanDesc scan;
	IndexFetchTableData *fetch;
	TupleTableSlot *slot;
	IndexInfo *info;
	EState *state;
	ExprState *predicate;
	FmgrInfo *functions;      /* copies, since a rescan overwrites the scan keys */
	LshQuery *const *queries; /* or NULL */
};

LshFetcher *
lsh_fetcher_create(const LshIndex *index, IndexScanDesc scan)
{
	LshFetcher *fetcher = palloc0(sizeof(LshFetcher));

	fetcher->index = index;
	fetcher->scan = scan;
	fetcher->fetch = table_index_fetch_begin(scan->heapRelation);
	fetcher->slot = table_slot_create(scan->heapRelation, NULL);
	fetcher->info = BuildIndexInfo(scan->indexRelation);
	fetcher->state = CreateExecutorState();
	GetPerTupleExprContext(fetcher->state)->ecxt_scantuple = fetcher->slot;
	fetcher->functions = palloc(scan->numberOfOrderBys * sizeof(FmgrInfo));
	for (int i = 0; i < scan->numberOfOrderBys; i++)
		fmgr_info_copy(&fetcher->functions[i], &scan->orderByData[i].sk_func,
		               CurrentMemoryContext);
	return fetcher;
}

void
lsh_fetcher_end(LshFetcher *fetcher)
{
	ExecDropSingleTupleTableSlot(fetcher->slot);
	table_index_fetch_end(fetcher->fetch);
	FreeExecutorState(fetcher->state);
}

bool
lsh_fetch_row(LshFetcher *fetcher, ItemPointerData tid)
{
	bool call_again = false;

	CHECK_FOR_INTERRUPTS();
	lsh_check_tid(fetcher->index, fetcher->scan->heapRelation, &tid);
	ResetPerTupleExprContext(fetcher->state);
	return table_index_fetch_tuple(fetcher->fetch, &tid, fetcher->scan->xs_snapshot,
	                               fetcher->slot, &call_again, NULL);
}

void
lsh_fetch_ahead(const LshFetcher *fetcher, ItemPointerData tid)
{
	Relation table = fetcher->scan->heapRelation;

	if (table->rd_rel->relam == HEAP_TABLE_AM_OID)
		lsh_read_ahead(table, ItemPointerGetBlockNumber(&tid));
}

bool
lsh_fetch_version(LshFetcher *fetcher, ItemPointerData tid)
{
	CHECK_FOR_INTERRUPTS();
	ResetPerTupleExprContext(fetcher->state);
	return table_tuple_fetch_row_version(fetcher->scan->heapRelation, &tid,
	                                     fetcher->scan->xs_snapshot, fetcher->slot);
}

ItemPointerData
lsh_fetched_tid(const LshFetcher *fetcher)
{
	return fetcher->slot->tts_tid;
}

bool
lsh_fetch_value(LshFetcher *fetcher, Datum *value)
{
	MemoryContext previous =
		MemoryContextSwitchTo(GetPerTupleMemoryContext(fetcher->state));
	bool is_null = true;

	if (fetcher->info->ii_Predicate && !fetcher->predicate)
		fetcher->predicate =
			ExecPrepareQual(fetcher->info->ii_Predicate, fetcher->state);
	if (ExecQual(fetcher->predicate, GetPerTupleExprContext(fetcher->state)))
		FormIndexDatum(fetcher->info, fetcher->slot, fetcher->state, value, &is_null);
	MemoryContextSwitchTo(previous);
	return !is_null;
}

void
lsh_fetcher_set_queries(LshFetcher *fetcher, LshQuery *const *queries)
{
	fetcher->queries = queries;
}

/* The result may be NULL too, for a NULL inside a record. */
static Datum
measure(LshFetcher *fetcher, int position, Datum value, bool *is_null)
{
	const LshIndex *index = fetcher->index;
	const LshQuery *query = fetcher->queries ? fetcher->queries[position] : NULL;
	ScanKey ordering = &fetcher->scan->orderByData[position];
	Datum distance;

	LOCAL_FCINFO(call, 2);

	/* The executor will compute the distance again, and then find the value kept. */
	if (lsh_column_is_varlena(index))
		value = detoasted(value);
	*is_null = false;
	if (query && index->family->can_compare &&
	    !index->family->can_compare(query, lsh_family_value(index, value)))
		return Float8GetDatum(LSH_INCOMPARABLE);
	InitFunctionCallInfoData(*call, &fetcher->functions[position], 2,
	                         ordering->sk_collation, NULL, NULL);
	call->args[0] = (NullableDatum){value, false};
	call->args[1] = (NullableDatum){ordering->sk_argument, false};
	distance = FunctionCallInvoke(call);
	*is_null = call->isnull;
	return distance;
}

void
lsh_fetch_distances(LshFetcher *fetcher, Datum *distances, bool *nulls)
{
	MemoryContext previous =
		MemoryContextSwitchTo(GetPerTupleMemoryContext(fetcher->state));
	Datum value;
	bool is_null;

	FormIndexDatum(fetcher->info, fetcher->slot, fetcher->state, &value, &is_null);
	for (int i = 0; i < fetcher->scan->numberOfOrderBys; i++)
	{
		nulls[i] = is_null || (fetcher->scan->orderByData[i].sk_flags & SK_ISNULL);
		distances[i] = nulls[i] ? 0 : measure(fetcher, i, value, &nulls[i]);
	}
	MemoryContextSwitchTo(previous);
}
