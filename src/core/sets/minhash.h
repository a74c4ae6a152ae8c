/*
 * minhash.h
 *	  MinHash signatures by fast similarity sketching (Dahlgaard, Knudsen and Thorup).
 *
 * A signature is an array of "hashes" slots, which is filled in rounds.  In each
 * round, every element of the set is thrown into one pseudo-random slot.  Its value
 * there is the number of the round plus a pseudo-random fraction, and a slot keeps the
 * least value that it has seen.  Once every slot is filled no later round can change
 * one, so n elements cost O(n + hashes log hashes).  A slot may still be empty after
 * "hashes" rounds.  As a last resort, it then hashes every element with a hash
 * function of its own, and takes the least result.
 *
 * Each slot is a plain minimum over the elements, so two signatures agree in a slot
 * with probability equal to the Jaccard similarity, and the signature of a union is
 * the slot-wise minimum.
 *
 * A slot is stored as a 32-bit floating-point number with a 26-bit mantissa.  The
 * minima of a large set are tiny, and this form keeps their precision, so two
 * different elements rarely agree by chance.  docs/formats.md defines every bit.
 */
#ifndef SKETCHES_MINHASH_H
#define SKETCHES_MINHASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/text/shingle.h"

/* The number of a round must fit in 14 bits; see LAST_RESORT in minhash.c. */
#define MINHASH_MAX_HASHES 16384

/* Every slot of the empty set has this value, and no slot of any other set does. */
#define MINHASH_EMPTY UINT32_MAX

static inline bool
minhash_is_empty(const uint32_t *slots)
{
	return slots[0] == MINHASH_EMPTY;
}

/*
 * Returns the similarity that "equal" equal slots stand for.  All code must compute it
 * here, so that an index and an operator round alike at a threshold.
 */
static inline double
minhash_share(int equal, int hashes)
{
	return (double) equal / hashes;
}

/* Makes "slots" the signature of the empty set. */
extern void minhash_clear(uint32_t *slots, int hashes);

/* Computes the signature of a set of hash_key values.  Overwrites "keys". */
extern void minhash_of_keys(uint32_t *slots, int hashes, uint64_t seed, uint64_t *keys,
                            size_t count);

/* Computes the signature of the shingles that "shingler" has not yet returned. */
extern void minhash_of_shingles(uint32_t *slots, int hashes, uint64_t seed,
                                Shingler *shingler);

/* Adds one element to a signature. */
extern void minhash_add_key(uint32_t *slots, int hashes, uint64_t seed, uint64_t key);

/* Makes "slots" the signature of the union of its set and that of "other". */
extern void minhash_merge(uint32_t *slots, const uint32_t *other, int hashes);

/* Returns the index of the first slot that no set can produce, or -1 if none. */
extern int minhash_find_invalid(const uint32_t *slots, int hashes);

/* Estimates the Jaccard similarity.  Returns 0 if either set is empty. */
extern double minhash_estimate_similarity(const uint32_t *a, const uint32_t *b,
                                          int hashes);

/* Estimates the number of distinct elements in the set. */
extern double minhash_estimate_cardinality(const uint32_t *slots, int hashes);

#endif
