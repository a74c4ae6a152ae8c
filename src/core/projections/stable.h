/*
 * stable.h
 *	  The symmetric p-stable distributions, for 0 < p <= 2.
 *
 * If the elements of a are such samples, a . v is one times the Lp norm of v.
 * The characteristic function is exp(-|t|^p / p), which is the standard Cauchy
 * distribution at 1 and the standard normal one at 2.
 */
#ifndef SKETCHES_STABLE_H
#define SKETCHES_STABLE_H

#include <stdint.h>
#include <string.h>

/* The sample that belongs to 64 random bits.  It is format, and uses no libm. */
extern double stable_sample(double p, uint64_t bits);

/* Fills in the random direction that has this seed and number, a sample an element. */
extern void stable_direction(float *direction, int dimensions, double p, uint64_t seed,
                             uint32_t number);

/*
 * A sample is the product of a function of an angle and one of an exponential.  These
 * are tables of both, which are format.  Like floats they are finest near 0, where the
 * heavy tail comes from: 64 steps for each of the 32 lengths of a number.
 */
#define STABLE_FACTORS 2048
typedef struct StableSampler
{
	double p;
	double median; /* of the magnitude */
	double by_angle[STABLE_FACTORS];
	double by_exponential[STABLE_FACTORS];
} StableSampler;

extern void stable_sampler_prepare(StableSampler *sampler, double p);

static inline int
stable_factor_of(uint32_t number)
{
	double exact = number | 1;
	uint64_t bits;

	memcpy(&bits, &exact, sizeof(bits));
	return (int) (bits >> 46) - (1023 << 6);
}

/* Fifty times as quick as stable_sample.  For a tiny p it may not be finite. */
static inline double
stable_quick_sample(const StableSampler *sampler, uint64_t bits)
{
	return (1 - 2 * (int) (bits & 1)) *
	       sampler->by_angle[stable_factor_of((uint32_t) (bits >> 32))] *
	       sampler->by_exponential[stable_factor_of((uint32_t) bits)];
}

/* Of floor((a . v + b) / width), for two vectors whose distance is width / ratio. */
extern double stable_collision_probability(double p, double ratio);

/* The chance that a sample is above x, for x of at least 0. */
#define STABLE_TAIL_POINTS 512
typedef struct StableTail
{
	double p;
	float logarithms[STABLE_TAIL_POINTS]; /* of quantiles of the magnitude, if p is not
	                                         1 or 2 */
} StableTail;

extern void stable_tail_prepare(StableTail *tail, double p);
extern double stable_tail(const StableTail *tail, double x);

#endif
