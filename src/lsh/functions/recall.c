/*
 * recall.c
 *	  lsh_recall: how many of the nearest rows an index finds, and how quickly.
 *
 * It scans the index itself, whatever the planner would choose.  recall_report.c
 * measures what a query gets.
 */
#include "postgres.h"

#include "access/genam.h"
#include "funcapi.h"
#include "portability/instr_time.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "lsh/functions/inspect.h"
#include "lsh/functions/trial_sample.h"
#include "lsh/search/fetch.h"
#include "server/compat.h"

typedef struct Request
{
	ReturnSetInfo *result;
	int samples;
	int k;
} Request;

static void
sample_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls, bool alive,
           void *sample)
{
	if (!nulls[0])
		lsh_trial_sample_offer(sample, values[0]);
}

static void
compare_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls, bool alive,
            void *argument)
{
	const LshTrial *trial = argument;

	if (!nulls[0])
		lsh_trial_compare(trial, trial->queries, values[0]);
}

static void
run_query(LshTrial *trial, LshTrialQuery *query, IndexScanDesc scan,
          LshFetcher *fetcher)
{
	instr_time start;
	instr_time end;

	INSTR_TIME_SET_CURRENT(start);
	trial->ordering.sk_argument = query->operand;
	index_rescan(scan, NULL, 0, &trial->ordering, 1);
	for (int returned = 0;
	     returned < query->true_rows && index_getnext_tid(scan, ForwardScanDirection);)
	{
		Datum distance;
		bool is_null;

		if (!lsh_fetch_row(fetcher, scan->xs_heaptid))
			continue;
		lsh_fetch_distances(fetcher, &distance, &is_null);
		if (!is_null)
			lsh_trial_note_found(query, DatumGetFloat8(distance));
		returned++;
	}
	INSTR_TIME_SET_CURRENT(end);
	INSTR_TIME_SUBTRACT(end, start);
	query->milliseconds = INSTR_TIME_GET_MILLISEC(end);
}

static void
run_queries(LshTrial *trial, LshIndex *index, Relation heap)
{
	IndexScanDesc scan =
		compat_index_begin_scan(heap, index->relation, GetActiveSnapshot(), 0, 1);
	LshFetcher *fetcher;
	ListCell *cell;

	index_rescan(scan, NULL, 0, &trial->ordering, 1);
	fetcher = lsh_fetcher_create(index, scan);
	foreach(cell, trial->queries)
		run_query(trial, lfirst(cell), scan, fetcher);
	lsh_fetcher_end(fetcher);
	index_endscan(scan);
}

static void
return_score(const LshTrial *trial, ReturnSetInfo *result)
{
	LshTrialScore score = lsh_trial_score(trial->queries);
	Datum values[] = {ObjectIdGetDatum(RelationGetRelid(trial->index->relation)),
	                  Int32GetDatum(list_length(trial->queries)),
	                  Float8GetDatum(score.recall), Float8GetDatum(score.milliseconds)};
	bool nulls[] = {false, false, score.queries == 0, trial->queries == NIL};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

static void
measure(LshIndex *index, Relation heap, void *argument)
{
	const Request *request = argument;
	LshOwner owner = lsh_inspect_become_owner(index, heap);
	LshTrial *trial = lsh_trial_begin(index, request->k);
	LshTrialSample *sample = lsh_trial_sample_begin(trial, request->samples);
	MemoryContext previous = MemoryContextSwitchTo(trial->context);

	lsh_inspect_table(index, heap, sample_row, sample);
	lsh_trial_sample_finish(sample);
	lsh_inspect_table(index, heap, compare_row, trial);
	run_queries(trial, index, heap);
	return_score(trial, request->result);

	MemoryContextSwitchTo(previous);
	MemoryContextDelete(trial->context);
	lsh_inspect_resign(owner);
}

PG_FUNCTION_INFO_V1(lsh_recall);
Datum
lsh_recall(PG_FUNCTION_ARGS)
{
	Request request = {(ReturnSetInfo *) fcinfo->resultinfo,
	                   lsh_trial_check_samples(PG_GETARG_INT32(1)),
	                   lsh_trial_check_k(PG_GETARG_INT32(2))};

	InitMaterializedSRF(fcinfo, 0);
	lsh_inspect(PG_GETARG_OID(0), measure, &request);
	PG_RETURN_NULL();
}
