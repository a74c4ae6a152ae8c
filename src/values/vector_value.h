/*
 * vector_value.h
 *	  A real[] as a vector.
 */
#ifndef SKETCHES_VECTOR_VALUE_H
#define SKETCHES_VECTOR_VALUE_H

#include "fmgr.h"

#define VECTOR_MAX_DIMENSIONS 16000

typedef struct Vector
{
	const float *elements;
	int dimensions;
} Vector;

/* Detoasts, and checks the shape.  The elements may still be NaN or infinite. */
extern Vector vector_from_datum(Datum datum);

extern void vector_require_finite(Vector vector);

/* 0 for an array that either of those refuses. */
extern int vector_sound_dimensions(Datum datum);

/* "what" is "vectors" or "bit strings". */
extern void vector_require_length(const char *what, int expected, int length,
                                  const char *hint);

/* Checks a radius, or the p of a distance. */
extern double vector_check_radius(double radius);
extern double vector_check_p(double p);

/* From here on a vector is toasted, and the statistics have the width of its pointer.
 */
#define VECTOR_TOASTED_DIMENSIONS 500

/* Of one distance, for the planner, which does not charge for detoasting by itself. */
extern double vector_distance_cost(int dimensions);

#endif
