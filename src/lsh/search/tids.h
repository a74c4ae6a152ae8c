/*
 * tids.h
 *	  A sink that keeps TIDs, and gives each back once.
 */
#ifndef SKETCHES_TIDS_H
#define SKETCHES_TIDS_H

#include "utils/tuplesort.h"

#include "lsh/search/search.h"

typedef struct LshTids
{
	LshSink sink;
	uint64 *tids; /* packed */
	size_t count;
	size_t capacity;
	size_t next;
	Tuplesortstate *sort; /* takes them once the array is as large as it may be */
	bool is_reading;
	uint64 last; /* that was given back, or 0 */
} LshTids;

/* This and the later calls allocate in whatever memory context is current. */
extern void lsh_tids_begin(LshTids *tids);
extern bool lsh_tids_next(LshTids *tids, ItemPointer tid);

/* Ends the sort, if any.  Safe on zeroed memory, and more than once. */
extern void lsh_tids_end(LshTids *tids);

/* Packs a TID into a number of 48 bits.  The numbers sort as the TIDs do. */
static inline uint64
lsh_tid_pack(const ItemPointerData *tid)
{
	return (uint64) ItemPointerGetBlockNumberNoCheck(tid) << 16 | tid->ip_posid;
}

static inline ItemPointerData
lsh_tid_unpack(uint64 packed)
{
	ItemPointerData tid;

	ItemPointerSet(&tid, (BlockNumber) (packed >> 16), (OffsetNumber) packed);
	return tid;
}

#endif
