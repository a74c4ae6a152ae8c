/*
 * samples.h
 *	  Awkward sets of vectors, for the tests of clusters.
 */
#ifndef SKETCHES_TEST_SAMPLES_H
#define SKETCHES_TEST_SAMPLES_H

#include "core/clusters/geometry.h"
#include "core/clusters/kmeans.h"
#include "unit.h"

/* These lie on both sides of each length at which a kernel or the format changes. */
static const int sample_dimensions[] = {1,   11,  12,   15,   17,  100,
                                        129, 929, 1281, 1953, 7400};

typedef enum Shape
{
	SHAPE_CLUMPS, /* row i is near the middle of clump i % SAMPLE_CLUMPS */
	SHAPE_EQUAL,
	SHAPE_ZEROS,
	SHAPE_TINY,    /* about 1e-30 */
	SHAPE_HUGE,    /* about 1e30 */
	SHAPE_OFFSET,  /* clumps, with a thousand added to every element */
	SHAPE_FAR,     /* the same with a million, where a float has steps of 1/16 */
	SHAPE_GROWING, /* from 1e-20 to 1e20 */
	SHAPES
} Shape;

#define SAMPLE_CLUMPS 4

extern const char *const shape_names[SHAPES];

typedef struct Sample
{
	Geometry geometry;
	int count;
	float **vectors;
	uint8_t **codes;
	float **restored;
	Member *members; /* all in group 0 */
} Sample;

extern Sample sample_create(Geometry geometry, Shape shape, int count);

/* Sets a centroid to the mean of some members, and its gaps to cover them. */
extern void sample_centre(const Sample *sample, const Member *members, int count,
                          Centroid *centroid);

extern float *normal_vector(int dimensions, double scale);
extern float *vector_at(const Member *member, int dimensions);
extern float *point_of(const Centroid *centroid, int dimensions);

/* These compute from the definitions, in doubles. */
extern double plain_product(const float *a, const float *b, int dimensions);

/* For the point that a centroid stands for, which floats may be too coarse to hold. */
extern double plain_powers_from(const float *vector, const Centroid *centroid,
                                int dimensions, double p);

/* The square of geometry.h. */
extern double plain_square(const Geometry *geometry, const float *a, const float *b);

static inline Geometry
geometry_of(GeometryKind kind, int dimensions, double p)
{
	return (Geometry){.kind = kind, .dimensions = dimensions, .p = p, .seed = 5};
}

#endif
