/*
 * nearest.c
 *	  Returns rows in the order of their distance.
 *
 * The scan widens in stages: the query's buckets, then passes over the codes
 * that keep ever more of the best, and at last a sort of all that is left.
 * Each stage yields candidates, best first, and a frontier: a distance that no
 * row outside them undercuts.  Candidates are fetched from the table for their
 * true distance, and a row is returned once nothing unfetched can precede it.
 *
 * Where a family's bounds are only likely, a row can turn up after its place
 * has passed.  The last stage returns it at the very end.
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

#include "core/hash.h"
#include "core/radix_sort.h"
#include "lsh/nearest.h"

#define FIRST_PASS_ROWS 2048
#define PASS_GROWTH 8

/* In the shortlist and its scratch, in "known", and in "ready". */
#define MEMORY_PER_CANDIDATE 128

/* A candidate is the top bits of its score, a float that is not negative, and a TID. */
#define SCORE_SHIFT 48
#define SCORE_BITS 16
#define FLOAT_BITS_DROPPED (31 - SCORE_BITS)
#define TID_MASK ((UINT64CONST(1) << SCORE_SHIFT) - 1)

/* A row that has been fetched. */
typedef struct Known
{
	uint64 tid;
	char status;
	bool settled; /* returned, or not visible */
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

/* The sink that keeps the best "wanted" rows not yet known. */
typedef struct Shortlist
{
	LshSink sink;
	known_hash *known;
	uint64 *candidates; /* room for twice "wanted" */
	uint64 *scratch;
	size_t wanted;
	size_t count;
	size_t next;
	bool overflowed;
} Shortlist;

struct LshNearest
{
	const LshFamily *family;
	LshSearcher *searcher;
	LshFetcher *fetcher;
	LshQuery *query;

	Shortlist shortlist;
	pairingheap *ready;
	int stage;
	double frontier;
	double last_distance;

	Tuplesortstate *rest; /* of whether it is late, the distances and the TID */
	TupleTableSlot *rest_slot;
};

static inline uint64
make_candidate(const LshHit *hit)
{
	uint32 bits;

	memcpy(&bits, &hit->score, sizeof(bits));
	return (uint64) (bits >> FLOAT_BITS_DROPPED) << SCORE_SHIFT |
	       lsh_tid_pack(&hit->tid);
}

/* Rounded down, which keeps a bound true. */
static inline float
candidate_score(uint64 candidate)
{
	uint32 bits = (uint32) (candidate >> SCORE_SHIFT) << FLOAT_BITS_DROPPED;
	float score;

	memcpy(&score, &bits, sizeof(score));
	return score;
}

static void
prune_shortlist(Shortlist *list)
{
	uint64 *sorted = radix_sort(list->candidates, list->scratch, list->count,
	                            SCORE_SHIFT, SCORE_BITS);

	if (sorted != list->candidates)
	{
		list->scratch = list->candidates;
		list->candidates = sorted;
	}
	if (list->count > list->wanted)
	{
		list->count = list->wanted;
		list->overflowed = true;
		list->sink.cutoff = nextafterf(candidate_score(sorted[list->count - 1]), -1);
	}
}

static void
accept_candidates(LshSink *sink, const LshHit *hits, int count)
{
	Shortlist *list = (Shortlist *) sink;

	for (int i = 0; i < count; i++)
	{
		if (known_lookup(list->known, lsh_tid_pack(&hits[i].tid)))
			continue;
		list->candidates[list->count++] = make_candidate(&hits[i]);
		if (list->count == 2 * list->wanted)
			prune_shortlist(list);
	}
}

static void
clear_shortlist(LshSink *sink)
{
	Shortlist *list = (Shortlist *) sink;

	list->count = list->next = 0;
	list->overflowed = false;
}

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

LshNearest *
lsh_nearest_begin(LshIndex *index, LshSearcher *searcher, LshFetcher *fetcher,
                  LshQuery *query)
{
	LshNearest *nearest = palloc0(sizeof(LshNearest));

	nearest->family = index->family;
	nearest->searcher = searcher;
	nearest->fetcher = fetcher;
	nearest->query = query;
	nearest->shortlist.sink =
		(LshSink){.accept = accept_candidates, .restart = clear_shortlist};
	nearest->shortlist.known = known_create(CurrentMemoryContext, 128, NULL);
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
		palloc0(columns * sizeof(bool)), Max(work_mem / 2, 64), NULL, TUPLESORT_NONE);
	nearest->rest_slot = MakeSingleTupleTableSlot(shape, &TTSOpsMinimalTuple);
}

/* The last stage. */
static void
sort_rest(LshNearest *nearest, LshTids *tids, int orderings)
{
	known_hash *known = nearest->shortlist.known;
	TupleTableSlot *slot;
	ItemPointerData tid;

	begin_sort(nearest, orderings);
	slot = nearest->rest_slot;
	while (lsh_tids_next(tids, &tid))
	{
		const Known *row = known ? known_lookup(known, lsh_tid_pack(&tid)) : NULL;

		if ((row && row->settled) || !lsh_fetch_row(nearest->fetcher, tid))
			continue;
		ExecClearTuple(slot);
		lsh_fetch_distances(nearest->fetcher, slot->tts_values + 1,
		                    slot->tts_isnull + 1);
		slot->tts_values[0] =
			Int64GetDatum(known && !slot->tts_isnull[1] &&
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

/* How many candidates the next stage keeps; 0 if it has to be the last. */
static size_t
next_stage_size(const LshNearest *nearest)
{
	const Shortlist *list = &nearest->shortlist;
	size_t room = (size_t) work_mem * 1024 / MEMORY_PER_CANDIDATE;

	if (isinf(nearest->frontier))
		return 0;
	if (nearest->stage < 2)
		return Min(FIRST_PASS_ROWS, room / 2);
	return list->wanted * PASS_GROWTH + list->known->members <= room
	           ? list->wanted * PASS_GROWTH
	           : 0;
}

static void
resize_shortlist(Shortlist *list, size_t wanted)
{
	if (wanted == list->wanted)
		return;
	if (list->candidates)
	{
		pfree(list->candidates);
		pfree(list->scratch);
	}
	list->wanted = wanted;
	list->candidates =
		MemoryContextAllocHuge(CurrentMemoryContext, 2 * wanted * sizeof(uint64));
	list->scratch =
		MemoryContextAllocHuge(CurrentMemoryContext, 2 * wanted * sizeof(uint64));
}

static void
run_next_stage(LshNearest *nearest)
{
	Shortlist *list = &nearest->shortlist;
	size_t wanted = next_stage_size(nearest);
	LshSearchMode mode = nearest->stage++ == 0 ? LSH_SEARCH_BUCKETS : LSH_SEARCH_CODES;
	double reach;

	if (wanted == 0)
	{
		LshTids tids;

		lsh_tids_begin(&tids);
		lsh_search(nearest->searcher, NULL, LSH_SEARCH_ALL, &tids.sink);
		sort_rest(nearest, &tids, 1);
		return;
	}
	resize_shortlist(list, wanted);
	clear_shortlist(&list->sink);
	reach = lsh_search(nearest->searcher, nearest->query, mode, &list->sink);
	prune_shortlist(list);
	if (list->overflowed)
		reach = fmin(reach, nearest->family->bound(
								nearest->query,
								candidate_score(list->candidates[list->count - 1])));
	nearest->frontier = fmax(nearest->frontier, reach);
}

/* A row without a proper distance, or too late for its place, is left for the sort. */
static void
fetch_candidate(LshNearest *nearest, uint64 tid)
{
	bool found;
	Known *row = known_insert(nearest->shortlist.known, tid, &found);
	Datum distance;
	bool is_null;
	Ready *ready;

	if (found)
		return;
	row->settled = !lsh_fetch_row(nearest->fetcher, lsh_tid_unpack(tid));
	if (row->settled)
		return;
	lsh_fetch_distances(nearest->fetcher, &distance, &is_null);
	if (is_null || !(DatumGetFloat8(distance) >= nearest->last_distance))
		return;
	ready = palloc(sizeof(Ready));
	ready->distance = DatumGetFloat8(distance);
	ready->tid = tid;
	pairingheap_add(nearest->ready, &ready->node);
}

/* Whether the nearest of the fetched rows precedes all that are not fetched. */
static bool
first_is_due(LshNearest *nearest)
{
	const Shortlist *list = &nearest->shortlist;
	double distance;

	if (pairingheap_is_empty(nearest->ready))
		return false;
	distance = ((const Ready *) pairingheap_first(nearest->ready))->distance;
	return distance <= nearest->frontier &&
	       (list->next == list->count ||
	        distance <=
	            nearest->family->bound(nearest->query,
	                                   candidate_score(list->candidates[list->next])));
}

bool
lsh_nearest_next(LshNearest *nearest, ItemPointer tid)
{
	Shortlist *list = &nearest->shortlist;
	TupleTableSlot *slot;
	bool is_null;

	while (!nearest->rest)
	{
		if (first_is_due(nearest))
		{
			Ready *first = (Ready *) pairingheap_remove_first(nearest->ready);

			known_lookup(list->known, first->tid)->settled = true;
			nearest->last_distance = first->distance;
			*tid = lsh_tid_unpack(first->tid);
			pfree(first);
			return true;
		}
		if (list->next < list->count)
			fetch_candidate(nearest, list->candidates[list->next++] & TID_MASK);
		else
			run_next_stage(nearest);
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
	if (!nearest->rest)
		return;
	ExecDropSingleTupleTableSlot(nearest->rest_slot);
	tuplesort_end(nearest->rest);
}
