/*
 * containment.c
 *	  The share of one set that is in another, estimated from their signatures.
 */
#include "core/sets/containment.h"

#include "core/sets/banding.h"
#include "core/sets/minhash.h"

static int
count_samples(const uint32_t *a, const uint32_t *b, int hashes)
{
	int samples = 0;

	for (int i = 0; i < hashes; i++)
		samples += a[i] <= b[i];
	return samples;
}

double
containment_estimate(const uint32_t *a, const uint32_t *b, int hashes)
{
	int samples = minhash_is_empty(a) ? 0 : count_samples(a, b, hashes);

	return samples ? minhash_share(kernels->count_equal(a, b, hashes), samples) : 0;
}

/*
 * This is Clopper and Pearson's interval, which assumes independent samples.  Ours are
 * spread more evenly over the elements than those would be, so it errs on the safe
 * side.
 */
ContainmentBounds
containment_bounds(const uint32_t *a, const uint32_t *b, int hashes, double confidence)
{
	double risk = (1 - confidence) / 2;
	int samples = count_samples(a, b, hashes);
	int shared = kernels->count_equal(a, b, hashes);

	if (minhash_is_empty(a) || minhash_is_empty(b))
		return (ContainmentBounds){0, 0};
	return (ContainmentBounds){
		banding_binomial_lower_limit(samples, shared, risk),
		1 - banding_binomial_lower_limit(samples, samples - shared, risk)};
}
