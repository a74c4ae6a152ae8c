/*
 * stable.h
 *	  The symmetric p-stable distributions, for 0 < p <= 2.
 *
 * If the elements of a are samples of such a distribution, then a . v is distributed as
 * one sample times the Lp norm of v.  The characteristic function is exp(-|t|^p / p),
 * which gives the standard Cauchy distribution for p = 1 and the standard normal one
 * for p = 2.
 */
#ifndef SKETCHES_STABLE_H
#define SKETCHES_STABLE_H

#include <stdint.h>
#include <string.h>

/*
 * Turns 64 random bits into a sample.  Stored keys depend on the result, so it is part
 * of the format and is the same on every platform.
 */
extern double stable_sample(double p, uint64_t bits);

/* Fills in the random direction that has this seed and number with stable samples. */
extern void stable_direction(float *direction, int dimensions, double p, uint64_t seed,
                             uint32_t number);

/*
 * A sample is the product of a function of a random angle and a function of an
 * exponential variable.  A sampler has a table of each, and their values are part of
 * the format.  Each table is indexed by a 32-bit random number, with 64 entries for
 * each of its 32 possible bit lengths.  The tables are thus finest near 0, which is
 * where the heavy tail comes from.
 */
#define STABLE_FACTORS 2048
typedef struct StableSampler
{
	double p;
	double median; /* of a sample's magnitude */
	double by_angle[STABLE_FACTORS];
	double by_exponential[STABLE_FACTORS];
} StableSampler;

extern void stable_sampler_prepare(StableSampler *sampler, double p);

/* Returns a number's place in a table: its exponent and six bits of its mantissa. */
static inline int
stable_factor_of(uint32_t number)
{
	double exact = number | 1;
	uint64_t bits;

	memcpy(&bits, &exact, sizeof(bits));
	return (int) (bits >> 46) - (1023 << 6);
}

/*
 * Turns 64 random bits into a sample by the tables, which is fifty times as quick as
 * stable_sample.  For a tiny p, the result may not be finite.
 */
static inline double
stable_quick_sample(const StableSampler *sampler, uint64_t bits)
{
	return (1 - 2 * (int) (bits & 1)) *
	       sampler->by_angle[stable_factor_of((uint32_t) (bits >> 32))] *
	       sampler->by_exponential[stable_factor_of((uint32_t) bits)];
}

/*
 * Returns the chance that two vectors agree in the hash floor((a . v + b) / width), if
 * their distance is width / ratio.
 */
extern double stable_collision_probability(double p, double ratio);

/* What stable_tail needs to know of one distribution. */
#define STABLE_TAIL_POINTS 512
typedef struct StableTail
{
	double p;

	/* The logarithms of the magnitude's quantiles.  They are unused if p is 1 or 2. */
	float logarithms[STABLE_TAIL_POINTS];
} StableTail;

extern void stable_tail_prepare(StableTail *tail, double p);

/* Returns the chance that a sample is above x, which must be at least 0. */
extern double stable_tail(const StableTail *tail, double x);

/*
 * Returns the number of standard deviations that a normal variable exceeds with the
 * chance "risk".  It is found by bisection, and rounded up.
 */
extern float stable_normal_deviations(double risk);

#endif
