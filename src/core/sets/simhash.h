/*
 * simhash.h
 *	  Bit signatures by random hyperplanes (Charikar).
 *
 * Two signatures agree in each bit with the chance 1 - angle / pi, where the angle is
 * that between the two vectors.
 */
#ifndef SKETCHES_SIMHASH_H
#define SKETCHES_SIMHASH_H

#include "core/text/shingle.h"

/*
 * Returns the 64 bits for a text, taken as the vector of how often each shingle occurs
 * in it.  A text without shingles gives 0.
 */
extern uint64_t simhash_of_shingles(Shingler *shingler);

/*
 * Returns the 64 bits for a text, taken as the set of its shingles.  They have nothing
 * in common with those of simhash_of_shingles.
 */
extern uint64_t simhash_of_distinct_shingles(Shingler *shingler);

#endif
