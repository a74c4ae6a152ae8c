/*
 * shortlist.h
 *	  A sink that keeps the rows with the lowest scores, one batch after another.
 */
#ifndef SKETCHES_SHORTLIST_H
#define SKETCHES_SHORTLIST_H

#include "lsh/search/search.h"

/* The bytes that a list needs for each row that it is to keep. */
#define LSH_SHORTLIST_ROW_MEMORY (4 * sizeof(uint64))

/*
 * A candidate is one number, with the top bits of its score above its TID.  So
 * candidates sort by score, and no two are equal.
 */
typedef struct LshShortlist
{
	LshSink sink;
	uint64 *candidates; /* room for twice "wanted" */
	uint64 *scratch;
	size_t wanted;
	size_t count;
	size_t next;
	uint64 lowest;  /* candidates below this were in an earlier batch */
	uint64 highest; /* those above this are left for a later one */
} LshShortlist;

/*
 * Prepares a list for a search.  The list must be zeroed before its first use.  With
 * "resume", the search skips the candidates of all earlier batches.
 */
extern void lsh_shortlist_begin(LshShortlist *list, size_t wanted, bool resume);

/* After the search: puts the list in order, and says whether rows were left out. */
extern bool lsh_shortlist_finish(LshShortlist *list);

/*
 * The score of the candidate at a position.  It is rounded down, so a lower bound that
 * is derived from it still holds.
 */
extern float lsh_shortlist_score(const LshShortlist *list, size_t position);

extern ItemPointerData lsh_shortlist_take(LshShortlist *list);

#endif
