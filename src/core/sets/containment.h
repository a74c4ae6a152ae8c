/*
 * containment.h
 *	  The share of one set that is in another, estimated from their signatures.
 *
 * A slot in which a's value is at most b's holds an element drawn uniformly from a.
 * That element is in b exactly if the two values are equal.  If b is much larger than
 * a, few slots are such samples, or none.
 */
#ifndef SKETCHES_CONTAINMENT_H
#define SKETCHES_CONTAINMENT_H

#include <stdint.h>

typedef struct ContainmentBounds
{
	double lower;
	double upper;
} ContainmentBounds;

/* Estimates the share of a's elements that are also in b.  It is 0 without samples. */
extern double containment_estimate(const uint32_t *a, const uint32_t *b, int hashes);

/* Returns bounds that hold the true share with a chance of at least "confidence". */
extern ContainmentBounds containment_bounds(const uint32_t *a, const uint32_t *b,
                                            int hashes, double confidence);

#endif
