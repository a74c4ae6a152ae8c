/*
 * recall_report.c
 *	  lsh_recall_report: the recall and the latency that a user's queries get.
 *
 * Every row is read through the planner and the executor, as the caller.  So filters,
 * privileges and row-level security are those of the user's own query, and so is the
 * choice of a plan.  All statements are read-only, and share the caller's snapshot.
 */
#include "postgres.h"

#include "access/genam.h"
#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "pgstat.h"
#include "portability/instr_time.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "lsh/functions/inspect.h"
#include "lsh/functions/trial_sample.h"
#include "lsh/functions/trial_sql.h"
#include "server/call.h"
#include "server/cast.h"

#define ROWS_AT_ONCE 100

static const char *const kind_names[LSH_TRIAL_KINDS] = {
	[LSH_TRY_ROW] = "row",
	[LSH_TRY_ISOLATED] = "isolated row",
	[LSH_TRY_BLEND] = "blend",
	[LSH_TRY_DIFFERENCE] = "difference",
	[LSH_TRY_FAR] = "far"};

/*
 * A statement's parameters are the columns of the user's query, if there are any.  The
 * operand of the distance operator and the limit follow them.
 */
typedef struct Report
{
	LshTrial *trial;
	LshTrialSql sql;
	List *indexes; /* the OIDs of the index, or of its partitions */
	TupleDesc columns;
	List *given; /* a HeapTuple for each of the trial's queries, or NIL */

	int parameters;
	Oid *types;
	Datum *values;
	char *nulls;

	List *by_index; /* the queries that have scanned the index */
} Report;

typedef void (*RowReader)(Report *report, HeapTuple row, TupleDesc columns,
                          void *argument);

/* The locks keep the index as it is until the transaction ends, as a query's do. */
static void
note_index(LshIndex *index, Relation heap, void *argument)
{
	Report *report = argument;

	LockRelationOid(RelationGetRelid(heap), AccessShareLock);
	LockRelationOid(RelationGetRelid(index->relation), AccessShareLock);
	report->indexes = lappend_oid(report->indexes, RelationGetRelid(index->relation));
}

static SPIPlanPtr
prepare(const Report *report, const char *statement, int options)
{
	SPIPlanPtr plan =
		SPI_prepare_cursor(statement, report->parameters, report->types,
	                       options | CURSOR_OPT_CUSTOM_PLAN | CURSOR_OPT_NO_SCROLL);

	if (!plan)
		elog(ERROR, "SPI_prepare_cursor failed: %s",
		     SPI_result_code_string(SPI_result));
	return plan;
}

/* Passes on each row whose first column is not NULL. */
static void
read_rows(Report *report, SPIPlanPtr plan, RowReader reader, void *argument)
{
	Portal cursor = SPI_cursor_open(NULL, plan, report->values, report->nulls, true);
	uint64 count;

	do
	{
		SPITupleTable *rows;

		SPI_cursor_fetch(cursor, true, ROWS_AT_ONCE);
		rows = SPI_tuptable;
		count = SPI_processed;
		for (uint64 i = 0; i < count && rows->tupdesc->natts > 0; i++)
			if (!heap_attisnull(rows->vals[i], 1, rows->tupdesc))
				reader(report, rows->vals[i], rows->tupdesc, argument);
		SPI_freetuptable(rows);
	} while (count > 0);
	SPI_cursor_close(cursor);
}

static Datum
first_column(HeapTuple row, TupleDesc columns)
{
	bool is_null;

	return SPI_getbinval(row, columns, 1, &is_null);
}

static void
take_given(Report *report, HeapTuple row, TupleDesc columns, void *argument)
{
	LshTrial *trial = report->trial;
	Datum value =
		cast_value(first_column(row, columns), SPI_gettypeid(columns, 1), trial->type);

	if (list_length(trial->queries) == LSH_MAX_TRIAL_QUERIES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("\"queries\" returns more than %d rows", LSH_MAX_TRIAL_QUERIES),
		        errhint("Give it a LIMIT."));
	if (!report->columns)
		report->columns = CreateTupleDescCopy(columns);
	report->given = lappend(report->given, heap_copytuple(row));
	lsh_trial_add(trial, LSH_TRY_GIVEN, lsh_trial_copy(trial, value));
}

static void
take_sampled(Report *report, HeapTuple row, TupleDesc columns, void *sample)
{
	lsh_trial_sample_offer(sample, first_column(row, columns));
}

static void
take_true(Report *report, HeapTuple row, TupleDesc columns, void *queries)
{
	lsh_trial_compare(report->trial, queries, first_column(row, columns));
}

static void
read_given(Report *report, const char *statement)
{
	SPIPlanPtr plan = prepare(report, statement, 0);

	if (!SPI_is_cursor_plan(plan))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("\"queries\" must be one statement that returns rows"),
		        errhint("Write, for example, 'SELECT embedding FROM questions'."));
	read_rows(report, plan, take_given, NULL);
}

static SPIPlanPtr
prepare_all_rows(const Report *report)
{
	return prepare(report,
	               psprintf("SELECT %s %s", report->sql.value, report->sql.from), 0);
}

static void
sample_queries(Report *report, int samples)
{
	LshTrialSample *sample = lsh_trial_sample_begin(report->trial, samples);

	read_rows(report, prepare_all_rows(report), take_sampled, sample);
	lsh_trial_sample_finish(sample);
}

static void
define_parameters(Report *report)
{
	int columns = report->columns ? report->columns->natts : 0;

	if (report->sql.parameters > columns)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
		        errmsg("there is no parameter $%d", report->sql.parameters),
		        errhint("A filter's parameters are the columns of \"queries\"."));
	report->parameters = columns + 2;
	report->types = palloc(report->parameters * sizeof(Oid));
	report->values = palloc(report->parameters * sizeof(Datum));
	report->nulls = memset(palloc(report->parameters), ' ', report->parameters);
	for (int i = 0; i < columns; i++)
		report->types[i] = SPI_gettypeid(report->columns, i + 1);
	report->types[columns] = report->trial->index->family->distance_operand
	                             ? RECORDOID
	                             : report->trial->type;
	report->types[columns + 1] = INT4OID;
}

static LshTrialQuery *
bind_query(Report *report, int number)
{
	LshTrialQuery *query = list_nth(report->trial->queries, number);
	int columns = report->parameters - 2;

	for (int i = 0; i < columns; i++)
	{
		bool is_null;

		report->values[i] = SPI_getbinval(list_nth(report->given, number),
		                                  report->columns, i + 1, &is_null);
		report->nulls[i] = is_null ? 'n' : ' ';
	}
	report->values[columns] = query->operand;
	report->values[columns + 1] = Int32GetDatum(query->wanted);
	return query;
}

/*
 * One pass serves all queries, unless the filter depends on the query.  A filter may
 * itself be served by an lsh index, which must then miss nothing.
 */
static void
find_truth(Report *report)
{
	List *queries = report->trial->queries;
	bool is_shared = report->sql.parameters == 0;
	SPIPlanPtr plan = prepare_all_rows(report);
	int level = NewGUCNestLevel();

	set_config_option("sketches.recall", "1", PGC_USERSET, PGC_S_SESSION,
	                  GUC_ACTION_SAVE, true, 0, false);
	for (int i = 0; i < (is_shared ? 1 : list_length(queries)); i++)
	{
		LshTrialQuery *query = bind_query(report, i);

		read_rows(report, plan, take_true, is_shared ? queries : list_make1(query));
	}
	AtEOXact_GUC(false, level);
}

static int64
count_scans(const Report *report)
{
	int64 scans = 0;
	const ListCell *cell;

	foreach(cell, report->indexes)
		scans += DatumGetInt64(OidFunctionCall1(F_PG_STAT_GET_XACT_NUMSCANS,
		                                        ObjectIdGetDatum(lfirst_oid(cell))));
	return scans;
}

static void
run_query(Report *report, SPIPlanPtr plan, LshTrialQuery *query)
{
	int64 scans = count_scans(report);
	instr_time start;
	instr_time end;

	INSTR_TIME_SET_CURRENT(start);
	if (SPI_execute_plan(plan, report->values, report->nulls, true, 0) != SPI_OK_SELECT)
		elog(ERROR, "SPI_execute_plan failed");
	INSTR_TIME_SET_CURRENT(end);
	INSTR_TIME_SUBTRACT(end, start);
	query->milliseconds = INSTR_TIME_GET_MILLISEC(end);
	for (uint64 i = 0; i < SPI_processed; i++)
		if (!heap_attisnull(SPI_tuptable->vals[i], 1, SPI_tuptable->tupdesc))
			lsh_trial_note_found(query,
			                     DatumGetFloat8(first_column(SPI_tuptable->vals[i],
			                                                 SPI_tuptable->tupdesc)));
	SPI_freetuptable(SPI_tuptable);
	if (count_scans(report) > scans)
		report->by_index = lappend(report->by_index, query);
}

static void
run_queries(Report *report)
{
	const LshTrialSql *sql = &report->sql;
	SPIPlanPtr plan = prepare(
		report,
		psprintf("SELECT %s %s $%d %s ORDER BY 1 LIMIT $%d", sql->value, sql->distance,
	             report->parameters - 1, sql->from, report->parameters),
		CURSOR_OPT_PARALLEL_OK);

	for (int i = 0; i < list_length(report->trial->queries); i++)
		run_query(report, plan, bind_query(report, i));
}

static List *
of_kind(const List *queries, LshTrialKind kind)
{
	List *chosen = NIL;
	const ListCell *cell;

	foreach(cell, queries)
		if (((const LshTrialQuery *) lfirst(cell))->kind == kind)
			chosen = lappend(chosen, lfirst(cell));
	return chosen;
}

static void
return_line(ReturnSetInfo *result, const char *kind, const List *queries,
            const List *by_index)
{
	LshTrialScore score = lsh_trial_score(queries);
	Datum values[] = {
		CStringGetTextDatum(kind),          Int32GetDatum(list_length(queries)),
		Float8GetDatum(score.recall),       Float8GetDatum(score.worst_tenth),
		Float8GetDatum(score.milliseconds), Int32GetDatum(list_length(by_index))};
	bool nulls[] = {false,
	                false,
	                score.queries == 0,
	                score.queries == 0,
	                queries == NIL,
	                !pgstat_track_counts};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

static void
measure(Report *report, const char *given, int samples, ReturnSetInfo *result)
{
	List *queries;

	if (given)
		read_given(report, given);
	else
		sample_queries(report, samples);
	queries = report->trial->queries;
	if (queries != NIL)
	{
		define_parameters(report);
		find_truth(report);
		run_queries(report);
	}
	return_line(result, "all", queries, report->by_index);
	for (LshTrialKind kind = LSH_TRY_ROW; kind < LSH_TRIAL_KINDS; kind++)
		if (of_kind(queries, kind) != NIL)
			return_line(result, kind_names[kind], of_kind(queries, kind),
			            of_kind(report->by_index, kind));
}

static const char *
optional_text(FunctionCallInfo fcinfo, int position)
{
	return PG_ARGISNULL(position) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(position));
}

PG_FUNCTION_INFO_V1(lsh_recall_report);
Datum
lsh_recall_report(PG_FUNCTION_ARGS)
{
	Oid index_oid = DatumGetObjectId(argument_required(fcinfo, 0, "index"));
	int samples =
		lsh_trial_check_samples(DatumGetInt32(argument_required(fcinfo, 3, "samples")));
	int k = lsh_trial_check_k(DatumGetInt32(argument_required(fcinfo, 4, "k")));
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Report report = {0};
	LshIndex index;

	InitMaterializedSRF(fcinfo, 0);
	lsh_inspect_filtered(index_oid, note_index, &report);
	if (report.indexes == NIL)
	{
		return_line(result, "all", NIL, NIL);
		PG_RETURN_NULL();
	}

	SPI_connect();
	LockRelationOid(IndexGetRelation(index_oid, false), AccessShareLock);
	lsh_index_open(&index, index_open(linitial_oid(report.indexes), NoLock));
	report.trial = lsh_trial_begin(&index, k);
	report.sql = lsh_trial_sql(report.trial, index_oid, optional_text(fcinfo, 2));
	measure(&report, optional_text(fcinfo, 1), samples, result);
	index_close(index.relation, NoLock);
	SPI_finish();
	PG_RETURN_NULL();
}
