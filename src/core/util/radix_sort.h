/*
 * radix_sort.h
 *	  A stable sort of 64-bit numbers by some of their bits.
 */
#ifndef SKETCHES_RADIX_SORT_H
#define SKETCHES_RADIX_SORT_H

#include <stddef.h>
#include <stdint.h>

/*
 * Sorts "values" by bits shift .. shift + bits - 1, where "bits" is at most 63.
 * "scratch" must also have room for "count" numbers.  The result may end up in either
 * array; the function returns the one that holds it.
 */
extern uint64_t *radix_sort(uint64_t *values, uint64_t *scratch, size_t count,
                            int shift, int bits);

#endif
