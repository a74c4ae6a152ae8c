/*
 * nearest.c
 *	  Returns rows in the order of their distance.
 *
 * The scan widens in stages.  It reads the query's buckets, then makes passes over the
 * codes that each take the next best rows, and at last sorts all rows that are left.
 * Each stage yields candidates, best first, and a frontier: no row that is not yet a
 * candidate is nearer than that.  Candidates are fetched from the table for their true
 * distance, and a row is returned once no unfetched row can be nearer.
 *
 * Some families give bounds that hold only with high probability.  A row can then turn
 * up after farther rows have been returned.  Such a late row is returned at the very
 * end of the last stage.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "lib/pairingheap.h"
#include "miscadmin.h"
#include "utils/float.h"
#include "utils/tuplesort.h"

#include "core/util/hash.h"
#include "lsh/search/nearest.h"
#include "lsh/search/shortlist.h"

/* The stages in their order.  A scan may skip any of them. */
typedef enum Stage
{
	STAGE_CHEAP_BUCKETS, /* the buckets that cost little, or a search by the models */
	STAGE_GOAL_BUCKETS,  /* the buckets that reach as far as the next GOAL_ROWS rows */
	STAGE_FIRST_PASS,    /* a pass over the codes, for the best of them */
	STAGE_LATER_PASS,    /* another, for the next best */
	STAGE_SORT           /* all rows that are left, fetched and sorted */
} Stage;

/* The commonest LIMIT. */
#define GOAL_ROWS 10

/*
 * A search by the models looks for a number of nearest rows, called its depth.  The
 * first depth is one more than the commonest LIMIT.  If the scan needs more rows, the
 * search is repeated with a greater depth, and beyond MAX_DEPTH it gives way to passes.
 */
#define FIRST_DEPTH 11
#define DEPTH_GROWTH 4
#define MAX_DEPTH 12000

/*
 * The first pass keeps FIRST_PASS_ROWS candidates.  FIRST_TIGHT_PASS_ROWS are enough
 * for a family whose scores are close to the distances.  Each later pass keeps
 * PASS_GROWTH times as many as the one before.
 */
#define FIRST_PASS_ROWS 2048
#define FIRST_TIGHT_PASS_ROWS 256
#define PASS_GROWTH 8
#define MAX_LATER_PASSES 10

/*
 * The bytes that we budget for each row of lsh_nearest_room.  That many rows may wait,
 * and as many again may have been returned.
 */
#define KNOWN_ROW_MEMORY 256

/* The hash table of fetched rows starts with room for this many. */
#define FIRST_KNOWN_ROWS 128

/* The sort gets half of work_mem, but at least the minimum of that setting. */
#define LEAST_SORT_KILOBYTES 64

/* A fetched row, which either waits to be returned or has been returned. */
typedef struct Known
{
	uint64 tid;
	char status;
	bool returned;
} Known;

#define SH_PREFIX known
#define SH_ELEMENT_TYPE Known
#define SH_KEY_TYPE uint64
#define SH_KEY tid
#define SH_HASH_KEY(table, key) ((uint32) hash_mix(key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* A fetched row that waits for its turn. */
typedef struct Ready
{
	pairingheap_node node;
	double distance;
	uint64 tid;
} Ready;

struct LshNearest
{
	const LshFamily *family;
	LshSearcher *searcher;
	LshFetcher *fetcher;
	LshQuery *query;

	LshTids unscored; /* from the first search; all are fetched before any other */
	bool has_searched;
	LshShortlist shortlist;
	Stage next_stage;
	int later_passes;
	int depth;
	double frontier;

	known_hash *known;
	pairingheap *ready;
	size_t ready_count;
	size_t room;    /* the most rows that may wait, and the most returned */
	double ceiling; /* for lack of room, rows this far away are left for the sort */
	double last_distance;

	Tuplesortstate *rest; /* sorts by lateness, then distances, then TID */
	TupleTableSlot *rest_slot;
};

static int
compare_ready(const pairingheap_node *left, const pairingheap_node *right,
              void *argument)
{
	const Ready *a = (const Ready *) left;
	const Ready *b = (const Ready *) right;

	if (a->distance != b->distance)
		return a->distance < b->distance ? 1 : -1;
	return (a->tid < b->tid) - (a->tid > b->tid);
}

size_t
lsh_nearest_room(void)
{
	return (size_t) work_mem * 1024 / 2 / KNOWN_ROW_MEMORY;
}

LshNearest *
lsh_nearest_begin(LshIndex *index, LshSearcher *searcher, LshFetcher *fetcher,
                  LshQuery *query)
{
	LshNearest *nearest = palloc0(sizeof(LshNearest));

	nearest->family = index->family;
	nearest->searcher = searcher;
	nearest->fetcher = fetcher;
	nearest->query = query;
	lsh_tids_begin(&nearest->unscored);
	nearest->next_stage = STAGE_CHEAP_BUCKETS;
	nearest->depth = index->family->get_geometry ? FIRST_DEPTH : 0;
	nearest->known = known_create(CurrentMemoryContext, FIRST_KNOWN_ROWS, NULL);
	nearest->room = lsh_nearest_room();
	nearest->ceiling = get_float8_infinity();
	nearest->frontier = nearest->last_distance =
		index->family->is_signed ? -get_float8_infinity() : 0;
	nearest->ready = pairingheap_allocate(compare_ready, NULL);
	return nearest;
}

static void
begin_sort(LshNearest *nearest, int orderings)
{
	int columns = orderings + 2;
	TupleDesc shape = CreateTemplateTupleDesc(columns);
	AttrNumber *numbers = palloc(columns * sizeof(AttrNumber));
	Oid *operators = palloc(columns * sizeof(Oid));

	for (int i = 0; i < columns; i++)
	{
		bool is_distance = i > 0 && i <= orderings;

		numbers[i] = (AttrNumber) (i + 1);
		operators[i] = is_distance ? Float8LessOperator : Int8LessOperator;
		TupleDescInitEntry(shape, numbers[i], NULL, is_distance ? FLOAT8OID : INT8OID,
		                   -1, 0);
	}
	nearest->rest = tuplesort_begin_heap(
		shape, columns, numbers, operators, palloc0(columns * sizeof(Oid)),
		palloc0(columns * sizeof(bool)), Max(work_mem / 2, LEAST_SORT_KILOBYTES), NULL,
		TUPLESORT_NONE);
	nearest->rest_slot = MakeSingleTupleTableSlot(shape, &TTSOpsMinimalTuple);
}

/* The last stage: fetches and sorts those of the rows that have not been returned. */
static void
sort_rest(LshNearest *nearest, LshTids *tids, int orderings)
{
	known_hash *known = nearest->known;
	TupleTableSlot *slot;
	ItemPointerData tid;

	begin_sort(nearest, orderings);
	slot = nearest->rest_slot;
	while (lsh_tids_next(tids, &tid))
	{
		const Known *row = known ? known_lookup(known, lsh_tid_pack(&tid)) : NULL;

		if ((row && row->returned) || !lsh_fetch_row(nearest->fetcher, tid))
			continue;
		ExecClearTuple(slot);
		lsh_fetch_distances(nearest->fetcher, slot->tts_values + 1,
		                    slot->tts_isnull + 1);
		slot->tts_values[0] =
			Int64GetDatum(known && !slot->tts_isnull[1] &&
		                  DatumGetFloat8(slot->tts_values[1]) != LSH_INCOMPARABLE &&
		                  DatumGetFloat8(slot->tts_values[1]) < nearest->last_distance);
		slot->tts_values[orderings + 1] = Int64GetDatum((int64) lsh_tid_pack(&tid));
		slot->tts_isnull[0] = slot->tts_isnull[orderings + 1] = false;
		tuplesort_puttupleslot(nearest->rest, ExecStoreVirtualTuple(slot));
	}
	lsh_tids_end(tids);
	tuplesort_performsort(nearest->rest);
}

LshNearest *
lsh_nearest_among(LshTids *tids, LshFetcher *fetcher, int orderings)
{
	LshNearest *nearest = palloc0(sizeof(LshNearest));

	nearest->fetcher = fetcher;
	sort_rest(nearest, tids, orderings);
	return nearest;
}

static void
run_last_stage(LshNearest *nearest)
{
	LshTids tids;

	lsh_tids_begin(&tids);
	lsh_search(nearest->searcher, NULL, LSH_SEARCH_ALL, LSH_CHEAP_GOAL, &tids.sink);
	sort_rest(nearest, &tids, 1);
}

static double
bound_at(const LshNearest *nearest, size_t position)
{
	float score = nearest->shortlist.candidates[position].score;

	return nearest->family->bound ? nearest->family->bound(nearest->query, score)
	                              : score;
}

/*
 * Sets the goal to the distance of the GOAL_ROWS-th waiting row.  Returns false if
 * fewer rows wait, or if that distance is 0.
 */
static bool
find_goal(LshNearest *nearest, LshGoal *goal)
{
	pairingheap_node *first[GOAL_ROWS];

	if (nearest->ready_count < GOAL_ROWS)
		return false;
	for (int i = 0; i < GOAL_ROWS; i++)
		first[i] = pairingheap_remove_first(nearest->ready);
	for (int i = 0; i < GOAL_ROWS; i++)
		pairingheap_add(nearest->ready, first[i]);
	if (((const Ready *) first[GOAL_ROWS - 1])->distance == 0)
		return false;
	*goal =
		(LshGoal){LSH_GOAL_DISTANCE, ((const Ready *) first[GOAL_ROWS - 1])->distance};
	return true;
}

static size_t
longest_shortlist(void)
{
	return (size_t) work_mem * 1024 / 2 / LSH_SHORTLIST_ROW_MEMORY;
}

static Stage
stage_after(LshNearest *nearest, Stage stage, LshReach reach)
{
	if (reach.by_depth)
	{
		nearest->depth *= DEPTH_GROWTH;
		return (size_t) nearest->depth <= Min(MAX_DEPTH, longest_shortlist() / 2)
		           ? STAGE_CHEAP_BUCKETS
		           : STAGE_FIRST_PASS;
	}
	switch (stage)
	{
		case STAGE_CHEAP_BUCKETS:
			/* If no segment had a model, this stage has already made the first pass. */
			return reach.distance == INFINITY ? STAGE_LATER_PASS : STAGE_GOAL_BUCKETS;
		case STAGE_GOAL_BUCKETS:
			return STAGE_FIRST_PASS;
		case STAGE_FIRST_PASS:
			return STAGE_LATER_PASS;
		default:
			return ++nearest->later_passes < MAX_LATER_PASSES ? STAGE_LATER_PASS
			                                                  : STAGE_SORT;
	}
}

static void
run_next_stage(LshNearest *nearest)
{
	LshShortlist *list = &nearest->shortlist;
	size_t wanted =
		Max(nearest->family->bound ? FIRST_PASS_ROWS : FIRST_TIGHT_PASS_ROWS,
	        2 * nearest->depth);
	Stage stage = nearest->next_stage;
	LshGoal goal = LSH_CHEAP_GOAL;
	LshReach reach;

	if (stage == STAGE_GOAL_BUCKETS && !find_goal(nearest, &goal))
		stage = STAGE_FIRST_PASS;
	if (stage == STAGE_LATER_PASS)
		wanted = list->wanted * PASS_GROWTH;
	lsh_shortlist_begin(list, Min(wanted, longest_shortlist()),
	                    stage == STAGE_LATER_PASS);
	list->sink.depth = stage == STAGE_CHEAP_BUCKETS ? nearest->depth : 0;
	list->sink.unscored = nearest->has_searched ? NULL : &nearest->unscored.sink;
	nearest->has_searched = true;
	reach = lsh_search(nearest->searcher, nearest->query,
	                   stage < STAGE_FIRST_PASS ? LSH_SEARCH_BUCKETS : LSH_SEARCH_CODES,
	                   goal, &list->sink);
	nearest->next_stage = stage_after(nearest, stage, reach);
	if (lsh_shortlist_finish(list))
		reach.distance = fmin(reach.distance, bound_at(nearest, list->count - 1));
	for (size_t i = 0; i < Min(list->count, FIRST_DEPTH); i++)
		lsh_fetch_ahead(nearest->fetcher, lsh_tid_unpack(list->candidates[i].tid));
	nearest->frontier = fmax(nearest->frontier, reach.distance);
}

/*
 * Whether the next candidate is worth fetching now.  A candidate beyond the frontier is
 * listed again by the next stage, unless that is a later pass or the sort.  So it is
 * fetched now only if it is needed to set that stage's goal.
 */
static bool
has_useful_candidate(const LshNearest *nearest)
{
	const LshShortlist *list = &nearest->shortlist;

	return list->next < list->count &&
	       (nearest->next_stage >= STAGE_LATER_PASS ||
	        nearest->ready_count < GOAL_ROWS ||
	        bound_at(nearest, list->next) <= nearest->frontier);
}

/*
 * Makes room by forgetting the farther half of the waiting rows.  The sort finds them.
 */
static void
lower_ceiling(LshNearest *nearest)
{
	pairingheap *all = nearest->ready;

	nearest->ready = pairingheap_allocate(compare_ready, NULL);
	nearest->ready_count /= 2;
	for (size_t i = 0; i < nearest->ready_count; i++)
		pairingheap_add(nearest->ready, pairingheap_remove_first(all));
	nearest->ceiling = ((const Ready *) pairingheap_first(all))->distance;
	while (!pairingheap_is_empty(all))
	{
		Ready *row = (Ready *) pairingheap_remove_first(all);

		known_delete(nearest->known, row->tid);
		pfree(row);
	}
	pairingheap_free(all);
}

/*
 * Fetches a candidate and lets it wait for its turn.  It is left for the final sort if
 * its distance is NULL, NaN or not below the ceiling, or if the row is late.
 */
static void
fetch_candidate(LshNearest *nearest, ItemPointerData tid)
{
	Datum distance;
	bool is_null;
	bool found;
	Ready *row;

	if (known_lookup(nearest->known, lsh_tid_pack(&tid)) ||
	    !lsh_fetch_row(nearest->fetcher, tid))
		return;
	lsh_fetch_distances(nearest->fetcher, &distance, &is_null);
	if (!is_null && DatumGetFloat8(distance) == LSH_INCOMPARABLE)
		distance = Float8GetDatum(nearest->last_distance);
	if (is_null || !(DatumGetFloat8(distance) >= nearest->last_distance &&
	                 DatumGetFloat8(distance) < nearest->ceiling))
		return;

	row = palloc(sizeof(Ready));
	row->distance = DatumGetFloat8(distance);
	row->tid = lsh_tid_pack(&tid);
	known_insert(nearest->known, row->tid, &found)->returned = false;
	pairingheap_add(nearest->ready, &row->node);
	if (++nearest->ready_count > nearest->room)
		lower_ceiling(nearest);
}

/* Whether the nearest of the fetched rows precedes all that are not fetched. */
static bool
first_is_due(LshNearest *nearest)
{
	const LshShortlist *list = &nearest->shortlist;
	double distance;

	if (nearest->ready_count == 0)
		return false;
	distance = ((const Ready *) pairingheap_first(nearest->ready))->distance;
	return distance <= nearest->frontier &&
	       (list->next == list->count || distance <= bound_at(nearest, list->next));
}

static ItemPointerData
take_first(LshNearest *nearest)
{
	Ready *first = (Ready *) pairingheap_remove_first(nearest->ready);
	ItemPointerData tid = lsh_tid_unpack(first->tid);

	known_lookup(nearest->known, first->tid)->returned = true;
	nearest->ready_count--;
	nearest->last_distance = first->distance;
	pfree(first);
	return tid;
}

/* Whether the scan has used up its memory, so that it must go on to the final sort. */
static bool
is_exhausted(const LshNearest *nearest)
{
	return nearest->known->members - nearest->ready_count > nearest->room ||
	       (nearest->ready_count == 0 && !isinf(nearest->ceiling));
}

bool
lsh_nearest_next(LshNearest *nearest, ItemPointer tid)
{
	TupleTableSlot *slot;
	bool is_null;

	while (!nearest->rest)
	{
		bool exhausted = is_exhausted(nearest);

		if (!exhausted && lsh_tids_next(&nearest->unscored, tid))
		{
			fetch_candidate(nearest, *tid);
			continue;
		}
		if (!exhausted && first_is_due(nearest))
		{
			*tid = take_first(nearest);
			return true;
		}
		if (!exhausted && has_useful_candidate(nearest))
			fetch_candidate(nearest, lsh_shortlist_take(&nearest->shortlist));
		else if (!exhausted && nearest->frontier < get_float8_infinity() &&
		         nearest->next_stage != STAGE_SORT)
			run_next_stage(nearest);
		else
			run_last_stage(nearest);
	}

	slot = nearest->rest_slot;
	if (!tuplesort_gettupleslot(nearest->rest, true, false, slot, NULL))
		return false;
	*tid = lsh_tid_unpack(
		DatumGetInt64(slot_getattr(slot, slot->tts_tupleDescriptor->natts, &is_null)));
	return true;
}

void
lsh_nearest_end(LshNearest *nearest)
{
	lsh_tids_end(&nearest->unscored);
	if (!nearest->rest)
		return;
	ExecDropSingleTupleTableSlot(nearest->rest_slot);
	tuplesort_end(nearest->rest);
}
