/*
 * cluster_types.h
 *	  What the kernels for clusters work on.  Other code includes kernels.h.
 */
#ifndef SKETCHES_CLUSTER_TYPES_H
#define SKETCHES_CLUSTER_TYPES_H

#include <math.h>
#include <stdbool.h>

#include "core/util/bytes.h"

#define KERNELS_PACK_SIZE 32

/*
 * The signs of 32 rows (see sign_code.h).  columns[i] has byte i of every row.  This
 * layout is part of the stored format.
 */
typedef struct SignPack
{
	float terms[KERNELS_PACK_SIZE];
	uint16_t factors[KERNELS_PACK_SIZE]; /* the top half of a float */
	uint8_t columns[][KERNELS_PACK_SIZE];
} SignPack;

static inline float
kernels_factor(uint16_t stored)
{
	return bytes_to_float((uint32_t) stored << 16);
}

/* The inner products of a vector's signs with the vector, and with another one. */
typedef struct SignSums
{
	float own;
	float other;
} SignSums;

/*
 * A row's estimate is offset + weight * term - factor * (base + unit * sum).  The row
 * passes if that, less factor * slack, is at most the limit.
 */
typedef struct SignTest
{
	float offset;
	float weight;
	float base;
	float unit;
	float slack;
	float limit;
} SignTest;

/* The numbers that a centroid starts with (see centroid.h). */
typedef struct LevelHeader
{
	float low;
	float step;
	float mean;
	float scatter;
} LevelHeader;

typedef struct LevelTotals
{
	int32_t sum;
	int32_t squares;
} LevelTotals;

/* A vector in integers, and how kernels_level_result weighs a centroid's numbers. */
typedef struct LevelQuery
{
	const int16_t *wholes;
	int count;
	float whole_sum;
	float mean;

	float base;
	float per_shift;
	float per_scatter;
	float per_mean;
	float per_product;
} LevelQuery;

/* "whole" is the product of the query's integers with the centroid's levels. */
static inline float
kernels_level_result(const LevelQuery *query, LevelHeader header, int32_t whole)
{
	float shift = query->mean - header.mean;
	float product =
		header.step * (float) whole - (header.mean - header.low) * query->whole_sum;

	return (query->base + query->per_shift * (shift * shift)) +
	       (query->per_scatter * header.scatter + query->per_mean * header.mean) +
	       query->per_product * product;
}

/* Groups of rows as a query sees them (see horizon.h), with an array for each field. */
typedef struct AngleGroups
{
	float *squares; /* of the query and the centroid */
	float *gaps;    /* the root of that; for products, the query's length */
	float *least;   /* these three are as in Centroid, but above 0 */
	float *greatest;
	float *spreads;
	float *closed; /* infinite if the group has been read, and else 0 */
} AngleGroups;

typedef struct AngleTest
{
	bool is_product;
	float limit; /* a group that cannot have a row with this square is not read */
	float aim;   /* a key is that of a row with this square */
	float slack; /* gaps and products may be off by this factor */
	float usual_spread;
} AngleTest;

/* Unlike fminf and fmaxf, these are one instruction.  If "a" is NaN they return "b". */
static inline float
kernels_min(float a, float b)
{
	return a < b ? a : b;
}

static inline float
kernels_max(float a, float b)
{
	return a > b ? a : b;
}

/*
 * The least cosine, as seen from a centroid, between the query and a row that has the
 * square "aim".  Of all radii, the one at which the row's direction is a tangent needs
 * the least.
 */
static inline float
kernels_needed_cosine(bool is_product, float square, float gap, float least,
                      float greatest, float aim)
{
	float excess = square - aim;
	float radius;

	if (is_product)
		return excess / (gap * greatest);
	radius = kernels_min(kernels_max(sqrtf(kernels_max(excess, 0)), least), greatest);
	return (excess + radius * radius) / (2 * gap * radius);
}

/* Cosines beyond this all get the same key. */
#define KERNELS_LARGEST_COSINE 0.995F

/* A cosine that is NaN gets the lowest key. */
static inline float
kernels_angle_key(float cosine, float spread, float usual_spread)
{
	cosine = kernels_min(kernels_max(cosine, -KERNELS_LARGEST_COSINE),
	                     KERNELS_LARGEST_COSINE);
	return cosine * usual_spread /
	       (kernels_max(spread, usual_spread) * sqrtf(1 - cosine * cosine));
}

#endif
