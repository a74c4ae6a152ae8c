/*
 * trial.c
 *	  The queries by which recall is measured, and their true answers.
 *
 * A query that is a row of the table would find itself.  So it asks for one more row,
 * and the first is not counted.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "lsh/functions/trial.h"
#include "server/call.h"

#define MAX_K 1000

int
lsh_trial_check_samples(int samples)
{
	return argument_in_range("samples", samples, 1, LSH_MAX_TRIAL_QUERIES);
}

int
lsh_trial_check_k(int k)
{
	return argument_in_range("k", k, 1, MAX_K);
}

LshTrial *
lsh_trial_begin(LshIndex *index, int k)
{
	Relation relation = index->relation;
	Oid type = relation->rd_opcintype[0];
	Oid operand_type = index->family->distance_operand ? RECORDOID : type;
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "lsh recall",
	                                              ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	LshTrial *trial = palloc(sizeof(LshTrial));
	LshMeta meta;

	lsh_meta_read(index, &meta);
	*trial = (LshTrial){
		.index = index,
		.encoding = meta.encoding,
		.k = k,
		.type =
			IsPolymorphicType(type)
				? getBaseType(TupleDescAttr(RelationGetDescr(relation), 0)->atttypid)
				: type,
		.operator_oid = get_opfamily_member(relation->rd_opfamily[0], type,
	                                        operand_type, LSH_STRATEGY_DISTANCE),
		.context = context,
	};
	if (!OidIsValid(trial->operator_oid))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("index \"%s\" does not find nearest rows",
		               RelationGetRelationName(relation)),
		        errhint("Name an index whose operator class has a distance operator."));
	trial->row_context =
		AllocSetContextCreate(context, "lsh recall row", ALLOCSET_DEFAULT_SIZES);
	ScanKeyEntryInitialize(&trial->ordering, SK_ORDER_BY, 1, LSH_STRATEGY_DISTANCE,
	                       operand_type, relation->rd_indcollation[0],
	                       get_opcode(trial->operator_oid), 0);
	MemoryContextSwitchTo(previous);
	return trial;
}

Datum
lsh_trial_copy(const LshTrial *trial, Datum value)
{
	Form_pg_attribute column =
		TupleDescAttr(RelationGetDescr(trial->index->relation), 0);

	return column->attlen == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value))
	                            : datumCopy(value, column->attbyval, column->attlen);
}

Datum
lsh_trial_operand(const LshTrial *trial, Datum value)
{
	const LshFamily *family = trial->index->family;

	return family->distance_operand ? family->distance_operand(&trial->encoding, value)
	                                : value;
}

double
lsh_trial_distance(const LshTrial *trial, Datum value, Datum operand)
{
	CHECK_FOR_INTERRUPTS();
	return DatumGetFloat8(
		FunctionCall2Coll(unconstify(FmgrInfo *, &trial->ordering.sk_func),
	                      trial->ordering.sk_collation, value, operand));
}

static inline int
own_rows(LshTrialKind kind)
{
	return kind == LSH_TRY_ROW || kind == LSH_TRY_ISOLATED;
}

void
lsh_trial_add(LshTrial *trial, LshTrialKind kind, Datum value)
{
	MemoryContext previous = MemoryContextSwitchTo(trial->context);
	LshTrialQuery *query = palloc(sizeof(LshTrialQuery));
	int wanted = trial->k + own_rows(kind);

	*query = (LshTrialQuery){.kind = kind,
	                         .operand = lsh_trial_operand(trial, value),
	                         .wanted = wanted,
	                         .truth = palloc(wanted * sizeof(double))};
	trial->queries = lappend(trial->queries, query);
	MemoryContextSwitchTo(previous);
}

static void
note_true(LshTrialQuery *query, double distance)
{
	int at = query->true_rows;

	if (isnan(distance) || (at == query->wanted && distance >= query->truth[at - 1]))
		return;
	if (at == query->wanted)
		at--;
	else
		query->true_rows++;
	for (; at > 0 && query->truth[at - 1] > distance; at--)
		query->truth[at] = query->truth[at - 1];
	query->truth[at] = distance;
}

void
lsh_trial_compare(const LshTrial *trial, const List *queries, Datum value)
{
	MemoryContext previous = MemoryContextSwitchTo(trial->row_context);
	Datum copy = lsh_trial_copy(trial, value);
	const ListCell *cell;

	foreach(cell, queries)
	{
		LshTrialQuery *query = lfirst(cell);

		note_true(query, lsh_trial_distance(trial, copy, query->operand));
	}
	MemoryContextSwitchTo(previous);
	MemoryContextReset(trial->row_context);
}

/* A row that ties with the last true row is as good as that. */
void
lsh_trial_note_found(LshTrialQuery *query, double distance)
{
	query->found_rows += query->found_rows < query->true_rows &&
	                     distance <= query->truth[query->true_rows - 1];
}

static int
compare_recalls(const void *a, const void *b)
{
	return float8_cmp_internal(*(const double *) a, *(const double *) b);
}

static double
mean_of(const double *values, int count)
{
	double sum = 0;

	for (int i = 0; i < count; i++)
		sum += values[i];
	return sum / Max(count, 1);
}

LshTrialScore
lsh_trial_score(const List *queries)
{
	double *recalls = palloc(list_length(queries) * sizeof(double));
	LshTrialScore score = {0};
	const ListCell *cell;

	foreach(cell, queries)
	{
		const LshTrialQuery *query = lfirst(cell);
		int own = own_rows(query->kind);

		score.milliseconds += query->milliseconds / list_length(queries);
		if (query->true_rows > own)
			recalls[score.queries++] =
				(double) Max(query->found_rows - own, 0) / (query->true_rows - own);
	}
	qsort(recalls, score.queries, sizeof(double), compare_recalls);
	score.recall = mean_of(recalls, score.queries);
	score.worst_tenth = mean_of(recalls, (score.queries + 9) / 10);
	pfree(recalls);
	return score;
}
