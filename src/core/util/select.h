/*
 * select.h
 *	  Finds the value of a given rank in linear time.
 */
#ifndef SKETCHES_SELECT_H
#define SKETCHES_SELECT_H

#include <stddef.h>
#include <stdint.h>

/* Returns what values[rank] would be if the array were sorted.  Overwrites it. */
extern int64_t select_ranked(int64_t *values, size_t count, size_t rank);

/* The same for floats of any sign, but it leaves them as they are. */
extern float select_float(const float *values, size_t count, size_t rank);

#endif
