/*
 * sketch_cache.c
 *	  Decodes a sketch once, however many values are looked up in it.
 *
 * A join may cycle through several sketches for each value, so we keep several, up to
 * work_mem.  A toasted sketch is recognised by its toast pointer, without being
 * fetched.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "types/sketch/sketch.h"

/* The cache is searched linearly, so this limits the cost of a miss. */
#define MAX_ENTRIES 256

/*
 * We compare the last bytes of two datums first, since they differ most often: a
 * stored sketch ends in its checksum, and a toast pointer in its OIDs.
 */
#define TAIL_SIZE sizeof(uint64)

/*
 * Comparing a large sketch on every call would cost more than the lookup itself.  So a
 * datum longer than this is taken to be unchanged if its address, size and tail are.
 * Shorter ones, such as toast pointers, are always compared in full.
 */
#define ALWAYS_COMPARED 128

typedef struct Entry
{
	size_t size;
	uint64 tail;
	const void *last_seen_at;
	const void *copy; /* a copy of the datum as it was passed */
	const Sketch *sketch;
	size_t memory;
} Entry;

typedef struct SketchCache
{
	int count;
	int last_hit;
	size_t memory;
	Entry *entries[MAX_ENTRIES];
} SketchCache;

static inline bool
matches(Entry *entry, const void *datum, size_t size, uint64 tail)
{
	if (entry->tail != tail || entry->size != size ||
	    ((size <= ALWAYS_COMPARED || entry->last_seen_at != datum) &&
	     memcmp(entry->copy, datum, size) != 0))
		return false;
	entry->last_seen_at = datum;
	return true;
}

/*
 * Evicts the newest entries first.  If a join cycles through more sketches than fit,
 * the older entries then still hit, whereas evicting the oldest would make every
 * lookup miss.
 */
static void
make_room(SketchCache *cache)
{
	while (cache->count > 0 &&
	       (cache->count == MAX_ENTRIES || cache->memory > (size_t) work_mem * 1024))
	{
		const Entry *entry = cache->entries[--cache->count];

		cache->memory -= entry->memory;
		MemoryContextDelete(entry->sketch->context);
	}
}

static const Sketch *
add_entry(SketchCache *cache, const SketchType *type, const void *datum, size_t size,
          uint64 tail)
{
	MemoryContext context;
	MemoryContext previous;
	Entry *entry;

	make_room(cache);
	context = AllocSetContextCreate(CurrentMemoryContext, "cached sketch",
	                                ALLOCSET_SMALL_SIZES);
	previous = MemoryContextSwitchTo(context);
	entry = palloc(sizeof(Entry));
	*entry = (Entry){size,
	                 tail,
	                 datum,
	                 memcpy(palloc(size), datum, size),
	                 sketch_read(type, PointerGetDatum(datum)),
	                 0};
	MemoryContextSwitchTo(previous);

	/* Attach the context to the cache only now, so that an error above frees it. */
	MemoryContextSetParent(context, GetMemoryChunkContext(cache));
	entry->memory = MemoryContextMemAllocated(context, false);
	cache->memory += entry->memory;
	cache->last_hit = cache->count;
	cache->entries[cache->count++] = entry;
	return entry->sketch;
}

static const Sketch *
find_sketch(const SketchType *type, FunctionCallInfo fcinfo, SketchCall *call)
{
	const char *datum = PG_GETARG_POINTER(0);
	SketchCache *cache = call->cache;
	uint64 tail = 0;
	size_t size;

	/* An indirect or expanded datum can change behind its pointer, so flatten it. */
	if (VARATT_IS_EXTERNAL(datum) && !VARATT_IS_EXTERNAL_ONDISK(datum))
		datum = (const char *) PG_GETARG_BYTEA_PP(0);
	size = VARSIZE_ANY(datum);
	if (size >= TAIL_SIZE)
		memcpy(&tail, datum + size - TAIL_SIZE, TAIL_SIZE);

	if (!cache)
		call->cache = cache =
			MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(SketchCache));
	for (int tried = 0, i = cache->last_hit; tried < cache->count; tried++, i++)
	{
		if (i >= cache->count)
			i = 0;
		if (matches(cache->entries[i], datum, size, tail))
		{
			cache->last_hit = i;
			return cache->entries[i]->sketch;
		}
	}
	return add_entry(cache, type, datum, size, tail);
}

/*
 * Parts that differ from the sketch's may still fit, as after a label was added to an
 * enum.  To find that out is slow, so the sketch remembers it.
 */
static void
check_value(Sketch *sketch, Kind kind)
{
	bool differs = sketch->kind.parts[0] && strcmp(sketch->kind.parts, kind.parts) != 0;

	if (differs && sketch->parts_that_fit &&
	    strcmp(sketch->parts_that_fit, kind.parts) == 0)
		return;
	sketch_require_kind(sketch, kind, KIND_WITH_VALUE);
	if (differs && !sketch->parts_that_fit)
		sketch->parts_that_fit = MemoryContextStrdup(sketch->context, kind.parts);
}

const Sketch *
sketch_read_cached(const SketchType *type, FunctionCallInfo fcinfo, bool takes_value)
{
	SketchCall *call = sketch_call(fcinfo, takes_value ? VALUE_HASHED : VALUE_NONE);
	const Sketch *sketch = find_sketch(type, fcinfo, call);

	if (takes_value)
		check_value(unconstify(Sketch *, sketch),
		            kind_of_value(call->kinds, PG_GETARG_DATUM(1)));
	return sketch;
}
