/*
 * pending.h
 *	  The pending list: a ring of pages with the rows that are in no segment yet.
 */
#ifndef SKETCHES_PENDING_H
#define SKETCHES_PENDING_H

#include "lsh/storage/index.h"

/*
 * The pending list is flushed when it has this many sealed pages.  Every search
 * compares all of its codes, so a longer list would slow the quickest searches by much.
 */
#define LSH_PENDING_PAGES 8

/* The metapage's job_limit rises by one whenever so many pages have been filled. */
#define LSH_PAGES_PER_RAISE 4

static inline uint64
lsh_pending_sealed_pages(const LshMeta *meta)
{
	return meta->tail.sequence - meta->head.sequence;
}

static inline bool
lsh_pending_is_due(const LshMeta *meta)
{
	return lsh_pending_sealed_pages(meta) >= LSH_PENDING_PAGES;
}

/*
 * Adds an entry to this page.  Returns false if the page is full or sealed, or if the
 * entry has a code and the page holds those of another encoding.  "stranger" is 0, or
 * a mark for the row's origin if that is not the origin of new rows.
 */
extern bool lsh_pending_append(LshIndex *index, LshPendingRef tail,
                               const LshRows *entry, uint8 stranger);

/* How many of the latest values, NULLs aside, were all appended with this mark. */
extern int lsh_pending_stranger_run(LshIndex *index, LshPendingRef tail,
                                    uint8 stranger);

/* Seals this page and opens the next, unless another backend already has. */
extern void lsh_pending_advance(LshIndex *index, LshPendingRef tail);

/* The rows of a pending page, in its two areas. */
typedef enum LshPendingArea
{
	LSH_PENDING_ENTRIES,
	LSH_PENDING_CODELESS,
	LSH_PENDING_AREAS
} LshPendingArea;

typedef struct LshPendingRows
{
	LshRows areas[LSH_PENDING_AREAS];
	bool is_sealed;
} LshPendingRows;

/*
 * Share-locks a page, sets *rows to its rows, and advances *page to the next one.
 * Returns InvalidBuffer if the page has been flushed and reused.  That cannot happen
 * while the caller holds the maintenance lock.
 */
extern Buffer lsh_pending_lock_next(LshIndex *index, LshPendingRef *page,
                                    LshPendingRows *rows);

/* The same, but it gives the rows of a copy and keeps no lock.  False if it is gone. */
extern bool lsh_pending_copy_next(LshIndex *index, LshPendingRef *page,
                                  PGAlignedBlock *copy, LshPendingRows *rows);

/* The blocks of the ring, as a list of OIDs.  Needs the maintenance lock. */
extern List *lsh_pending_blocks(LshIndex *index, const LshMeta *meta);

/* Gives up the spare pages that a backlog has left.  Needs the maintenance lock. */
extern void lsh_pending_trim(LshIndex *index);

#endif
