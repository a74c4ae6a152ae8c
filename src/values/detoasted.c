/*
 * detoasted.c
 *	  Keeps the last few values that were detoasted, until the transaction ends.
 *
 * A value is recognised by its compressed bytes or by its toast pointer.  The same
 * pointer could stand for another value only after the OID counter has wrapped around
 * and the first value has been vacuumed away.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "utils/memutils.h"

#include "values/detoasted.h"

/* These limit the number of kept values and the bytes of each, and so the memory. */
#define ENTRIES 4
#define LARGEST_KEPT (128 * 1024)

typedef struct Entry
{
	struct varlena *toasted;
	struct varlena *plain;
} Entry;

typedef struct Kept
{
	MemoryContextCallback forget;
	Entry entries[ENTRIES]; /* the last one used is first */
} Kept;

static Kept *kept;

static void
forget_all(void *argument)
{
	kept = NULL;
}

static bool
holds(const Entry *entry, const struct varlena *value)
{
	return entry->toasted && VARSIZE_ANY(entry->toasted) == VARSIZE_ANY(value) &&
	       memcmp(entry->toasted, value, VARSIZE_ANY(value)) == 0;
}

static void *
copy_for_transaction(const struct varlena *value)
{
	return memcpy(MemoryContextAlloc(TopTransactionContext, VARSIZE_ANY(value)), value,
	              VARSIZE_ANY(value));
}

/* The new copies are made first, so that an error leaves the entry as it was. */
static void
replace(Entry *entry, const struct varlena *value)
{
	struct varlena *plain = detoast_attr(unconstify(struct varlena *, value));
	Entry fresh = {copy_for_transaction(value), copy_for_transaction(plain)};

	pfree(plain);
	if (entry->toasted)
	{
		pfree(entry->toasted);
		pfree(entry->plain);
	}
	*entry = fresh;
}

Datum
detoasted_find(const struct varlena *value)
{
	int place = 0;
	Entry found;

	if (toast_raw_datum_size(PointerGetDatum(value)) > LARGEST_KEPT)
		return PointerGetDatum(value);
	if (!kept)
	{
		kept = MemoryContextAllocZero(TopTransactionContext, sizeof(Kept));
		kept->forget.func = forget_all;
		MemoryContextRegisterResetCallback(TopTransactionContext, &kept->forget);
	}
	while (place < ENTRIES && !holds(&kept->entries[place], value))
		place++;
	if (place == ENTRIES)
		replace(&kept->entries[--place], value);
	found = kept->entries[place];
	memmove(kept->entries + 1, kept->entries, place * sizeof(Entry));
	kept->entries[0] = found;
	return PointerGetDatum(found.plain);
}
