/*
 * vector_family.h
 *	  What the files of the vector families share.
 */
#ifndef SKETCHES_VECTOR_FAMILY_H
#define SKETCHES_VECTOR_FAMILY_H

#include <math.h>

#include "core/projections/multiprobe.h"
#include "families/family.h"

/* A code holds so many leading elements, which is what fits a page. */
#define VECTOR_CODED_DIMENSIONS 7400

/* In LshTuning.parameters.  Without tables, the index has no explicit scheme. */
typedef struct VectorTuning
{
	double p;     /* 2 for cosine, whose vectors are scaled to length 1 */
	double width; /* 0 until it is known */
	int64 seed;
	int16 dimensions;
	int16 tables;
	int16 hashes;
	int16 is_cosine;
} VectorTuning;

typedef struct VectorQuery
{
	LshQuery base;
	const float *elements;
	int dimensions;
	bool is_cosine;
	bool is_projected; /* its elements are p-stable projections already */
	double p;
	double radius;    /* NaN for a distance query */
	float code_error; /* that a row like it would have; 0 until it is asked for */
} VectorQuery;

static inline VectorTuning
vector_tuning_of(const LshTuning *tuning)
{
	VectorTuning parameters;

	memcpy(&parameters, tuning->parameters, sizeof(parameters));
	return parameters;
}

/* Codes know Lp distances.  Between vectors of length 1, the cosine distance is L2^2
 * / 2. */
static inline double
vector_gap_of(const VectorQuery *query, double distance)
{
	return query->is_cosine ? sqrt(2 * distance) : distance;
}

static inline double
vector_distance_of(const VectorQuery *query, double gap)
{
	return query->is_cosine ? gap * gap / 2 : gap;
}

/* The plan of a pass over the codes. */
static inline LshPlan
vector_plain_plan(const VectorQuery *query)
{
	return (LshPlan){.cutoff = isnan(query->radius)
	                               ? INFINITY
	                               : nextafterf((float) query->radius, INFINITY)};
}

static inline int
vector_estimate_probes(const LshTuning *tuning, StrategyNumber strategy, double limit)
{
	return isinf(limit) ? -1 : 0;
}

/* vector_tables.c: the textbook scheme, for explicit options. */
extern void vector_tables_configure(LshTuning *tuning, VectorTuning parameters,
                                    const LshOptions *options);
extern bool vector_tables_are_valid(const LshTuning *tuning);
extern void vector_tables_describe(const LshTuning *tuning, StringInfo json);
extern void vector_tables_encode(const LshTuning *tuning, const float *elements,
                                 bool is_projected, uint32 *keys);
extern void vector_tables_plan(const VectorQuery *query, const LshTuning *tuning,
                               double goal, LshPlan *plan);

#endif
