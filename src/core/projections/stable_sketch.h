/*
 * stable_sketch.h
 *	  Indyk's sketch of the Lp norm of a sparse vector.
 *
 * Each slot is the vector's product with a p-stable direction, and so a p-stable
 * sample times its norm.  The median of their magnitudes estimates that norm, or for
 * p = 2 their root mean square.  Sketches add and subtract as their vectors do.
 */
#ifndef SKETCHES_STABLE_SKETCH_H
#define SKETCHES_STABLE_SKETCH_H

#include <stdbool.h>

#include "core/projections/stable.h"

/* These return false if a slot is no longer finite. */
extern bool stable_sketch_add(double *slots, int count, const StableSampler *sampler,
                              uint64_t seed, uint64_t key, double delta);
extern bool stable_sketch_merge(double *slots, const double *other, int count,
                                bool subtract);

extern double stable_sketch_norm(const double *slots, int count,
                                 const StableSampler *sampler);

#endif
