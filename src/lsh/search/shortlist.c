/*
 * shortlist.c
 *	  A sink that keeps the rows with the lowest scores, one batch after another.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/search/shortlist.h"
#include "lsh/search/tids.h"

static const LshCandidate first_of_all = {-INFINITY, 0};
static const LshCandidate last_of_all = {INFINITY, PG_UINT64_MAX};

static inline int
compare_candidates(const LshCandidate *a, const LshCandidate *b)
{
	if (a->score != b->score)
		return a->score < b->score ? -1 : 1;
	return (a->tid > b->tid) - (a->tid < b->tid);
}

#define ST_SORT sort_candidates
#define ST_ELEMENT_TYPE LshCandidate
#define ST_COMPARE(a, b) compare_candidates(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"
#include "miscadmin.h"

static void
prune(LshShortlist *list)
{
	size_t kept = 0;

	sort_candidates(list->candidates, list->count);
	for (size_t i = 0; i < list->count; i++)
		if (kept == 0 ||
		    compare_candidates(&list->candidates[kept - 1], &list->candidates[i]) != 0)
			list->candidates[kept++] = list->candidates[i];
	list->count = Min(kept, list->wanted);
	if (kept > list->wanted)
	{
		list->highest = list->candidates[list->count - 1];
		list->sink.cutoff = list->highest.score;
	}
}

static void
accept_candidates(LshSink *sink, const LshHit *hits, int count)
{
	LshShortlist *list = (LshShortlist *) sink;

	for (int i = 0; i < count; i++)
	{
		LshCandidate candidate = {hits[i].score, lsh_tid_pack(&hits[i].tid)};

		if (compare_candidates(&candidate, &list->highest) > 0 ||
		    compare_candidates(&candidate, &list->lowest) <= 0)
			continue;
		list->candidates[list->count++] = candidate;
		if (list->count == 2 * list->wanted)
			prune(list);
	}
}

static void
clear(LshSink *sink)
{
	LshShortlist *list = (LshShortlist *) sink;

	list->count = list->next = 0;
	list->highest = last_of_all;
}

void
lsh_shortlist_begin(LshShortlist *list, size_t wanted, bool resume)
{
	if (wanted != list->wanted)
	{
		if (list->candidates)
			pfree(list->candidates);
		list->wanted = wanted;
		list->candidates = MemoryContextAllocHuge(CurrentMemoryContext,
		                                          wanted * LSH_SHORTLIST_ROW_MEMORY);
	}
	list->sink = (LshSink){.accept = accept_candidates, .restart = clear};
	list->lowest = resume ? list->highest : first_of_all;
	clear(&list->sink);
}

bool
lsh_shortlist_finish(LshShortlist *list)
{
	prune(list);
	return list->highest.tid != last_of_all.tid;
}

ItemPointerData
lsh_shortlist_take(LshShortlist *list)
{
	return lsh_tid_unpack(list->candidates[list->next++].tid);
}
