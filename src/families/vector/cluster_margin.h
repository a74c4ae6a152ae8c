/*
 * cluster_margin.h
 *	  How far from a query the clusters of its neighbours can be.
 *
 * A row at distance d from a query lies in a cluster whose centroid is at most 2 d
 * farther from the query than the nearest centroid is.  The excess is nearly always far
 * smaller, so a model measures it on its sample.
 *
 * A cluster's margin is its excess divided by d, times the fourth root of the cluster's
 * rank.  The rank counts because where many centroids are about equally far, each of
 * them is less likely to have the row.
 *
 * A tenth of the sample's neighbours have a margin above the model's usual_margin.  We
 * assume that this share falls by a factor of e with each further margin_decay.  It
 * really falls faster, so a search errs towards reading too much.
 *
 * The sample speaks only for queries that are like most rows.  Where those lie in well
 * separated groups, it gives a margin near 0, which fails any other query.  So a margin
 * has a floor that owes nothing to the sample, and that rises with sketches.recall
 * towards SURE_MARGIN.  It costs the usual queries little, because the other clusters
 * are far from them.
 */
#ifndef SKETCHES_CLUSTER_MARGIN_H
#define SKETCHES_CLUSTER_MARGIN_H

#include "families/vector/model.h"

/* The share of the sample's neighbours whose margin exceeds usual_margin. */
#define TAIL_SHARE 0.1

/* By the triangle inequality, no excess is more than this many times d. */
#define SURE_MARGIN 2

/*
 * Margins are widened by this factor, because queries are not always drawn from the
 * same source as the rows on which the margins were measured.
 */
#define CAUTION 1.1

/*
 * The floor is 0.55 at a recall of 0.8, 0.9 at 0.95 and 1.2 at 0.99.  On the shapes of
 * test/lib/VectorShapes.pm, an exponent of 0.1 gave as little as 0.91 for 0.95, and one
 * of 0.17 was just enough.
 */
#define FLOOR_EXPONENT 0.2

/* Writes a point's distance from each centroid, and returns the least of them. */
static inline float
measure_centroids(const VectorModel *model, const Points *points, int point,
                  float *distances)
{
	Points centroids = model_centroids(model);
	float least = INFINITY;

	points_measure(&centroids, points, point, distances);
	for (int i = 0; i < model->clusters; i++)
	{
		distances[i] = distances[i] > 0 ? sqrtf(distances[i]) : 0;
		least = Min(least, distances[i]);
	}
	return least;
}

/* Returns the margin that only the share "loss" of neighbours exceeds. */
static inline double
margin_for(const VectorModel *model, double loss)
{
	return CAUTION *
	       fmax(model->usual_margin + model->margin_decay * log(TAIL_SHARE / loss), 0);
}

/* Returns the least margin for a query that may miss this share of its answer. */
static inline double
margin_floor(double loss)
{
	return SURE_MARGIN * (1 - pow(loss, FLOOR_EXPONENT));
}

static inline double
weight_of(int rank)
{
	return sqrt(sqrt(1 + rank));
}

/*
 * Returns how much of an excess may be due to rounding.  A row is assigned to its
 * cluster by its code, which is not quite the row, and after rounding to a point.
 */
static inline double
slack_of(const Points *points, int point, double code_error)
{
	return SURE_MARGIN * (code_error + POINTS_ROUNDING * points->units[point] *
	                                       sqrt(points->squares[point]));
}

#endif
