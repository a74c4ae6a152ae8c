/*
 * bucket_pairs.c
 *	  Unites the groups of all near pairs in one bucket.
 *
 * The codes of the first members, called the block, are copied together.  Each member
 * is compared with the block, which is then done and leaves the bucket.  Only a pair
 * whose codes are near, and that is not in one group yet, is read from the table.
 *
 * The members of the bucket's main group need not meet each other, so they go last and
 * are in no block.  A bucket in which all rows match thus takes a single block.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "core/util/hash.h"
#include "lsh/functions/bucket_pairs.h"

/* A block stays in the processor's second cache. */
#define BLOCK_BYTES (64 * 1024)
#define MOST_BLOCK_ROWS 1024

/* The pairs that were found not to be near take at most this part of the memory. */
#define REJECTED_MEMORY_DIVISOR 16

struct LshPairer
{
	LshMembers *members;
	const LshJoinMethods *methods;
	size_t block_capacity;
	uint8 *block; /* has room for one more code */

	/* A pair may share many buckets.  A newer pair replaces one with the same hash. */
	uint64 *rejected;
	uint64 rejected_mask;

	CodeMatch matches[MOST_BLOCK_ROWS];
};

LshPairer *
lsh_pairer_create(LshMembers *members, size_t *memory)
{
	LshPairer *pairer = palloc(sizeof(LshPairer));
	size_t code_size = members->plan.coarse.encoding.code_size;
	uint64 places =
		pg_prevpower2_64(Min(*memory / REJECTED_MEMORY_DIVISOR / sizeof(uint64),
	                         (uint64) members->groups->visible->count * 4));

	*memory -= places * sizeof(uint64);
	pairer->members = members;
	pairer->methods = members->groups->index->family->join;
	pairer->block_capacity = Min(BLOCK_BYTES / code_size, MOST_BLOCK_ROWS);
	pairer->block = palloc((pairer->block_capacity + 1) * code_size);
	pairer->rejected =
		palloc_extended(places * sizeof(uint64), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	pairer->rejected_mask = places - 1;
	return pairer;
}

static inline uint32
group_of(const LshMembers *members, uint64 member)
{
	return lsh_group_of(members->groups, members->rows[(uint32) member]);
}

/*
 * Moves one group to the end, and returns how many members are before it.  A group that
 * has over half of the members wins the vote (Boyer and Moore).
 */
static size_t
put_main_group_last(const LshMembers *members, uint64 *bucket, size_t count)
{
	uint32 main_group = 0;
	size_t lead = 0;
	size_t others = 0;

	for (size_t i = 0; i < count; i++)
	{
		uint32 group = group_of(members, bucket[i]);

		if (lead == 0)
			main_group = group;
		lead = group == main_group ? lead + 1 : lead - 1;
	}
	for (size_t i = 0; lead < count && i < count; i++)
		if (group_of(members, bucket[i]) != main_group)
		{
			uint64 member = bucket[i];

			bucket[i] = bucket[others];
			bucket[others++] = member;
		}
	return others;
}

static void
try_pair(LshPairer *pairer, uint32 row, uint32 other)
{
	LshGroups *groups = pairer->members->groups;
	uint64 pair = (uint64) Max(row, other) << 32 | Min(row, other);
	uint64 *rejected;

	if (lsh_group_of(groups, row) == lsh_group_of(groups, other))
		return;
	rejected = &pairer->rejected[hash_mix(pair) & pairer->rejected_mask];
	if (*rejected != pair && !lsh_groups_try_pair(groups, row, other))
		*rejected = pair;
}

/* Compares each member with those of the first "size" that come before it. */
static void
pair_with_block(LshPairer *pairer, const uint64 *bucket, size_t count, size_t size)
{
	LshMembers *members = pairer->members;
	size_t code_size = members->codes.size;

	for (size_t i = 0; i < count; i++)
	{
		uint32 member = (uint32) bucket[i];
		int before = (int) Min(i, size);
		uint8 *code = pairer->block + before * code_size;
		int found;

		CHECK_FOR_INTERRUPTS();
		if (i + 1 < count)
			lsh_records_prefetch(&members->codes, (uint32) bucket[i + 1]);
		memmove(code, lsh_records_get(&members->codes, member, code), code_size);
		found = pairer->methods->match(&members->plan, code, pairer->block, before,
		                               pairer->matches);
		for (int match = 0; match < found; match++)
			try_pair(pairer, members->rows[member],
			         members->rows[(uint32) bucket[pairer->matches[match].index]]);
	}
}

void
lsh_pair_bucket(LshPairer *pairer, uint64 *bucket, size_t count)
{
	size_t others;

	while ((others = put_main_group_last(pairer->members, bucket, count)) > 0)
	{
		size_t size = Min(others, pairer->block_capacity);

		pair_with_block(pairer, bucket, count, size);
		bucket += size;
		count -= size;
	}
}
