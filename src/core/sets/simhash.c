/*
 * simhash.c
 *	  Bit signatures by random hyperplanes.
 */
#include "core/sets/simhash.h"

#include "core/util/hash.h"
#include "core/util/host.h"

/* The bits of a batch of shingles are counted in single bytes, which go up to 255. */
#define BATCH 255

uint64_t
simhash_of_shingles(Shingler *shingler)
{
	uint64_t ones[64] = {0};
	uint64_t keys[BATCH];
	uint64_t salt = hash_salt(0, 0);
	uint64_t total = 0;
	uint64_t bits = 0;
	size_t count;

	while ((count = shingle_next_keys(shingler, keys, BATCH)) > 0)
	{
		uint64_t bytes[8] = {0}; /* byte b of word w counts bit 8 b + w */

		for (size_t i = 0; i < count; i++)
			for (int word = 0; word < 8; word++)
				bytes[word] +=
					hash_mix(keys[i] ^ salt) >> word & UINT64_C(0x0101010101010101);
		for (int bit = 0; bit < 64; bit++)
			ones[bit] += bytes[bit % 8] >> (bit - bit % 8) & 0xFF;
		total += count;
		host_check_interrupts();
	}
	for (int bit = 0; bit < 64; bit++)
		bits |= (uint64_t) (2 * ones[bit] > total) << bit;
	return bits;
}
