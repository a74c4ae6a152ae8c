/*
 * tids.c
 *	  A sink that keeps TIDs, and gives each back once.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/search/tids.h"
#include "server/compat.h"

#define FIRST_CAPACITY 32

/* The array and the sort each get this share of work_mem, or that setting's minimum. */
#define MEMORY_DIVISOR 4
#define LEAST_SORT_KILOBYTES 64

#define ST_SORT sort_tids
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
spill(LshTids *tids)
{
	if (!tids->sort)
		tids->sort = tuplesort_begin_datum(
			INT8OID, Int8LessOperator, InvalidOid, false,
			Max(work_mem / MEMORY_DIVISOR, LEAST_SORT_KILOBYTES), NULL, TUPLESORT_NONE);
	for (size_t i = 0; i < tids->count; i++)
		tuplesort_putdatum(tids->sort, Int64GetDatum((int64) tids->tids[i]), false);
	tids->count = 0;
}

static void
make_room(LshTids *tids)
{
	size_t size = 2 * tids->capacity * sizeof(uint64);

	if (size > (size_t) work_mem * 1024 / MEMORY_DIVISOR || !AllocSizeIsValid(size))
	{
		spill(tids);
		return;
	}
	tids->tids = repalloc(tids->tids, size);
	tids->capacity *= 2;
}

static void
accept_tids(LshSink *sink, const LshHit *hits, int count)
{
	LshTids *tids = (LshTids *) sink;

	for (int i = 0; i < count; i++)
	{
		if (tids->count == tids->capacity)
			make_room(tids);
		tids->tids[tids->count++] = lsh_tid_pack(&hits[i].tid);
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
		.tids = palloc(FIRST_CAPACITY * sizeof(uint64)),
		.capacity = FIRST_CAPACITY,
	};
}

static void
begin_reading(LshTids *tids)
{
	tids->is_reading = true;
	if (tids->sort)
	{
		spill(tids);
		tuplesort_performsort(tids->sort);
	}
	else if (tids->sink.may_repeat)
		sort_tids(tids->tids, tids->count);
}

bool
lsh_tids_next(LshTids *tids, ItemPointer tid)
{
	uint64 previous = tids->last;

	if (!tids->is_reading)
		begin_reading(tids);
	while (tids->last == previous)
	{
		Datum value;

		if (tids->sort && compat_tuplesort_next_datum(tids->sort, &value))
			tids->last = DatumGetInt64(value);
		else if (tids->next < tids->count)
			tids->last = tids->tids[tids->next++];
		else
		{
			lsh_tids_end(tids);
			tids->is_reading = true;
			return false;
		}
	}
	*tid = lsh_tid_unpack(tids->last);
	return true;
}

void
lsh_tids_end(LshTids *tids)
{
	if (tids->sort)
		tuplesort_end(tids->sort);
	tids->sort = NULL;
	tids->count = tids->next = 0;
	tids->last = 0;
	tids->is_reading = false;
}
