/*
 * shortlist.h
 *	  A sink that keeps the rows with the lowest scores, one batch after another.
 */
#ifndef SKETCHES_SHORTLIST_H
#define SKETCHES_SHORTLIST_H

#include "lsh/search/search.h"

/* Candidates sort by score and then by TID, so no two rows are equal. */
typedef struct LshCandidate
{
	float score;
	uint64 tid;
} LshCandidate;

/* The bytes that a list needs for each row that it is to keep. */
#define LSH_SHORTLIST_ROW_MEMORY (2 * sizeof(LshCandidate))

typedef struct LshShortlist
{
	LshSink sink;
	LshCandidate *candidates; /* room for twice "wanted" */
	size_t wanted;
	size_t count;
	size_t next;
	LshCandidate lowest;  /* candidates up to this were in an earlier batch */
	LshCandidate highest; /* those above this are left for a later one */
} LshShortlist;

/*
 * Prepares a list for a search.  The list must be zeroed before its first use.  With
 * "resume", the search skips the candidates of all earlier batches.
 */
extern void lsh_shortlist_begin(LshShortlist *list, size_t wanted, bool resume);

/* After the search: puts the list in order, and says whether rows were left out. */
extern bool lsh_shortlist_finish(LshShortlist *list);

extern ItemPointerData lsh_shortlist_take(LshShortlist *list);

#endif
