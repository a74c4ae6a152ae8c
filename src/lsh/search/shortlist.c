/*
 * shortlist.c
 *	  A sink that keeps the rows with the lowest scores, one batch after another.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "core/util/bytes.h"
#include "core/util/radix_sort.h"
#include "lsh/search/shortlist.h"
#include "lsh/search/tids.h"

/* A TID takes 48 bits, which leaves 16 for the top of a score, without its sign. */
#define SCORE_SHIFT 48
#define SCORE_BITS 16
#define BITS_DROPPED (31 - SCORE_BITS)
#define TID_MASK ((UINT64CONST(1) << SCORE_SHIFT) - 1)

static inline uint64
make_candidate(const LshHit *hit)
{
	return (uint64) (bytes_of_float(hit->score) >> BITS_DROPPED) << SCORE_SHIFT |
	       lsh_tid_pack(&hit->tid);
}

static inline float
score_of(uint64 candidate, uint32 dropped_bits)
{
	return bytes_to_float((uint32) (candidate >> SCORE_SHIFT) << BITS_DROPPED |
	                      dropped_bits);
}

static void
sort_by_bits(LshShortlist *list, int shift, int bits)
{
	uint64 *sorted =
		radix_sort(list->candidates, list->scratch, list->count, shift, bits);

	if (sorted != list->candidates)
	{
		list->scratch = list->candidates;
		list->candidates = sorted;
	}
}

static void
prune(LshShortlist *list)
{
	uint64 any_bits = 0;

	for (size_t i = 0; i < list->count; i++)
		any_bits |= list->candidates[i];
	sort_by_bits(list, 0, bytes_bit_length(any_bits & TID_MASK));
	sort_by_bits(list, SCORE_SHIFT, SCORE_BITS);
	if (list->count > list->wanted)
	{
		list->count = list->wanted;
		list->highest = list->candidates[list->count - 1];
		list->sink.cutoff = score_of(list->highest, (1 << BITS_DROPPED) - 1);
	}
}

static void
accept_candidates(LshSink *sink, const LshHit *hits, int count)
{
	LshShortlist *list = (LshShortlist *) sink;

	for (int i = 0; i < count; i++)
	{
		uint64 candidate = make_candidate(&hits[i]);

		list->candidates[list->count] = candidate;
		list->count += candidate >= list->lowest && candidate <= list->highest;
		if (list->count == 2 * list->wanted)
			prune(list);
	}
}

static void
clear(LshSink *sink)
{
	LshShortlist *list = (LshShortlist *) sink;

	list->count = list->next = 0;
	list->highest = PG_UINT64_MAX;
}

void
lsh_shortlist_begin(LshShortlist *list, size_t wanted, bool resume)
{
	if (wanted != list->wanted)
	{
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
	list->sink = (LshSink){.accept = accept_candidates, .restart = clear};
	list->lowest = resume ? list->highest + 1 : 0;
	clear(&list->sink);
}

bool
lsh_shortlist_finish(LshShortlist *list)
{
	prune(list);
	return list->highest != PG_UINT64_MAX;
}

float
lsh_shortlist_score(const LshShortlist *list, size_t position)
{
	return score_of(list->candidates[position], 0);
}

ItemPointerData
lsh_shortlist_take(LshShortlist *list)
{
	return lsh_tid_unpack(list->candidates[list->next++] & TID_MASK);
}
