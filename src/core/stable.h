/*
 * stable.h
 *	  The symmetric p-stable distributions, for 0 < p <= 2.
 *
 * If the elements of a are such samples, a . v is one times the Lp norm of v.
 * The characteristic function is exp(-|t|^p / p), which is the standard Cauchy
 * distribution at 1 and the standard normal one at 2.
 */
#ifndef SKETCHES_CORE_STABLE_H
#define SKETCHES_CORE_STABLE_H

#include <stdint.h>

/* The sample that belongs to 64 random bits.  It is format, and uses no libm. */
extern double stable_sample(double p, uint64_t bits);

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
