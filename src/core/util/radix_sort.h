/*
 * radix_sort.h
 *	  A stable sort of 64-bit numbers by some of their bits.
 */
#ifndef SKETCHES_RADIX_SORT_H
#define SKETCHES_RADIX_SORT_H

#include <stddef.h>
#include <stdint.h>

/*
 * Sorts by bits shift .. shift + bits - 1, where bits is at most 63.  Both
 * arrays hold "count" numbers; returns the one with the result.
 */
extern uint64_t *radix_sort(uint64_t *values, uint64_t *scratch, size_t count,
                            int shift, int bits);

#endif
