/*
 * cluster_margin.h
 *	  How far from a query the clusters of its neighbours can be.
 *
 * A row at distance d is in a cluster whose centroid is at most 2 d farther from the
 * query than the nearest one, and nearly always far less.  A cluster's margin is that
 * excess over d, times the fourth root of its rank: where many centroids are about as
 * far, each is the less likely.  A tenth of the sample's neighbours exceed
 * usual_margin, and that share is taken to fall by e with each margin_decay, which is
 * slower than it does.
 */
#ifndef SKETCHES_CLUSTER_MARGIN_H
#define SKETCHES_CLUSTER_MARGIN_H

#include "families/vector/model.h"

#define TAIL_SHARE 0.1
#define SURE_MARGIN 2

/* Queries are not always drawn from the same source as the rows. */
#define CAUTION 1.1

/* Returns the least. */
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

static inline double
margin_for(const VectorModel *model, double loss)
{
	return CAUTION *
	       fmax(model->usual_margin + model->margin_decay * log(TAIL_SHARE / loss), 0);
}

static inline double
weight_of(int rank)
{
	return sqrt(sqrt(1 + rank));
}

/* For how far a code lies from its row, and a point from the code. */
static inline double
slack_of(const Points *points, int point, double code_error)
{
	return SURE_MARGIN * (code_error + CENTROIDS_ROUNDING * points->units[point] *
	                                       sqrt(points->squares[point]));
}

#endif
