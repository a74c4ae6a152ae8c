/*
 * vector_query.h
 *	  The encoding of vectors, and a query among them.
 */
#ifndef SKETCHES_VECTOR_QUERY_H
#define SKETCHES_VECTOR_QUERY_H

#include <math.h>

#include "families/family.h"

/* A code holds at most this many leading elements, so that it fits on a page. */
#define VECTOR_CODED_DIMENSIONS 7400

/*
 * This is stored in LshEncoding.parameters.  "tables" is 0 unless the index has
 * explicit tables.
 */
typedef struct VectorEncoding
{
	double p;     /* 2 for cosine, whose vectors are scaled to length 1 */
	double width; /* 0 until it is known */
	int64 seed;
	int16 dimensions;
	int16 tables;
	int16 hashes;
	int16 is_cosine;
} VectorEncoding;

typedef struct VectorQuery
{
	LshQuery base;
	const float *elements;
	LshEncoded encoded; /* what a row of this value would get */
	int dimensions;
	bool is_cosine;
	bool is_projected; /* its elements are p-stable projections already */
	double p;
	double radius;     /* for LSH_QUERY_WITHIN only */
	double length;     /* for inner products only */
	bool wants_doubts; /* its plan is a search by clusters or by a model */
	float code_error;  /* the error of its own code; 0 until that is needed */
} VectorQuery;

static inline VectorEncoding
vector_encoding_of(const LshEncoding *encoding)
{
	VectorEncoding parameters;

	memcpy(&parameters, encoding->parameters, sizeof(parameters));
	return parameters;
}

/*
 * Codes measure only Lp distances, which we call gaps here.  The next two functions
 * convert between a gap and the query's own distance.  They differ only for cosine:
 * between vectors of length 1, the cosine distance is half the squared L2 distance.
 */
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
	return (LshPlan){.kind = LSH_PLAN_PASS,
	                 .cutoff = query->base.kind == LSH_QUERY_NEAREST
	                               ? INFINITY
	                               : nextafterf((float) query->radius, INFINITY)};
}

/* The plan of a search by clusters, unless the recall is too high for one. */
static inline LshPlan
vector_cluster_plan(VectorQuery *query)
{
	LshPlan plan = vector_plain_plan(query);

	query->wants_doubts = query->base.loss >= LSH_LEAST_MODEL_LOSS;
	if (query->wants_doubts)
		plan.kind = LSH_PLAN_MODEL;
	plan.vector = query->elements;
	return plan;
}

static inline LshWork
vector_estimate_work(const LshEncoding *encoding, StrategyNumber strategy,
                     const double *limit)
{
	return (LshWork){.kind =
	                     limit && isinf(*limit) ? LSH_WORK_EVERY_ROW : LSH_WORK_PASS};
}

#endif
