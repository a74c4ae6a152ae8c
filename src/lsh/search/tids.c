/*
 * tids.c
 *	  A sink that keeps TIDs, and spills them to a file past a quarter of work_mem.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/search/tids.h"

#define FIRST_CAPACITY 32

static void
make_room(LshTids *tids)
{
	size_t size = tids->capacity * sizeof(ItemPointerData);

	if (2 * size <= (size_t) work_mem * 1024 / 4 && AllocSizeIsValid(2 * size))
	{
		tids->tids = repalloc(tids->tids, 2 * size);
		tids->capacity *= 2;
		return;
	}
	if (!tids->file)
		tids->file = BufFileCreateTemp(false);
	BufFileWrite(tids->file, tids->tids, size);
	tids->count = 0;
}

static void
accept_tids(LshSink *sink, const LshHit *hits, int count)
{
	LshTids *tids = (LshTids *) sink;

	for (int i = 0; i < count; i++)
	{
		if (tids->count == tids->capacity)
			make_room(tids);
		tids->tids[tids->count++] = hits[i].tid;
	}
}

static void
forget_tids(LshSink *sink)
{
	lsh_tids_end((LshTids *) sink);
}

void
lsh_tids_begin(LshTids *tids)
{
	*tids = (LshTids){
		.sink = {.accept = accept_tids,
	             .restart = forget_tids,
	             .unscored = &tids->sink},
		.tids = palloc(FIRST_CAPACITY * sizeof(ItemPointerData)),
		.capacity = FIRST_CAPACITY,
	};
}

bool
lsh_tids_next(LshTids *tids, ItemPointer tid)
{
	if (tids->next == tids->count && tids->file)
	{
		if (!tids->reading_file && BufFileSeek(tids->file, 0, 0, SEEK_SET) != 0)
			ereport(ERROR, errcode(ERRCODE_IO_ERROR),
			        errmsg("could not rewind the temporary file of an lsh scan"));
		tids->reading_file = true;
		tids->next = 0;
		tids->count = BufFileRead(tids->file, tids->tids,
		                          tids->capacity * sizeof(ItemPointerData)) /
		              sizeof(ItemPointerData);
	}
	if (tids->next == tids->count)
		return false;
	*tid = tids->tids[tids->next++];
	return true;
}

void
lsh_tids_end(LshTids *tids)
{
	if (tids->file)
		BufFileClose(tids->file);
	tids->file = NULL;
	tids->count = tids->next = 0;
}
