/*
 * set.c
 *	  Sets of byte strings, and arrays seen as sets.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/arrayaccess.h"
#include "utils/memutils.h"

#include "core/sets/minhash.h"
#include "server/compat.h"
#include "values/set.h"

/* Elements are hashed in batches of this many, and memory is freed after each. */
#define SIGNATURE_BATCH 8192

typedef struct Member
{
	Bytes bytes;
	uint32 hash;
	char status;
	uint8 sides; /* a bit for each array that holds it */
} Member;

static inline uint64
hash_of(Bytes bytes)
{
	return hash_mix(hash_key(bytes.data, bytes.length));
}

#define SH_PREFIX members
#define SH_ELEMENT_TYPE Member
#define SH_KEY_TYPE Bytes
#define SH_KEY bytes
#define SH_HASH_KEY(table, key) ((uint32) hash_of(key))
#define SH_EQUAL(table, a, b)                                                          \
	((a).length == (b).length && memcmp((a).data, (b).data, (a).length) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(table, member) ((member)->hash)
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/*
 * A hash table cannot be interrupted while it grows.  A large set is therefore split
 * into tables of about this many members, so that a query can be cancelled promptly.
 */
#define TABLE_MEMBERS 131072

/* A set starts with room for at most this many members, since many may be repeats. */
#define FIRST_ROOM 65536

struct Set
{
	uint32 members;
	uint32 table_count;
	members_hash *tables[FLEXIBLE_ARRAY_MEMBER];
};

/* Walks the elements of an array other than NULL. */
typedef struct Elements
{
	ValueCodec *codec;
	array_iter iterator;
	int position;
	int count;
} Elements;

static Elements
elements_begin(ValueCodec *codec, ArrayType *array)
{
	Elements elements = {.codec = codec,
	                     .count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array))};

	array_iter_setup(&elements.iterator, (AnyArrayType *) array);
	return elements;
}

static inline bool
elements_next(Elements *elements, Datum *value)
{
	const ValueCodec *codec = elements->codec;
	bool is_null = true;

	CHECK_FOR_INTERRUPTS();
	while (is_null && elements->position < elements->count)
		*value = array_iter_next(&elements->iterator, &is_null, elements->position++,
		                         codec->length, codec->by_value, codec->alignment);
	return !is_null;
}

Set *
set_create(size_t most)
{
	uint32 count = (uint32) (Min(most, SET_MAX_MEMBERS) / TABLE_MEMBERS + 1);
	Set *set = palloc(sizeof(Set) + count * sizeof(members_hash *));

	*set = (Set){.table_count = count};
	for (uint32 i = 0; i < count; i++)
		set->tables[i] =
			members_create(CurrentMemoryContext,
		                   (uint32) Min(most + most / 2, FIRST_ROOM) / count, NULL);
	return set;
}

static void
destroy(Set *set)
{
	for (uint32 i = 0; i < set->table_count; i++)
	{
		members_destroy(set->tables[i]);
		CHECK_FOR_INTERRUPTS();
	}
	pfree(set);
}

static inline Member *
find_or_add(Set *set, Bytes bytes, bool *found)
{
	uint64 hash = hash_of(bytes);
	Member *member =
		members_insert_hash(set->tables[(hash >> 32) * set->table_count >> 32], bytes,
	                        (uint32) hash, found);

	set->members += !*found;
	if (set->members > SET_MAX_MEMBERS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("set has more than %d distinct members", SET_MAX_MEMBERS),
		        errhint("Use minhash_sig, which needs no memory for each member."));
	if (!*found)
		member->sides = 0;
	return member;
}

bool
set_add(Set *set, Bytes bytes)
{
	bool found;

	find_or_add(set, bytes, &found);
	return !found;
}

double
set_array_similarity(ValueCodec *codec, ArrayType *a, ArrayType *b)
{
	Elements sides[2] = {elements_begin(codec, a), elements_begin(codec, b)};
	size_t most = (size_t) sides[0].count + sides[1].count;
	Set *set = set_create(most);
	ValueScratch *scratch = MemoryContextAllocHuge(
		CurrentMemoryContext, (Min(most, SET_MAX_MEMBERS) + 1) * sizeof(ValueScratch));
	uint32 shared = 0;
	double similarity;

	for (int side = 0; side < 2; side++)
	{
		Datum value;

		while (elements_next(&sides[side], &value))
		{
			bool found;
			Member *member = find_or_add(
				set, value_bytes(codec, value, &scratch[set->members]), &found);

			shared += side == 1 && member->sides == 1;
			member->sides |= 1 << side;
		}
	}
	similarity = shared ? (double) shared / set->members : 0;
	destroy(set);
	pfree(scratch);
	return similarity;
}

static void
sign_batch(Elements *elements, uint32 *slots, int hashes, int64 seed)
{
	uint64 *keys = palloc(Min(elements->count, SIGNATURE_BATCH) * sizeof(uint64));
	size_t count = 0;
	Datum value;

	while (count < SIGNATURE_BATCH && elements_next(elements, &value))
		keys[count++] = value_key(elements->codec, value);
	minhash_of_keys(slots, hashes, seed, keys, count);
	pfree(keys);
}

void
set_array_signature(ValueCodec *codec, ArrayType *array, uint32 *slots, int hashes,
                    int64 seed)
{
	Elements elements = elements_begin(codec, array);
	MemoryContext batch;
	MemoryContext previous;

	sign_batch(&elements, slots, hashes, seed);
	if (elements.position == elements.count)
		return;

	batch = AllocSetContextCreate(CurrentMemoryContext, "signature batch",
	                              ALLOCSET_DEFAULT_SIZES);
	previous = MemoryContextSwitchTo(batch);
	while (elements.position < elements.count)
	{
		uint32 *part = palloc(hashes * sizeof(uint32));

		sign_batch(&elements, part, hashes, seed);
		minhash_merge(slots, part, hashes);
		MemoryContextReset(batch);
	}
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(batch);
}
