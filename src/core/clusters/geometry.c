/*
 * geometry.c
 *	  The distances that clusters can serve, seen as distances in a Euclidean space.
 */
#include "core/clusters/geometry.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/util/bytes.h"
#include "core/util/host.h"
#include "core/util/select.h"
#include "core/vectors/quantize.h"

/*
 * For p below 2, the rounding of a code is a large part of a gap, and it grows with the
 * dimensions.  From this many on, a bound that allowed for it would rule nothing out.
 */
#define MOST_PROVEN_DIMENSIONS 16

/*
 * A p-stable slot has no moment of order p or more, so L2 between slots would depend on
 * the few largest.  A sketch's place therefore has a root of each slot, whose order is
 * a power of two and at least MOMENT / p.
 */
#define MOMENT 4
#define MOST_ROOTS 8

/* Far more than the share by which two libraries' results of powf differ. */
#define POWER_ROUNDING 1e-5F

bool
geometry_has_proofs(const Geometry *geometry)
{
	return geometry_is_euclidean(geometry) ||
	       (geometry->kind == GEOMETRY_POWERS &&
	        geometry->dimensions < MOST_PROVEN_DIMENSIONS);
}

float
geometry_square_of(const Geometry *geometry, float distance)
{
	if (geometry->kind == GEOMETRY_PRODUCT || geometry->p == 1)
		return distance;
	if (geometry->kind == GEOMETRY_COSINE)
		return 2 * distance;
	return geometry->p == 2 ? distance * distance : powf(distance, (float) geometry->p);
}

/* How many times the square root is taken of a slot. */
static int
roots_of(const Geometry *geometry)
{
	int roots = 0;

	while (geometry->p < 2 && roots < MOST_ROOTS && geometry->p * (1 << roots) < MOMENT)
		roots++;
	return roots;
}

bool
geometry_is_own_place(const Geometry *geometry, const uint8_t *code)
{
	CodeHeader header;

	if (geometry->kind == GEOMETRY_SKETCH)
		return false;
	memcpy(&header, code, sizeof(header));
	return fabsf(header.scale.low) + UINT8_MAX * fabsf(header.scale.step) <=
	       GEOMETRY_LARGEST_ELEMENT;
}

void
geometry_restore(const Geometry *geometry, const uint8_t *code, float *vector)
{
	if (geometry->kind == GEOMETRY_SKETCH)
		memcpy(vector, code + geometry->slots_offset,
		       geometry->dimensions * sizeof(float));
	else
		quantize_restore(code, geometry->dimensions, vector);
}

void
geometry_make_place(const Geometry *geometry, const uint8_t *code, uint8_t *place,
                    float *scratch)
{
	int roots = geometry->kind == GEOMETRY_SKETCH ? roots_of(geometry) : 0;

	geometry_restore(geometry, code, scratch);
	for (int root = 0; root < roots; root++)
		for (int i = 0; i < geometry->dimensions; i++)
			scratch[i] = copysignf(sqrtf(fabsf(scratch[i])), scratch[i]);
	for (int i = 0; i < geometry->dimensions; i++)
		if (!(fabsf(scratch[i]) < GEOMETRY_LARGEST_ELEMENT))
			scratch[i] = copysignf(GEOMETRY_LARGEST_ELEMENT, scratch[i]);
	quantize_vector(scratch, geometry->dimensions, place);
}

bool
geometry_takes(const Geometry *geometry, const float *vector)
{
	float largest = geometry->kind == GEOMETRY_SKETCH && geometry->p < 2
	                    ? FLT_MAX
	                    : GEOMETRY_LARGEST_ELEMENT;
	int within = 0;

	for (int i = 0; i < geometry->dimensions; i++)
		within += fabsf(vector[i]) <= largest;
	return within == geometry->dimensions;
}

/*
 * Undoes the roots of a centroid's elements, and estimates as stable_sketch_norm does.
 */
static float
square_of_sketches(const Geometry *geometry, const float *slots,
                   const Centroid *centroid)
{
	int count = geometry->dimensions;
	int roots = roots_of(geometry);
	int64_t *magnitudes = host_alloc(count * (sizeof(int64_t) + sizeof(float)));
	float *centre = (float *) (magnitudes + count);
	float median;

	centroid_restore(centroid, count, centre);
	for (int root = 0; root < roots; root++)
		for (int i = 0; i < count; i++)
			centre[i] *= fabsf(centre[i]);

	/* Floats that are not negative sort as their bits do. */
	for (int i = 0; i < count; i++)
		magnitudes[i] = bytes_of_float(fabsf(slots[i] - centre[i]));
	median = bytes_to_float((uint32_t) select_ranked(magnitudes, count, count / 2));
	host_free(magnitudes);
	return geometry_square_of(geometry, (float) (median / geometry->median));
}

/* The square between a vector and a centroid.  For products it is that of L2. */
static float
square_from(const Geometry *geometry, const float *vector, const Centroid *centroid)
{
	CodeScale scale = {centroid->low, centroid->step, 0};
	int dimensions = geometry->dimensions;

	if (geometry->kind == GEOMETRY_POWERS)
		return kernels->code_powers(vector, centroid->levels, dimensions, scale,
		                            (float) geometry->p);
	if (geometry->kind == GEOMETRY_SKETCH && geometry->p < 2)
		return square_of_sketches(geometry, vector, centroid);
	return kernels->code_squares(vector, centroid->levels, dimensions, scale) /
	       (geometry->kind == GEOMETRY_SKETCH ? (float) dimensions : 1);
}

void
geometry_set_query(const Geometry *geometry, CentroidQuery *query, const float *vector)
{
	if (geometry_is_euclidean(geometry))
		centroid_query_set(query, vector);
	else
		memcpy(query->elements, vector, geometry->dimensions * sizeof(float));
}

void
geometry_measure(const Geometry *geometry, CentroidQuery *query,
                 const Centroid *centroids, int count, float *squares)
{
	if (geometry->kind == GEOMETRY_PRODUCT)
	{
		centroids_multiply(query, centroids, count, squares);
		for (int i = 0; i < count; i++)
			squares[i] = -squares[i];
	}
	else if (geometry_is_euclidean(geometry))
		centroids_measure(query, centroids, count, squares);
	else
		for (int i = 0; i < count; i++)
			squares[i] = square_from(geometry, query->elements,
			                         centroid_at(centroids, geometry->dimensions, i));
}

/* The most by which a row's gap can differ from that of its code. */
static float
gap_error(const Geometry *geometry, const uint8_t *code)
{
	CodeHeader header;

	if (!geometry_has_proofs(geometry))
		return 0;
	memcpy(&header, code, sizeof(header));
	return geometry_is_euclidean(geometry)
	           ? header.error
	           : sqrtf((float) geometry->dimensions *
	                   geometry_square_of(geometry, header.scale.margin));
}

typedef struct Gaps
{
	float least;
	float greatest;
} Gaps;

static Gaps
gaps_of(const Geometry *geometry, const Centroid *centroid, const uint8_t *code,
        const float *vector)
{
	bool is_usual = geometry->kind == GEOMETRY_SKETCH
	                    ? geometry_takes(geometry, vector)
	                    : geometry_is_own_place(geometry, code);
	float gap = is_usual ? sqrtf(square_from(geometry, vector, centroid)) : INFINITY;
	float error = gap_error(geometry, code);

	return (Gaps){gap < INFINITY && gap > error ? gap - error : 0,
	              gap + error < INFINITY ? gap + error : INFINITY};
}

bool
geometry_cover(const Geometry *geometry, Centroid *centroid, const uint8_t *code,
               const float *vector)
{
	Gaps gaps = gaps_of(geometry, centroid, code, vector);

	if (gaps.least >= centroid->least && gaps.greatest <= centroid->greatest)
		return false;
	centroid->least = fminf(centroid->least, gaps.least);
	centroid->greatest = fmaxf(centroid->greatest, gaps.greatest);
	return true;
}

bool
geometry_covers(const Geometry *geometry, const Centroid *centroid, const uint8_t *code,
                const float *vector)
{
	Gaps gaps = gaps_of(geometry, centroid, code, vector);

	return centroid->least <= gaps.least + POWER_ROUNDING * gaps.greatest &&
	       centroid->greatest >= gaps.greatest * (1 - POWER_ROUNDING);
}
