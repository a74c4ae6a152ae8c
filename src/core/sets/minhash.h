/*
 * minhash.h
 *	  MinHash signatures by fast similarity sketching (Dahlgaard, Knudsen and
 *	  Thorup).
 *
 * In each round every element is thrown into one pseudo-random slot, with the
 * value round + fraction, and a slot keeps the least value it has seen.  Once
 * every slot is filled no later round can change one, so n elements cost
 * O(n + hashes log hashes).  A slot that is still empty after "hashes" rounds
 * takes the least of a hash of its own over all elements.
 *
 * Each slot is a plain minimum over the elements, so two signatures agree in a
 * slot with probability equal to the Jaccard similarity, and the signature of
 * a union is the slot-wise minimum.
 *
 * A stored slot is that value as a small float, with a 26-bit mantissa.  Two
 * different elements then rarely agree by chance, however large the set.
 */
#ifndef SKETCHES_MINHASH_H
#define SKETCHES_MINHASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/text/shingle.h"

#define MINHASH_MAX_HASHES 16384

/* Every slot of the empty set, and no slot of any other. */
#define MINHASH_EMPTY UINT32_MAX

static inline bool
minhash_is_empty(const uint32_t *slots)
{
	return slots[0] == MINHASH_EMPTY;
}

/* The one expression for a similarity, so that bounds compare exactly. */
static inline double
minhash_share(int equal, int hashes)
{
	return (double) equal / hashes;
}

/* Makes "slots" the signature of the empty set. */
extern void minhash_clear(uint32_t *slots, int hashes);

/* The signature of a set of hash_key values.  Overwrites "keys". */
extern void minhash_of_keys(uint32_t *slots, int hashes, uint64_t seed, uint64_t *keys,
                            size_t count);

/* The signature of the shingles that "shingler" has left. */
extern void minhash_of_shingles(uint32_t *slots, int hashes, uint64_t seed,
                                Shingler *shingler);

/* Adds one element to a signature. */
extern void minhash_add_key(uint32_t *slots, int hashes, uint64_t seed, uint64_t key);

/* Adds the set of "other" to that of "slots". */
extern void minhash_merge(uint32_t *slots, const uint32_t *other, int hashes);

/* The index of the first slot that no set can produce, or -1. */
extern int minhash_find_invalid(const uint32_t *slots, int hashes);

/* The share of equal slots; 0 if either set is empty. */
extern double minhash_estimate_similarity(const uint32_t *a, const uint32_t *b,
                                          int hashes);

/* The share of a's elements that are in b; 0 if no slot samples a. */
extern double minhash_estimate_containment(const uint32_t *a, const uint32_t *b,
                                           int hashes);

extern double minhash_estimate_cardinality(const uint32_t *slots, int hashes);

#endif
