/*
 * cluster_search.h
 *	  Chooses the clusters that a query reads, nearest first.
 */
#ifndef SKETCHES_CLUSTER_SEARCH_H
#define SKETCHES_CLUSTER_SEARCH_H

#include "families/vector/model.h"

typedef struct ClusterSearch ClusterSearch;

/* "rotated" is the query's vector after model_transform. */
extern ClusterSearch *cluster_search_begin(const VectorModel *model,
                                           const VectorQuery *query,
                                           const float *rotated);
extern LshNext cluster_search_next(ClusterSearch *search, const LshWanted *wanted);

#endif
