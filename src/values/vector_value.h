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

/* Returns the dimensions, or 0 if either function above would refuse the array. */
extern int vector_sound_dimensions(Datum datum);

/* Raises an error if the lengths differ.  "what" is "vectors" or "bit strings". */
extern void vector_require_length(const char *what, int expected, int length,
                                  const char *hint);

/*
 * These return a radius, or the p of a distance, and raise an error if it is invalid.
 */
extern double vector_check_radius(double radius);
extern double vector_check_p(double p);

/*
 * A vector of this many dimensions or more is toasted.  The column's statistics then
 * have the width of the toast pointer, and not of the vector.
 */
#define VECTOR_TOASTED_DIMENSIONS 500

/*
 * Returns the planner's cost of one distance.  It includes fetching a toasted vector,
 * for which the planner charges nothing by itself.
 */
extern double vector_distance_cost(int dimensions);

#endif
