/*
 * hash.h
 *	  The hash functions behind every stored value.
 *
 * Every function and constant here is part of the stored format (docs/formats.md).
 * After a change, new sketches could not be compared with stored ones.
 */
#ifndef SKETCHES_HASH_H
#define SKETCHES_HASH_H

/* A static analyzer would use up its budget for each of our functions inside xxHash. */
#ifndef __clang_analyzer__
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

#include "core/util/bytes.h"

/* XXH3 gave other hashes before it was frozen in version 0.8.0. */
#if XXH_VERSION_NUMBER < 800
#error "sketches needs xxHash 0.8.0 or later"
#endif

/* The two multipliers of SplitMix64's finaliser; see hash_mix. */
#define HASH_MIX_FIRST UINT64_C(0xbf58476d1ce4e5b9)
#define HASH_MIX_SECOND UINT64_C(0x94d049bb133111eb)

/* 2^64 divided by the golden ratio.  Its multiples spread evenly over 64 bits. */
#define HASH_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

/* A string of up to this many bytes is its own key; the eighth byte is its length. */
#define HASH_PACKED_MAX 7

/* SplitMix64's finaliser: a bijection in which every bit affects every other. */
static inline uint64_t
hash_mix(uint64_t value)
{
	value = (value ^ (value >> 30)) * HASH_MIX_FIRST;
	value = (value ^ (value >> 27)) * HASH_MIX_SECOND;
	return value ^ (value >> 31);
}

/* Each seed defines a pseudo-random sequence.  Returns its number at "position". */
static inline uint64_t
hash_salt(uint64_t seed, uint64_t position)
{
	return hash_mix(hash_mix(seed) + (position + 1) * HASH_GOLDEN);
}

/*
 * Returns hash_key of a string of up to HASH_PACKED_MAX bytes that has already been
 * loaded into the low "length" bytes of "word".
 */
static inline uint64_t
hash_pack(uint64_t word, size_t length)
{
	return (word & ((UINT64_C(1) << (8 * length)) - 1)) | (uint64_t) length << 56;
}

/*
 * Returns the key of a string: the 64 bits that stand for it in every sketch.
 *
 * A short string is packed into its key, not hashed, which saves one hash for each
 * shingle.  Such keys are far from random, so a caller that needs random bits must use
 * hash_mix(key ^ salt).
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

	/*
	 * The lengths of words are unpredictable, so a branch on the length would often be
	 * mispredicted.  Instead we OR two ways of reading the string.  Two overlapping
	 * 4-byte loads cover 4 to 7 bytes, and read from "zeros" if the string is shorter.
	 * The first, middle and last byte cover 1 to 3 bytes.
	 */
	wide = (const uint8_t *[]){zeros, bytes}[length / 4];
	return bytes_load32(wide) | (uint64_t) bytes_load32(wide + rest) << (8 * rest) |
	       bytes[0] | (uint64_t) bytes[length / 2] << (8 * (length / 2)) |
	       (uint64_t) bytes[length - 1] << (8 * (length - 1)) | (uint64_t) length << 56;
}

#endif
