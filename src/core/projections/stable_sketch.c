/*
 * stable_sketch.c
 *	  Indyk's sketch of the Lp norm of a sparse vector.
 */
#include "core/projections/stable_sketch.h"

#include <float.h>
#include <math.h>

#include "core/util/hash.h"
#include "core/util/host.h"
#include "core/util/select.h"

static bool
are_finite(const double *slots, int count)
{
	bool finite = true;

	for (int i = 0; i < count; i++)
		finite &= fabs(slots[i]) <= DBL_MAX;
	return finite;
}

bool
stable_sketch_add(double *slots, int count, const StableSampler *sampler, uint64_t seed,
                  uint64_t key, double delta)
{
	uint64_t own_seed = key ^ hash_salt(seed, 0);

	for (int i = 0; i < count; i++)
		slots[i] += delta * stable_quick_sample(sampler, hash_salt(own_seed, i));
	return are_finite(slots, count);
}

bool
stable_sketch_merge(double *slots, const double *other, int count, bool subtract)
{
	for (int i = 0; i < count; i++)
		slots[i] += subtract ? -other[i] : other[i];
	return are_finite(slots, count);
}

/* The slots are divided by the largest, so that no square overflows or vanishes. */
static double
root_mean_square(const double *slots, int count)
{
	double largest = 0;
	double sum = 0;

	for (int i = 0; i < count; i++)
		largest = fabs(slots[i]) > largest ? fabs(slots[i]) : largest;
	if (largest == 0 || isinf(largest))
		return largest;
	for (int i = 0; i < count; i++)
		sum += (slots[i] / largest) * (slots[i] / largest);
	return largest * sqrt(sum / count);
}

double
stable_sketch_norm(const double *slots, int count, const StableSampler *sampler)
{
	int64_t *magnitudes;
	double median;
	int64_t bits;

	if (sampler->p == 2)
		return root_mean_square(slots, count);

	/* Doubles that are not negative sort as their bits do. */
	magnitudes =
		memcpy(host_alloc(count * sizeof(double)), slots, count * sizeof(double));
	for (int i = 0; i < count; i++)
		magnitudes[i] &= INT64_MAX;
	bits = select_ranked(magnitudes, count, count / 2);
	host_free(magnitudes);
	memcpy(&median, &bits, sizeof(median));
	return median / sampler->median;
}
