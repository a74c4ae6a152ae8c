/*
 * hash.h
 *	  The hash functions behind every stored value.
 *
 * All of this is format (docs/formats.md): a change makes new sketches
 * incomparable with stored ones.
 */
#ifndef SKETCHES_HASH_H
#define SKETCHES_HASH_H

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "core/util/bytes.h"

#define HASH_MIX_FIRST UINT64_C(0xbf58476d1ce4e5b9)
#define HASH_MIX_SECOND UINT64_C(0x94d049bb133111eb)
#define HASH_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

/* Strings up to this length are their own key. */
#define HASH_PACKED_MAX 7

/* SplitMix64's finaliser: a bijection in which every bit affects every other. */
static inline uint64_t
hash_mix(uint64_t value)
{
	value = (value ^ (value >> 30)) * HASH_MIX_FIRST;
	value = (value ^ (value >> 27)) * HASH_MIX_SECOND;
	return value ^ (value >> 31);
}

/* Number "position" of the pseudo-random sequence that belongs to a seed. */
static inline uint64_t
hash_salt(uint64_t seed, uint64_t position)
{
	return hash_mix(hash_mix(seed) + (position + 1) * HASH_GOLDEN);
}

/* The key of a short string that is the low "length" bytes of "word". */
static inline uint64_t
hash_pack(uint64_t word, size_t length)
{
	return (word & ((UINT64_C(1) << (8 * length)) - 1)) | (uint64_t) length << 56;
}

/*
 * The 64 bits that stand for a string.  Keys of short strings are not random
 * at all, which spares a shingle one hash: use hash_mix(key ^ salt).
 */
static inline uint64_t
hash_key(const void *data, size_t length)
{
	static const uint8_t zeros[HASH_PACKED_MAX] = {0};
	const uint8_t *bytes = data;
	const uint8_t *wide;
	size_t rest = length % 4;

	if (length > HASH_PACKED_MAX)
		return XXH3_64bits(data, length);
	if (length == 0)
		return 0;

	/* Lengths of words are not predictable, so no branch tells 1 to 3 from 4 to 7. */
	wide = (const uint8_t *[]){zeros, bytes}[length / 4];
	return bytes_load32(wide) | (uint64_t) bytes_load32(wide + rest) << (8 * rest) |
	       bytes[0] | (uint64_t) bytes[length / 2] << (8 * (length / 2)) |
	       (uint64_t) bytes[length - 1] << (8 * (length - 1)) | (uint64_t) length << 56;
}

#endif
