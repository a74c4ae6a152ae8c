/*
 * pending.h
 *	  The append buffer: a ring of pages with the rows that are in no segment yet.
 */
#ifndef SKETCHES_PENDING_H
#define SKETCHES_PENDING_H

#include "lsh/storage/index.h"

/* So many sealed pages become a segment: fewer where buckets are read, and a pass is
 * dear beside that. */
#define LSH_BUFFER_PAGES 32
#define LSH_KEYED_BUFFER_PAGES 8

static inline uint64
lsh_buffer_sealed_pages(const LshMeta *meta)
{
	return meta->tail.sequence - meta->head.sequence;
}

static inline bool
lsh_buffer_is_due(const LshMeta *meta)
{
	return lsh_buffer_sealed_pages(meta) >=
	       (meta->tuning.tables > 0 ? LSH_KEYED_BUFFER_PAGES : LSH_BUFFER_PAGES);
}

/* Adds an entry to this page; false if it is full, sealed or of another tuning. */
extern bool lsh_buffer_append(LshIndex *index, LshBufferRef tail,
                              const LshTuning *tuning, const uint8 *entry);

/* Seals this page and opens the next, unless another backend already has. */
extern void lsh_buffer_advance(LshIndex *index, LshBufferRef tail);

/*
 * Locks a page, gives its rows, and moves *page on to the next.  Returns
 * InvalidBuffer if the page has gone into a segment and been reused, which
 * cannot happen to the holder of the maintenance lock.
 */
extern Buffer lsh_buffer_lock_next(LshIndex *index, LshBufferRef *page, int mode,
                                   LshRows *rows);

/* The blocks of the ring, as a list of OIDs.  Needs the maintenance lock. */
extern List *lsh_buffer_blocks(LshIndex *index, const LshMeta *meta);

/* Gives up the spare pages that a backlog has left.  Needs the maintenance lock. */
extern void lsh_buffer_trim(LshIndex *index);

#endif
