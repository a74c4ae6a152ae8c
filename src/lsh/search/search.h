/*
 * search.h
 *	  Finds the rows that may match, in the pending list and in all segments.
 */
#ifndef SKETCHES_SEARCH_H
#define SKETCHES_SEARCH_H

#include "lsh/storage/segment.h"

typedef enum LshSearchMode
{
	LSH_SEARCH_PLAN,    /* the rows that the query's plan is after */
	LSH_SEARCH_BUCKETS, /* the same, but none where the plan has no keys or model */
	LSH_SEARCH_CODES,   /* the rows within the sink's cutoff */
	LSH_SEARCH_ALL      /* every row, NULLs too, with score 0 */
} LshSearchMode;

typedef struct LshHit
{
	ItemPointerData tid;
	float score;
} LshHit;

/* A sink receives the rows that a search finds. It is the first member of its owner. */
typedef struct LshSink
{
	/* Called with no page locked. */
	void (*accept)(struct LshSink *sink, const LshHit *hits, int count);

	/* Called when the search starts over, because pages were reused under it. */
	void (*restart)(struct LshSink *sink);

	/* Takes the rows whose codes, if any, say nothing.  NULL if they are not wanted. */
	struct LshSink *unscored;

	float cutoff; /* the highest score that it wants; "accept" may lower it */

	/* If not 0, a search by a model need find only so many of the nearest rows. */
	int depth;

	bool may_repeat; /* set by a search that may give it a row more than once */
} LshSink;

/* Keeps what the searches of one scan can share, such as the open segments. */
typedef struct LshSearcher LshSearcher;

extern LshSearcher *lsh_searcher_create(LshIndex *index);

/* How far a search for the nearest rows has got. */
typedef struct LshReach
{
	double distance; /* it has found the rows up to here */
	bool by_depth;   /* a model has stopped it at the sink's depth */
} LshReach;

/*
 * Finds the rows that were in the index when it began, and maybe later ones.
 * The query may be NULL for LSH_SEARCH_ALL.
 */
extern LshReach lsh_search(LshSearcher *searcher, LshQuery *query, LshSearchMode mode,
                           LshGoal goal, LshSink *sink);

#endif
