/*
 * banding.c
 *	  Band keys and compact codes of a signature, and the odds of finding a pair.
 */
#include "core/sets/banding.h"

#include <math.h>

#include "core/sets/minhash.h"
#include "core/util/hash.h"
#include "core/util/host.h"

/*
 * An unequal slot spoils at most one band, so with one band more than a pair at the
 * threshold has unequal slots, the pair is sure to share a key.  By default we make
 * this many more.  Spare bands let a search leave out the keys that most rows have,
 * but they make bands shorter, and so less selective.
 */
#define SPARE_BANDS 3

/*
 * banding_binomial_lower_limit bisects this often, and is then at most 2^-12 too low.
 */
#define LIMIT_BISECTIONS 12

/*
 * By Bernstein's inequality, a binomial variable exceeds its mean by 10 standard
 * deviations plus 30 with a chance below e^-45, or 1e-19.  We neglect that tail.
 */
#define TAIL_DEVIATIONS 10
#define TAIL_EXTRA 30

uint64_t
banding_key(const uint32_t *slots, int band, int rows)
{
	const uint32_t *first = slots + (size_t) band * rows;
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	uint32_t *swapped = host_alloc(rows * sizeof(uint32_t));
	uint64_t key;

	for (int i = 0; i < rows; i++)
		bytes_store32(swapped + i, first[i]);
	key = XXH3_64bits_withSeed(swapped, rows * sizeof(uint32_t), band);
	host_free(swapped);
	return key;
#else
	return XXH3_64bits_withSeed(first, rows * sizeof(uint32_t), band);
#endif
}

void
banding_code(const uint32_t *slots, int hashes, uint8_t *code)
{
	for (; hashes >= KERNELS_GROUP_SLOTS; hashes -= KERNELS_GROUP_SLOTS)
	{
		kernels->slice_group(slots, code);
		slots += KERNELS_GROUP_SLOTS;
		code += KERNELS_GROUP_SIZE;
	}
	if (hashes > 0)
	{
		uint32_t padded[KERNELS_GROUP_SLOTS] = {0};

		memcpy(padded, slots, hashes * sizeof(uint32_t));
		kernels->slice_group(padded, code);
	}
}

int
banding_max_unequal(double threshold, int hashes)
{
	int equal = (int) (threshold * hashes);

	while (equal < hashes && minhash_share(equal, hashes) < threshold)
		equal++;
	while (equal > 0 && minhash_share(equal - 1, hashes) >= threshold)
		equal--;
	return hashes - equal;
}

int
banding_default_rows(double threshold, int hashes)
{
	int rows = hashes / (banding_max_unequal(threshold, hashes) + SPARE_BANDS);

	return rows > 0 ? rows : 1;
}

double
banding_probability(double similarity, int bands, int rows)
{
	return -expm1(bands * log1p(-pow(similarity, rows)));
}

/*
 * The equal slots are a uniform sample of all positions, so the chance that they cover
 * one whole band is hypergeometric.  The bands are not independent: if one is spoilt,
 * the others are less likely to be.  Multiplying as if they were therefore gives an
 * upper bound.
 */
double
banding_miss_bound(int equal, int hashes, int bands, int rows)
{
	double whole = 1;

	if (hashes - equal < bands)
		return 0;
	for (int i = 0; i < rows && whole > 0; i++)
		whole *= (double) (equal - i) / (hashes - i);
	return pow(1 - whole, bands);
}

int
banding_binomial_quantile(int trials, double chance, double risk)
{
	double spread = sqrt(trials * chance * (1 - chance));
	int k = (int) fmin(trials, trials * chance + TAIL_DEVIATIONS * spread + TAIL_EXTRA);
	double tail = 0;
	double mass;

	if (chance <= 0)
		return 0;
	if (chance >= 1 || risk <= 0)
		return trials;

	/*
	 * Add up the tail from k downwards.  "mass" is the logarithm of the chance of
	 * exactly k successes, because the chance itself can underflow.
	 */
	mass = lgamma(trials + 1) - lgamma(k + 1) - lgamma(trials - k + 1) +
	       k * log(chance) + (trials - k) * log1p(-chance);
	for (; k > 0; k--)
	{
		tail += exp(mass);
		if (tail > risk)
			break;
		mass += log(k / (trials - k + 1.0) * (1 - chance) / chance);
	}
	return k;
}

double
banding_binomial_lower_limit(int trials, int seen, double risk)
{
	double low = 0;
	double high = 1;

	for (int step = 0; step < LIMIT_BISECTIONS; step++)
	{
		double middle = (low + high) / 2;

		if (banding_binomial_quantile(trials, middle, risk) < seen)
			low = middle;
		else
			high = middle;
	}
	return low;
}
