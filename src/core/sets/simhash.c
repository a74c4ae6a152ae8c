/*
 * simhash.c
 *	  Bit signatures by random hyperplanes.
 */
#include "core/sets/simhash.h"

#include "core/util/hash.h"
#include "core/util/host.h"
#include "core/util/radix_sort.h"

/* The bits of a batch of shingles are counted in single bytes, which go up to 255. */
#define BATCH 255

/*
 * A shingle's rank is a hash of this many bits, and of a long text only the shingles
 * of the lowest ranks vote.  That is a fair sample, the same for texts that are alike,
 * and it takes fixed memory.  Stored results depend on both numbers.
 */
#define RANK_BITS 48
#define MAX_VOTERS ((size_t) 65536)

typedef struct Votes
{
	uint64_t ones[64];
	uint64_t total;
} Votes;

/* Counts the votes of at most BATCH keys. */
static void
cast_votes(Votes *votes, const uint64_t *keys, size_t count)
{
	uint64_t salt = hash_salt(0, 0);
	uint64_t bytes[8] = {0}; /* byte b of word w counts bit 8 b + w */

	for (size_t i = 0; i < count; i++)
		for (int word = 0; word < 8; word++)
			bytes[word] +=
				hash_mix(keys[i] ^ salt) >> word & UINT64_C(0x0101010101010101);
	for (int bit = 0; bit < 64; bit++)
		votes->ones[bit] += bytes[bit % 8] >> (bit - bit % 8) & 0xFF;
	votes->total += count;
	host_check_interrupts();
}

/* Where the votes are even, the result has the bit of "casting". */
static uint64_t
majority(const Votes *votes, uint64_t casting)
{
	uint64_t bits = 0;

	for (int bit = 0; bit < 64; bit++)
		bits |= (uint64_t) (2 * votes->ones[bit] + (casting >> bit & 1) > votes->total)
		        << bit;
	return bits;
}

uint64_t
simhash_of_shingles(Shingler *shingler)
{
	Votes votes = {0};
	uint64_t keys[BATCH];
	size_t count;

	while ((count = shingle_next_keys(shingler, keys, BATCH)) > 0)
		cast_votes(&votes, keys, count);
	return majority(&votes, 0);
}

/* Leaves the lowest distinct ranks in ascending order, and returns how many. */
static size_t
keep_lowest(uint64_t *ranks, uint64_t *scratch, size_t count)
{
	const uint64_t *sorted = radix_sort(ranks, scratch, count, 0, RANK_BITS);
	size_t kept = 0;

	for (size_t i = 0; i < count && kept < MAX_VOTERS; i++)
		if (kept == 0 || sorted[i] != ranks[kept - 1])
			ranks[kept++] = sorted[i];
	return kept;
}

/* Both arrays have "room" places.  Returns the number of voters, which are in "ranks".
 */
static size_t
choose_voters(Shingler *shingler, uint64_t *ranks, uint64_t *scratch, size_t room)
{
	uint64_t salt = hash_salt(0, 1);
	uint64_t limit = UINT64_MAX; /* no rank from here on can be a new voter */
	uint64_t keys[BATCH];
	size_t count = 0;
	size_t more;

	while ((more = shingle_next_keys(shingler, keys, BATCH)) > 0)
	{
		if (count + more > room)
		{
			count = keep_lowest(ranks, scratch, count);
			if (count == MAX_VOTERS)
				limit = ranks[count - 1];
		}
		for (size_t i = 0; i < more; i++)
		{
			ranks[count] = hash_mix(keys[i] ^ salt) >> (64 - RANK_BITS);
			count += ranks[count] < limit;
		}
		host_check_interrupts();
	}
	return keep_lowest(ranks, scratch, count);
}

uint64_t
simhash_of_distinct_shingles(Shingler *shingler)
{
	size_t room = shingler->length < 2 * MAX_VOTERS ? shingler->length : 2 * MAX_VOTERS;
	uint64_t *ranks = host_alloc(2 * room * sizeof(uint64_t));
	size_t count = choose_voters(shingler, ranks, ranks + room, room);
	Votes votes = {0};
	uint64_t sum = 0;

	for (size_t at = 0; at < count; at += BATCH)
		cast_votes(&votes, ranks + at, count - at < BATCH ? count - at : BATCH);
	for (size_t i = 0; i < count; i++)
		sum += ranks[i];
	host_free(ranks);
	return majority(&votes, hash_mix(sum));
}
