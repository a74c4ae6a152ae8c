/*
 * banding.h
 *	  Band keys and compact codes of a signature, and the odds of finding a pair.
 */
#ifndef SKETCHES_BANDING_H
#define SKETCHES_BANDING_H

#include "core/kernels/kernels.h"

/* The key of slots[band * rows .. (band + 1) * rows). */
extern uint64_t banding_key(const uint32_t *slots, int band, int rows);

static inline int
banding_code_groups(int hashes)
{
	return (hashes + KERNELS_GROUP_SLOTS - 1) / KERNELS_GROUP_SLOTS;
}

/* Writes banding_code_groups(hashes) groups of sliced code. */
extern void banding_code(const uint32_t *slots, int hashes, uint8_t *code);

/* The most unequal slots with which minhash_share still reaches the threshold. */
extern int banding_max_unequal(double threshold, int hashes);

/* The longest bands of which a pair at the threshold leaves a few unspoilt. */
extern int banding_default_rows(double threshold, int hashes);

/* The chance that sets of this similarity agree in at least one band. */
extern double banding_probability(double similarity, int bands, int rows);

/* At least the chance that signatures with "equal" equal slots agree in no band. */
extern double banding_miss_bound(int equal, int hashes, int bands, int rows);

/* The least k with P(Binomial(trials, chance) > k) <= risk. */
extern int banding_binomial_quantile(int trials, double chance, double risk);

/* A chance at or below which P(Binomial(trials, chance) >= seen) <= risk. */
extern double banding_binomial_lower_limit(int trials, int seen, double risk);

#endif
