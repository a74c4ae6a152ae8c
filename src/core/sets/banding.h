/*
 * banding.h
 *	  Band keys and compact codes of a signature, and the odds of finding a pair.
 *
 * Banding cuts a MinHash signature into bands of "rows" consecutive slots, and hashes
 * each band to a key.  Two signatures share a key if all slots of that band are equal,
 * which is likely for similar sets and unlikely for others.  Throughout, "hashes" is
 * the number of slots in a signature.
 */
#ifndef SKETCHES_BANDING_H
#define SKETCHES_BANDING_H

#include "core/kernels/kernels.h"

/*
 * Returns the key of slots[band * rows .. (band + 1) * rows).  Keys are part of the
 * stored format.
 */
extern uint64_t banding_key(const uint32_t *slots, int band, int rows);

/* Returns how many groups the sliced code of a signature has; see kernels.h. */
static inline int
banding_code_groups(int hashes)
{
	return (hashes + KERNELS_GROUP_SLOTS - 1) / KERNELS_GROUP_SLOTS;
}

/* Writes a signature's sliced code, which has banding_code_groups(hashes) groups. */
extern void banding_code(const uint32_t *slots, int hashes, uint8_t *code);

/*
 * Returns the most slots in which two signatures can differ while their similarity, as
 * minhash_share computes it, still reaches the threshold.
 */
extern int banding_max_unequal(double threshold, int hashes);

/*
 * Returns the default length of a band: the greatest for which a pair at the threshold
 * is sure to agree in a few whole bands, or 1 if there is none.
 */
extern int banding_default_rows(double threshold, int hashes);

/* Returns the chance that two sets of this similarity agree in at least one band. */
extern double banding_probability(double similarity, int bands, int rows);

/*
 * Returns an upper bound on the chance that two signatures with "equal" equal slots
 * agree in no band.
 */
extern double banding_miss_bound(int equal, int hashes, int bands, int rows);

/* Returns the least k with P(Binomial(trials, chance) > k) <= risk. */
extern int banding_binomial_quantile(int trials, double chance, double risk);

/*
 * Returns a lower confidence limit for the chance of success, after "seen" successes.
 * For any chance up to the limit, P(Binomial(trials, chance) >= seen) <= risk.
 */
extern double banding_binomial_lower_limit(int trials, int seen, double risk);

#endif
