/*
 * distance.h
 *	  Distances between vectors of floats, computed in doubles.
 *
 * So no magnitude overflows or vanishes.  Each function gives NaN if an element
 * is NaN or infinite.
 */
#ifndef SKETCHES_DISTANCE_H
#define SKETCHES_DISTANCE_H

#include <stddef.h>
#include <stdint.h>

/* For any p above 0; infinity gives the largest difference. */
extern double distance_lp(const float *a, const float *b, int count, double p);

/* 1 - cos; also NaN if a vector is zero. */
extern double distance_cosine(const float *a, const float *b, int count);

/* The angle in radians, exact also where it is small. */
extern double distance_angle(const float *a, const float *b, int count);

extern uint64_t distance_hamming(const uint8_t *a, const uint8_t *b, size_t size);

#endif
