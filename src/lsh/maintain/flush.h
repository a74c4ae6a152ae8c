/*
 * flush.h
 *	  Writes the oldest pages of the pending list as segments.
 */
#ifndef SKETCHES_FLUSH_H
#define SKETCHES_FLUSH_H

#include "lsh/write/codeless.h"

/*
 * Takes at least one and at most "pages" sealed pages from *head on, and advances *head
 * past them.  It stops early where the encoding changes, or when a segment is full.
 * Needs the maintenance lock.  The caller must list the results and store the head.
 */
extern LshWritten lsh_flush(LshSpace *space, LshPendingRef *head, uint32 pages);

#endif
