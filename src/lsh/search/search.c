/*
 * search.c
 *	  Finds the rows that may match, in the pending list and in all segments.
 *
 * A search goes from the newest rows to the oldest.  The newest segments are the first
 * to be merged away, so reading them first keeps a long search from starting over again
 * and again.  Clustered segments come last whatever their age, because rows are moved
 * into them one by one.  A row may then be found twice, but is never missed.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "lsh/search/search.h"
#include "lsh/segments/segment_kinds.h"
#include "lsh/storage/pending.h"
#include "lsh/storage/row_cursor.h"

/* How far prefetching runs ahead. */
#define CANDIDATES_AHEAD 8

struct LshSearcher
{
	LshJudge judge;
	LshIndex *index;
	MemoryContext context;

	/* The segment that was last opened at each place of the metapage's list. */
	LshSegment *segments[LSH_MAX_SEGMENTS];

	LshQuery *query;
	LshSearchMode mode;
	LshGoal goal;
	LshSink *sink;
	MemoryContext sink_context;
	bool has_plan;
	LshEncoding encoding; /* of the plan */
	LshPlan plan;
	double reach;
	bool is_narrowed; /* rows beyond the judge's distance have been left out */
	float *lowest;    /* the sink's "depth" lowest distances so far, ascending */
	int lowest_count;

	int hit_count;
	int unscored_count;
	LshHit hits[LSH_MAX_PAGE_ROWS];
	LshHit unscored[LSH_MAX_PAGE_ROWS];
	float distances[LSH_MAX_PAGE_ROWS]; /* that the hits are unlikely to exceed */
	CodeMatch matches[LSH_MAX_PAGE_ROWS];
};

LshSearcher *
lsh_searcher_create(LshIndex *index)
{
	LshSearcher *searcher = palloc(sizeof(LshSearcher));

	memset(searcher, 0, offsetof(LshSearcher, hits));
	searcher->index = index;
	searcher->context = CurrentMemoryContext;
	return searcher;
}

static LshPlan
make_plan(const LshSearcher *searcher, const LshEncoding *encoding)
{
	LshPlan plan =
		searcher->index->family->plan(searcher->query, encoding, searcher->goal);

	if (plan.kind == LSH_PLAN_UNSCORED)
		return plan;
	if (searcher->mode == LSH_SEARCH_CODES)
		return (LshPlan){.kind = LSH_PLAN_PASS, .cutoff = INFINITY, .reach = INFINITY};
	if (searcher->mode == LSH_SEARCH_BUCKETS && plan.kind == LSH_PLAN_MODEL)
		plan.reach = INFINITY;
	if (searcher->mode == LSH_SEARCH_BUCKETS && plan.kind == LSH_PLAN_PASS)
		return (LshPlan){.kind = LSH_PLAN_NOTHING, .reach = -INFINITY};
	return plan;
}

static inline bool
needs_plan(const LshSearcher *searcher, const LshEncoding *encoding)
{
	return searcher->mode != LSH_SEARCH_ALL && lsh_encoding_is_complete(encoding) &&
	       !(searcher->has_plan && lsh_encoding_equal(encoding, &searcher->encoding));
}

/* A model finds only the rows within the judge's distance. */
static void
narrow(LshSearcher *searcher)
{
	float *distances = searcher->judge.wanted.distances;

	searcher->is_narrowed = true;
	for (int part = 0; part < LSH_WANTED_PARTS; part++)
		distances[part] = Min(distances[part], searcher->plan.cutoff);
}

/* Says how to search the rows of an encoding, after planning for them if need be. */
static LshPlanKind
prepare(LshSearcher *searcher, const LshEncoding *encoding)
{
	LshPlanKind kind;

	if (searcher->mode == LSH_SEARCH_ALL)
		return LSH_PLAN_PASS;
	if (needs_plan(searcher, encoding))
	{
		searcher->plan = make_plan(searcher, encoding);
		searcher->encoding = *encoding;
		searcher->has_plan = true;
		searcher->reach = Min(searcher->reach, searcher->plan.reach);
		if (searcher->plan.kind == LSH_PLAN_MODEL)
			narrow(searcher);
	}
	kind = lsh_encoding_is_complete(encoding) ? searcher->plan.kind : LSH_PLAN_UNSCORED;
	return kind == LSH_PLAN_UNSCORED && !searcher->sink->unscored ? LSH_PLAN_NOTHING
	                                                              : kind;
}

/*
 * The highest score of interest.  Once a model has left out the rows beyond the judge's
 * distance, the search is complete only up to there, and takes no farther row.
 */
static inline float
cutoff_of(const LshSearcher *searcher)
{
	float cutoff = Min(searcher->plan.cutoff, searcher->sink->cutoff);

	return searcher->is_narrowed ? Min(cutoff, lsh_farthest(&searcher->judge.wanted))
	                             : cutoff;
}

/*
 * The distance with which a row counts when a search decides how far to go.  A search
 * for the nearest rows has the doubt of their codes in its limit.  A radius has none,
 * though a row within it may have a code beyond it, so there the row gets the benefit.
 */
static inline float
counted_distance(const LshSearcher *searcher, const CodeMatch *match)
{
	return searcher->sink->depth > 0 ? match->score + match->doubt / 2 : match->score;
}

/* Notes the hits among "count" rows of a page; see LshJudge.compare. */
static LshVerdict
match_rows(LshSearcher *searcher, const LshRows *rows, int first, int count,
           float beyond)
{
	LshVerdict verdict = {0, INFINITY};
	uint16 unwanted = LSH_ROW_DEAD;
	float cutoff = INFINITY;

	searcher->judge.work.codes += count;
	if (searcher->mode == LSH_SEARCH_ALL)
		for (int i = 0; i < count; i++)
			searcher->matches[i] = (CodeMatch){i, 0, 0};
	else
	{
		unwanted |= LSH_ROW_NULL;
		cutoff = cutoff_of(searcher);
		count = searcher->index->family->match(
			searcher->query, lsh_row_code(rows, first), rows->stride, count,
			Max(cutoff, beyond), searcher->matches);
	}
	for (const CodeMatch *match = searcher->matches; match < searcher->matches + count;
	     match++)
	{
		LshRow row = lsh_row_checked(searcher->index, rows, first + match->index);

		if (row.flags & unwanted)
			continue;
		verdict.nearest =
			kernels_min(counted_distance(searcher, match), verdict.nearest);
		if (match->score > cutoff)
			continue;
		verdict.wanted++;
		searcher->distances[searcher->hit_count] = match->score + match->doubt;
		searcher->hits[searcher->hit_count++] = (LshHit){row.tid, match->score};
	}
	return verdict;
}

/* Notes the hits among all of these rows, in the way that "prepare" has said. */
static void
search_rows(LshSearcher *searcher, const LshRows *rows, LshPlanKind kind)
{
	if (kind == LSH_PLAN_NOTHING)
		return;
	if (kind != LSH_PLAN_UNSCORED)
	{
		match_rows(searcher, rows, 0, rows->count, -INFINITY);
		return;
	}
	for (int i = 0; i < rows->count; i++)
	{
		LshRow row = lsh_row_checked(searcher->index, rows, i);

		if (row.flags == 0)
			searcher->unscored[searcher->unscored_count++] = (LshHit){row.tid, 0};
	}
}

static void
note_distance(LshSearcher *searcher, float distance)
{
	int depth = searcher->sink->depth;
	int last = Min(searcher->lowest_count, depth - 1);
	int at = 0;

	if (!(distance <
	      (searcher->lowest_count == depth ? searcher->lowest[last] : INFINITY)))
		return;
	for (int end = last; at < end;)
	{
		int middle = (at + end) / 2;

		if (searcher->lowest[middle] > distance)
			end = middle;
		else
			at = middle + 1;
	}
	memmove(searcher->lowest + at + 1, searcher->lowest + at,
	        (last - at) * sizeof(float));
	searcher->lowest[at] = distance;
	searcher->lowest_count = Min(searcher->lowest_count + 1, depth);
	searcher->judge.wanted.count = searcher->lowest_count;
	searcher->judge.wanted.newly_found++;
	for (int part = 0; searcher->lowest_count == depth && part < LSH_WANTED_PARTS;
	     part++)
		searcher->judge.wanted.distances[part] =
			searcher->lowest[((part + 1) * depth - 1) / LSH_WANTED_PARTS];
}

static void
deliver(LshSearcher *searcher)
{
	MemoryContext previous = MemoryContextSwitchTo(searcher->sink_context);
	LshSink *sink = searcher->sink;

	if (searcher->hit_count > 0)
		sink->accept(sink, searcher->hits, searcher->hit_count);
	if (searcher->unscored_count > 0)
		sink->unscored->accept(sink->unscored, searcher->unscored,
		                       searcher->unscored_count);
	searcher->hit_count = searcher->unscored_count = 0;
	MemoryContextSwitchTo(previous);
}

static void
finish_page(LshSearcher *searcher, Buffer buffer)
{
	UnlockReleaseBuffer(buffer);
	for (int i = 0; searcher->sink->depth > 0 && i < searcher->hit_count; i++)
		note_distance(searcher, searcher->distances[i]);
	if (searcher->sink->depth == 0)
	{
		searcher->judge.wanted.count += searcher->hit_count;
		searcher->judge.wanted.newly_found += searcher->hit_count;
	}
	if (searcher->hit_count > 0 || searcher->unscored_count > 0)
		deliver(searcher);
	CHECK_FOR_INTERRUPTS();
}

/*
 * Searches a pending page and advances *page.  Returns false if the page was reused.
 * Planning can run any code and take long, so if the page needs a new plan, we unlock
 * it, plan, and lock it again.
 */
static bool
search_pending_page(LshSearcher *searcher, LshPendingRef *page)
{
	for (;;)
	{
		LshPendingRef next = *page;
		LshPendingRows rows;
		Buffer buffer = lsh_pending_lock_next(searcher->index, &next, &rows);
		const LshRows *entries = &rows.areas[LSH_PENDING_ENTRIES];
		LshEncoding encoding;

		if (!BufferIsValid(buffer))
			return false;
		if (entries->count == 0 || !needs_plan(searcher, entries->encoding))
		{
			for (const LshRows *area = rows.areas;
			     area < rows.areas + LSH_PENDING_AREAS; area++)
				if (area->count > 0)
					search_rows(searcher, area, prepare(searcher, area->encoding));
			finish_page(searcher, buffer);
			*page = next;
			return true;
		}
		encoding = *entries->encoding;
		UnlockReleaseBuffer(buffer);
		prepare(searcher, &encoding);
	}
}

static bool
pass_over_rows(LshSearcher *searcher, const LshSegment *segment, LshPlanKind kind)
{
	LshRowCursor cursor = lsh_row_cursor(segment);
	Buffer buffer;
	LshRows rows;

	while (BufferIsValid(buffer = lsh_row_cursor_lock(&cursor, &rows)))
	{
		search_rows(searcher, &rows, kind);
		finish_page(searcher, buffer);
	}
	return !cursor.is_gone;
}

static bool
match_candidates(LshSearcher *searcher, const LshSegment *segment,
                 const uint64 *numbers, size_t count)
{
	for (size_t i = 0, ahead = 0; i < count;)
	{
		uint32 page = (uint32) numbers[i] / segment->rows_per_page;
		uint64 first = (uint64) page * segment->rows_per_page;
		LshRows rows;
		Buffer buffer;

		for (ahead = Max(ahead, i); ahead < Min(i + CANDIDATES_AHEAD, count); ahead++)
			lsh_segment_prefetch_rows(segment,
			                          (uint32) numbers[ahead] / segment->rows_per_page,
			                          (uint32) numbers[ahead] % segment->rows_per_page);
		buffer = lsh_segment_lock_rows(segment, page, &rows);
		if (!BufferIsValid(buffer))
			return false;
		do
			match_rows(searcher, &rows, (int) (numbers[i++] - first), 1, -INFINITY);
		while (i < count && numbers[i] > numbers[i - 1] &&
		       numbers[i] < first + rows.count);
		finish_page(searcher, buffer);
	}
	return true;
}

static bool
judge_rows(LshJudge *judge, const LshSegment *segment, const uint64 *rows, size_t count)
{
	return match_candidates((LshSearcher *) judge, segment, rows, count);
}

static LshVerdict
compare_rows(LshJudge *judge, const LshRows *rows, int first, int count, float beyond)
{
	return match_rows((LshSearcher *) judge, rows, first, count, beyond);
}

static void
release_page(LshJudge *judge, Buffer buffer)
{
	finish_page((LshSearcher *) judge, buffer);
}

/* A clustered segment of unknown origin takes on the origin of the rows that come. */
static inline bool
may_have_changed(const LshSegment *segment)
{
	return lsh_segment_is_clustered(segment) && segment->index->family->origin_of &&
	       segment->header->encoding.origin == 0;
}

static const LshSegment *
open_segment(LshSearcher *searcher, const LshMeta *meta, uint32 position)
{
	LshSegment **segment = &searcher->segments[position];

	if (!*segment || (*segment)->id != meta->segments[position].id ||
	    may_have_changed(*segment))
	{
		MemoryContext previous = MemoryContextSwitchTo(searcher->context);
		LshSegment *opened =
			lsh_segment_open(searcher->index, &meta->segments[position]);

		if (*segment)
			pfree(*segment);
		*segment = opened;
		MemoryContextSwitchTo(previous);
	}
	return *segment;
}

static bool
search_segment(LshSearcher *searcher, const LshSegment *segment)
{
	const LshSegmentHeader *header = segment->header;
	LshPlanKind kind = prepare(searcher, &header->encoding);
	LshProbeResult result = LSH_PROBE_NEEDS_PASS;

	if (kind == LSH_PLAN_NOTHING ||
	    (kind == LSH_PLAN_UNSCORED && !lsh_encoding_is_complete(&header->encoding) &&
	     header->uncoded_rows == 0))
		return true;
	if (searcher->mode != LSH_SEARCH_ALL && kind != LSH_PLAN_UNSCORED)
		result = lsh_segment_methods(segment)->search(
			segment, searcher->query, &searcher->plan, &searcher->judge);
	return result == LSH_PROBE_NEEDS_PASS ? pass_over_rows(searcher, segment, kind)
	                                      : result == LSH_PROBE_DONE;
}

static bool
search_pending(LshSearcher *searcher, const LshMeta *meta)
{
	for (LshPendingRef page = meta->head; page.sequence <= meta->tail.sequence;)
		if (!search_pending_page(searcher, &page))
			return false;
	return true;
}

/* Searches either the clustered segments or the others. */
static bool
search_segments(LshSearcher *searcher, const LshMeta *meta, bool clustered)
{
	for (uint32 position = meta->segment_count; position-- > 0;)
	{
		const LshSegment *segment = open_segment(searcher, meta, position);

		if (!segment)
			return false;
		if (lsh_segment_is_clustered(segment) != clustered)
			continue;
		if (clustered)
			searcher->sink->may_repeat = true;
		if (clustered && searcher->sink->unscored)
			searcher->sink->unscored->may_repeat = true;
		if (!search_segment(searcher, segment))
			return false;
	}
	return true;
}

/* False if a page was reused before the search got to it. */
static bool
search_once(LshSearcher *searcher)
{
	LshMeta meta;

	searcher->judge.judge = judge_rows;
	searcher->judge.compare = compare_rows;
	searcher->judge.release = release_page;
	searcher->judge.wanted = (LshWanted){.distances = {INFINITY, INFINITY, INFINITY}};
	searcher->has_plan = searcher->is_narrowed = false;
	searcher->lowest_count = 0;
	searcher->sink->cutoff = INFINITY;
	lsh_meta_read(searcher->index, &meta);
	if (!search_pending(searcher, &meta) || !search_segments(searcher, &meta, false))
		return false;
	if (!searcher->index->family->get_geometry)
		return true;

	/* Rows may have been moved to a segment that was listed only after we began. */
	lsh_meta_read(searcher->index, &meta);
	return search_segments(searcher, &meta, true);
}

static void
report_work(const LshSearcher *searcher)
{
	const LshWorkDone *work = &searcher->judge.work;

	elog(DEBUG2,
	     "search has read %llu centroids, %llu regions, %llu clusters, %llu codes",
	     (unsigned long long) work->centroids, (unsigned long long) work->regions,
	     (unsigned long long) work->clusters, (unsigned long long) work->codes);
}

LshReach
lsh_search(LshSearcher *searcher, LshQuery *query, LshSearchMode mode, LshGoal goal,
           LshSink *sink)
{
	searcher->judge.work = (LshWorkDone){0};
	searcher->goal = goal;
	searcher->query = query;
	searcher->mode = mode;
	searcher->sink = sink;
	searcher->sink_context = CurrentMemoryContext;
	searcher->reach = get_float8_infinity();
	searcher->hit_count = searcher->unscored_count = 0;
	searcher->lowest = sink->depth > 0 ? palloc(sink->depth * sizeof(float)) : NULL;
	while (!search_once(searcher))
	{
		CHECK_FOR_INTERRUPTS();
		elog(DEBUG1, "search of index \"%s\" starts over",
		     RelationGetRelationName(searcher->index->relation));
		sink->restart(sink);
		if (sink->unscored)
			sink->unscored->restart(sink->unscored);
	}
	if (searcher->is_narrowed)
		searcher->reach = Min(searcher->reach, lsh_farthest(&searcher->judge.wanted));
	report_work(searcher);
	return (LshReach){searcher->reach, searcher->is_narrowed};
}
