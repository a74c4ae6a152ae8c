/*
 * simhash.h
 *	  Bit signatures by random hyperplanes (Charikar).
 *
 * Two signatures agree in a bit with chance 1 - angle / pi.
 */
#ifndef SKETCHES_SIMHASH_H
#define SKETCHES_SIMHASH_H

#include "core/text/shingle.h"

/* Of the counts of the shingles; 0 if there are none. */
extern uint64_t simhash_of_shingles(Shingler *shingler);

#endif
