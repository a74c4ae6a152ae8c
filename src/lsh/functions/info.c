/*
 * info.c
 *	  lsh_info: what an index holds, for a person to read.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "lsh/functions/inspect.h"
#include "lsh/segments/segment_kinds.h"
#include "lsh/storage/pending.h"

typedef struct Totals
{
	int64 rows;
	int64 dead_rows;
	int64 pending_rows;
	int64 used_pages;
	int64 largest_bucket;
	StringInfo models; /* as JSON objects */
} Totals;

/* Returns false if a page was reused meanwhile, and the caller must start over. */
static bool
add_up(LshIndex *index, const LshMeta *meta, Totals *totals)
{
	/* Besides the sealed pages, the metapage and the tail are in use. */
	*totals = (Totals){.models = makeStringInfo(),
	                   .used_pages = 2 + (int64) lsh_pending_sealed_pages(meta)};
	for (LshPendingRef page = meta->head; page.sequence <= meta->tail.sequence;)
	{
		LshPendingRows rows;
		Buffer buffer = lsh_pending_lock_next(index, &page, &rows);

		if (!BufferIsValid(buffer))
			return false;
		for (const LshRows *area = rows.areas; area < rows.areas + LSH_PENDING_AREAS;
		     area++)
			for (int i = 0; i < area->count; i++)
				*(lsh_row_get(area, i).flags & LSH_ROW_DEAD ? &totals->dead_rows
				                                            : &totals->pending_rows) +=
					1;
		UnlockReleaseBuffer(buffer);
	}
	totals->rows = totals->pending_rows;
	for (uint32 i = 0; i < meta->segment_count; i++)
	{
		LshSegmentRef reference = meta->segments[i];
		LshSegment *segment = lsh_segment_open(index, &reference);

		if (!segment || !lsh_segment_methods(segment)->describe(segment, &reference,
		                                                        totals->models))
			return false;
		totals->rows += (int64) reference.rows - reference.dead;
		totals->dead_rows += reference.dead;
		totals->used_pages += reference.pages;
		totals->largest_bucket =
			Max(totals->largest_bucket, segment->header->largest_bucket);
		pfree(segment);
	}
	return true;
}

static Datum
parameters_of(const LshIndex *index, const LshEncoding *encoding, StringInfo models)
{
	StringInfo json = makeStringInfo();

	appendStringInfoChar(json, '{');
	index->family->describe(encoding, json);
	if (models->len > 0)
		appendStringInfo(json, ", \"tuned_segments\": [%s]", models->data);
	appendStringInfoChar(json, '}');
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json->data));
}

static void
put_row(ReturnSetInfo *result, LshIndex *index, const LshMeta *meta,
        const Totals *totals)
{
	int64 pages = RelationGetNumberOfBlocks(index->relation);
	Datum values[] = {
		ObjectIdGetDatum(RelationGetRelid(index->relation)),
		CStringGetTextDatum(index->family->name),
		parameters_of(index, &meta->encoding, totals->models),
		Int64GetDatum(totals->rows),
		Int64GetDatum(totals->dead_rows),
		Int64GetDatum(totals->pending_rows),
		Int32GetDatum((int32) meta->segment_count),
		Int64GetDatum(totals->largest_bucket),
		Int64GetDatum(pages * BLCKSZ),
		Int64GetDatum((pages - totals->used_pages) * BLCKSZ),
		Int32GetDatum((int32) meta->version),
	};
	bool nulls[lengthof(values)] = {0};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

static void
describe_index(LshIndex *index, Relation heap, void *argument)
{
	Totals totals;
	LshMeta meta;

	do
		lsh_meta_read(index, &meta);
	while (!add_up(index, &meta, &totals));
	put_row(argument, index, &meta, &totals);
}

PG_FUNCTION_INFO_V1(lsh_info);
Datum
lsh_info(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	lsh_inspect(PG_GETARG_OID(0), describe_index, fcinfo->resultinfo);
	PG_RETURN_NULL();
}
