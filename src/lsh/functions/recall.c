/*
 * recall.c
 *	  lsh_recall: how many of the nearest rows an index finds, and how quickly.
 *
 * The queries are a sample of the table's own rows.  Each would find itself, so
 * one more row is asked for, and the first is not counted.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "catalog/pg_type.h"
#include "common/pg_prng.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "portability/instr_time.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "lsh/functions/inspect.h"
#include "lsh/search/fetch.h"
#include "server/call.h"

#define MAX_SAMPLES 10000
#define MAX_K 1000

typedef struct Sample
{
	Datum operand;
	double *nearest; /* the least distances so far, ascending */
	int count;
} Sample;

typedef struct Trial
{
	ReturnSetInfo *result;
	int wanted;
	int k; /* the user's k, plus one for the query's own row */

	LshIndex *index;
	MemoryContext context;
	MemoryContext row_context;
	ScanKeyData ordering;
	pg_prng_state random;
	uint64 rows;
	Sample *samples;
	int count;
} Trial;

static Datum
detoasted(const Trial *trial, Datum value)
{
	int length = TupleDescAttr(RelationGetDescr(trial->index->relation), 0)->attlen;

	return length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value))
	                    : datumCopy(value, FLOAT8PASSBYVAL, length);
}

/* Reservoir sampling: each row has the same chance to end up in the sample. */
static void
sample_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls, bool alive,
           void *argument)
{
	Trial *trial = argument;
	uint64 place;
	MemoryContext previous;

	if (nulls[0])
		return;
	place = trial->count < trial->wanted
	            ? (uint64) trial->count++
	            : pg_prng_uint64_range(&trial->random, 0, trial->rows);
	trial->rows++;
	if (place >= (uint64) trial->wanted)
		return;
	previous = MemoryContextSwitchTo(trial->context);
	if (trial->rows > (uint64) trial->wanted &&
	    !TupleDescAttr(RelationGetDescr(relation), 0)->attbyval)
		pfree(DatumGetPointer(trial->samples[place].operand));
	trial->samples[place].operand = detoasted(trial, values[0]);
	MemoryContextSwitchTo(previous);
}

static void
note_distance(Sample *sample, int k, double distance)
{
	int at = sample->count;

	if (isnan(distance) || (at == k && distance >= sample->nearest[k - 1]))
		return;
	if (at == k)
		at--;
	else
		sample->count++;
	for (; at > 0 && sample->nearest[at - 1] > distance; at--)
		sample->nearest[at] = sample->nearest[at - 1];
	sample->nearest[at] = distance;
}

static void
compare_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls, bool alive,
            void *argument)
{
	Trial *trial = argument;
	MemoryContext previous = MemoryContextSwitchTo(trial->row_context);
	Datum value = nulls[0] ? 0 : detoasted(trial, values[0]);

	for (int i = 0; i < trial->count && !nulls[0]; i++)
	{
		note_distance(&trial->samples[i], trial->k,
		              DatumGetFloat8(FunctionCall2Coll(
						  &trial->ordering.sk_func, trial->ordering.sk_collation, value,
						  trial->samples[i].operand)));
		CHECK_FOR_INTERRUPTS();
	}
	MemoryContextSwitchTo(previous);
	MemoryContextReset(trial->row_context);
}

static void
prepare_samples(Trial *trial)
{
	Relation relation = trial->index->relation;
	const LshFamily *family = trial->index->family;
	Oid type = relation->rd_opcintype[0];
	Oid operand_type = family->distance_operand ? RECORDOID : type;
	LshMeta meta;

	ScanKeyEntryInitialize(
		&trial->ordering, SK_ORDER_BY, 1, LSH_STRATEGY_DISTANCE, operand_type,
		relation->rd_indcollation[0],
		get_opcode(get_opfamily_member(relation->rd_opfamily[0], type, operand_type,
	                                   LSH_STRATEGY_DISTANCE)),
		0);
	lsh_meta_read(trial->index, &meta);
	for (int i = 0; i < trial->count; i++)
	{
		trial->samples[i].nearest = palloc(trial->k * sizeof(double));
		if (family->distance_operand)
			trial->samples[i].operand =
				family->distance_operand(&meta.encoding, trial->samples[i].operand);
	}
}

/* How many of the index's first rows are as near as the true ones. */
static int
count_found(IndexScanDesc scan, LshFetcher *fetcher, const Sample *sample)
{
	int found = 0;

	for (int returned = 0;
	     returned < sample->count && index_getnext_tid(scan, ForwardScanDirection);)
	{
		Datum distance;
		bool is_null;

		if (!lsh_fetch_row(fetcher, scan->xs_heaptid))
			continue;
		lsh_fetch_distances(fetcher, &distance, &is_null);
		found +=
			!is_null && DatumGetFloat8(distance) <= sample->nearest[sample->count - 1];
		returned++;
	}
	return found;
}

static void
run_queries(Trial *trial, Relation heap, Datum *values, bool *nulls)
{
	IndexScanDesc scan = compat_index_begin_scan(heap, trial->index->relation,
	                                             GetActiveSnapshot(), 0, 1);
	LshFetcher *fetcher;
	double found = 0;
	double wanted = 0;
	instr_time start;
	instr_time end;

	index_rescan(scan, NULL, 0, &trial->ordering, 1);
	fetcher = lsh_fetcher_create(trial->index, scan);
	INSTR_TIME_SET_CURRENT(start);
	for (const Sample *sample = trial->samples; sample < trial->samples + trial->count;
	     sample++)
	{
		trial->ordering.sk_argument = sample->operand;
		index_rescan(scan, NULL, 0, &trial->ordering, 1);
		found += fmax(count_found(scan, fetcher, sample) - 1, 0);
		wanted += Max(sample->count - 1, 0);
	}
	INSTR_TIME_SET_CURRENT(end);
	INSTR_TIME_SUBTRACT(end, start);
	lsh_fetcher_end(fetcher);
	index_endscan(scan);

	values[0] = Float8GetDatum(found / Max(wanted, 1));
	values[1] = Float8GetDatum(INSTR_TIME_GET_MILLISEC(end) / Max(trial->count, 1));
	nulls[0] = wanted == 0;
	nulls[1] = trial->count == 0;
}

static void
measure(LshIndex *index, Relation heap, void *argument)
{
	Trial trial = *(const Trial *) argument;
	Datum values[4] = {ObjectIdGetDatum(RelationGetRelid(index->relation))};
	bool nulls[lengthof(values)] = {0};
	MemoryContext previous;
	LshOwner owner = lsh_inspect_become_owner(index, heap);

	trial.index = index;
	trial.context = AllocSetContextCreate(CurrentMemoryContext, "lsh recall",
	                                      ALLOCSET_DEFAULT_SIZES);
	trial.row_context =
		AllocSetContextCreate(trial.context, "lsh recall row", ALLOCSET_DEFAULT_SIZES);
	previous = MemoryContextSwitchTo(trial.context);
	trial.samples = palloc0(trial.wanted * sizeof(Sample));
	pg_prng_seed(&trial.random, 1);

	lsh_inspect_table(index, heap, sample_row, &trial);
	prepare_samples(&trial);
	lsh_inspect_table(index, heap, compare_row, &trial);
	values[1] = Int32GetDatum(trial.count);
	run_queries(&trial, heap, values + 2, nulls + 2);
	tuplestore_putvalues(trial.result->setResult, trial.result->setDesc, values, nulls);

	MemoryContextSwitchTo(previous);
	MemoryContextDelete(trial.context);
	lsh_inspect_resign(owner);
}

PG_FUNCTION_INFO_V1(lsh_recall);
Datum
lsh_recall(PG_FUNCTION_ARGS)
{
	Trial trial = {
		.result = (ReturnSetInfo *) fcinfo->resultinfo,
		.wanted = argument_in_range("samples", PG_GETARG_INT32(1), 1, MAX_SAMPLES),
		.k = argument_in_range("k", PG_GETARG_INT32(2), 1, MAX_K) + 1,
	};

	InitMaterializedSRF(fcinfo, 0);
	lsh_inspect(PG_GETARG_OID(0), measure, &trial);
	PG_RETURN_NULL();
}
