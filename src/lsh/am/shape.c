/*
 * shape.c
 *	  Lets an index take values of a new shape or origin.
 *
 * A shape is what two values must share to be compared: the length of a vector, or the
 * hashes and seed of a signature.  A value of another shape than the rows' is
 * nearly always a mistake, which would make later queries fail.  So we refuse it, but
 * only while such a row may be alive.
 *
 * A transaction may delete the old rows, change the shape and then roll back, which
 * brings the old rows back.  So the metapage names the transaction that changed the
 * shape, until an insert has seen that it committed.
 *
 * Two backends can still insert different shapes at once.  Rows of several shapes then
 * stay in segments of their own, and a query gives what it would without the index.
 *
 * An origin is no reason to refuse a row.  But a pending page or a segment has only
 * one, so a "stranger", a row of another origin than that of new rows, is kept without
 * a code.  Only a run of strangers of one origin makes it the origin of new rows.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"
#include "access/transam.h"
#include "access/xact.h"
#include "storage/procarray.h"

#include "lsh/am/options.h"
#include "lsh/am/shape.h"
#include "lsh/storage/pending.h"
#include "lsh/storage/row_cursor.h"

/*
 * A change of origin starts a pending page, and then a segment.  A page holds about so
 * many signatures, and as many rows stay without a code when the settings are changed.
 */
#define PREVAILING_RUN 32

/* Segments of different origins are never merged, so they must not fill the list. */
#define MOST_SEGMENTS_FOR_CHANGE (LSH_MAX_SEGMENTS / 4)

typedef enum Finding
{
	FOUND_NOTHING,
	FOUND_LIVE_ROW, /* of another shape */
	FOUND_PAGE_REUSED
} Finding;

typedef struct Survey
{
	LshIndex *index;
	Relation table;
	const LshInput *row;
	LshEncoding wanted;
	LshEncoding other; /* the last that was met of another shape */
	PGAlignedBlock copy;
} Survey;

/* Rows of the new shape may be there already, and new ones should merge with them. */
static bool
is_other_shape(Survey *survey, const LshEncoding *encoding)
{
	if (!lsh_encoding_is_complete(encoding))
		return false;
	if (!lsh_encoding_accepts(survey->index, encoding, survey->row))
	{
		survey->other = *encoding;
		return true;
	}
	survey->wanted = *encoding;
	return false;
}

/* A dirty snapshot sees what is not yet committed, but not what we have deleted. */
static bool
has_live_row(const Survey *survey, const LshRows *rows)
{
	SnapshotData dirty;

	InitDirtySnapshot(dirty);
	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < rows->count; i++)
	{
		LshRow row = lsh_row_checked(survey->index, rows, i);

		if (row.flags != 0)
			continue;
		lsh_check_tid(survey->index, survey->table, &row.tid);
		if (table_index_fetch_tuple_check(survey->table, &row.tid, &dirty, NULL))
			return true;
	}
	return false;
}

static Finding
survey_pending(Survey *survey, const LshMeta *meta)
{
	for (LshPendingRef page = meta->head; page.sequence <= meta->tail.sequence;)
	{
		LshPendingRows rows;
		const LshRows *entries = &rows.areas[LSH_PENDING_ENTRIES];

		if (!lsh_pending_copy_next(survey->index, &page, &survey->copy, &rows))
			return FOUND_PAGE_REUSED;
		if (entries->count > 0 && is_other_shape(survey, entries->encoding) &&
		    has_live_row(survey, entries))
			return FOUND_LIVE_ROW;
	}
	return FOUND_NOTHING;
}

static Finding
survey_segment(Survey *survey, const LshSegmentRef *reference, bool clustered)
{
	LshSegment *segment = lsh_segment_open(survey->index, reference);
	LshRowCursor cursor = lsh_row_cursor(segment);
	LshRows rows;

	if (!segment)
		return FOUND_PAGE_REUSED;
	if (lsh_segment_is_clustered(segment) != clustered ||
	    !is_other_shape(survey, &segment->header->encoding))
		return FOUND_NOTHING;
	while (lsh_row_cursor_copy(&cursor, &survey->copy, &rows))
		if (has_live_row(survey, &rows))
			return FOUND_LIVE_ROW;
	return cursor.is_gone ? FOUND_PAGE_REUSED : FOUND_NOTHING;
}

/* Does nothing if another backend has changed the shape since we read "seen". */
static void
set_shape(LshIndex *index, const LshMeta *seen, const LshEncoding *encoding,
          TransactionId setter)
{
	LshMetaChange change = lsh_meta_begin_change(index);

	if (!lsh_encoding_equal(&change.meta->encoding, &seen->encoding) ||
	    change.meta->tail.shape_setter != seen->tail.shape_setter)
	{
		lsh_meta_drop_change(&change);
		return;
	}
	change.meta->encoding = *encoding;
	change.meta->tail.shape_setter = setter;
	lsh_meta_commit_change(&change);
}

/*
 * Whether the transaction that changed the shape may have been rolled back.  The commit
 * log may have forgotten one that is older than the table's relfrozenxid.
 */
static bool
is_in_doubt(LshIndex *index, Relation table, const LshMeta *meta)
{
	TransactionId setter = meta->tail.shape_setter;
	TransactionId oldest = table->rd_rel->relfrozenxid;

	if (!TransactionIdIsValid(setter))
		return false;
	if (!TransactionIdIsNormal(oldest) || TransactionIdPrecedes(setter, oldest) ||
	    !TransactionIdPrecedes(setter, ReadNextTransactionId()))
		return true;
	if (TransactionIdIsInProgress(setter))
		return false;
	if (!TransactionIdDidCommit(setter))
		return true;
	set_shape(index, meta, &meta->encoding, InvalidTransactionId);
	return false;
}

/* As in a search, the clustered segments come last, so that no moved row is missed. */
static Finding
survey_index(Survey *survey, const LshMeta *meta)
{
	Finding finding = survey_pending(survey, meta);
	LshMeta later;

	for (uint32 i = meta->segment_count; finding == FOUND_NOTHING && i-- > 0;)
		finding = survey_segment(survey, &meta->segments[i], false);
	lsh_meta_read(survey->index, &later);
	for (uint32 i = later.segment_count; finding == FOUND_NOTHING && i-- > 0;)
		finding = survey_segment(survey, &later.segments[i], true);
	return finding;
}

/*
 * Gives new rows this row's origin, if they have none or if it has prevailed.  The
 * change is in doubt like one of the shape, so no older row joins that origin too soon.
 */
static void
follow_origin(LshIndex *index, LshMeta *meta, const LshInput *row)
{
	LshEncoding wanted = meta->encoding;
	TransactionId setter = meta->tail.shape_setter;
	uint8 stranger;

	wanted.origin = lsh_input_origin(index, row);
	stranger = lsh_shape_stranger(&meta->encoding, wanted.origin);
	if (!stranger || row->is_null)
		return;
	if (!lsh_encoding_is_complete(&wanted))
		index->family->adopt(&wanted, row->value);
	if (!lsh_encoding_accepts(index, &wanted, row))
		return;
	if (meta->encoding.origin != 0 &&
	    (meta->segment_count > MOST_SEGMENTS_FOR_CHANGE ||
	     lsh_pending_stranger_run(index, meta->tail, stranger) < PREVAILING_RUN))
		return;
	set_shape(index, meta, &wanted,
	          TransactionIdIsValid(setter) ? setter : GetCurrentTransactionIdIfAny());
	lsh_meta_read(index, meta);
}

LshEncoding
lsh_shape_choose(LshIndex *index, Relation table, LshMeta *meta, const LshInput *row)
{
	while (!row->is_null && lsh_encoding_is_complete(&meta->encoding) &&
	       (!lsh_encoding_accepts(index, &meta->encoding, row) ||
	        is_in_doubt(index, table, meta)))
	{
		Survey survey = {index, table, row, .wanted = lsh_options_configure(index, 0)};
		Finding finding = survey_index(&survey, meta);

		if (finding == FOUND_LIVE_ROW)
			return survey.other;
		if (finding == FOUND_NOTHING)
		{
			if (!lsh_encoding_is_complete(&survey.wanted))
				index->family->adopt(&survey.wanted, row->value);
			survey.wanted.origin = lsh_input_origin(index, row);
			set_shape(index, meta, &survey.wanted, GetCurrentTransactionIdIfAny());
			lsh_meta_read(index, meta);
			break;
		}
		lsh_meta_read(index, meta);
	}
	follow_origin(index, meta, row);
	return meta->encoding;
}
