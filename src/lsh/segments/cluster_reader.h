/*
 * cluster_reader.h
 *	  Reads the clusters that a search has chosen, and hands their rows to the judge.
 */
#ifndef SKETCHES_CLUSTER_READER_H
#define SKETCHES_CLUSTER_READER_H

#include "core/clusters/horizon.h"
#include "lsh/segments/segment_methods.h"
#include "lsh/storage/region.h"

/* What is kept of a cluster's centroid, once its page is unlocked. */
typedef struct LshCluster
{
	LshRegion *region;
	LshClusterLink link;
	float square; /* with the query */
	float centre_square;
	float greatest;
	float step;
} LshCluster;

typedef struct LshClusterReader LshClusterReader;

/* The signs may lose the share "loss" of the wanted rows in the clusters. */
extern LshClusterReader *lsh_cluster_reader_create(const LshClustering *clustering,
                                                   const float *query, double loss,
                                                   LshJudge *judge);

/* The greatest square of interest.  Reading may lower it. */
extern float lsh_cluster_reader_limit(const LshClusterReader *reader);

/*
 * Reads the clusters of a horizon's sightings from "first" on, and fills those in. Rows
 * that are possible but unlikely to be wanted wait for the second function.  Both
 * return false if a region is gone.
 */
extern bool lsh_cluster_reader_read(LshClusterReader *reader,
                                    const LshCluster *clusters, Horizon *horizon,
                                    int first);
extern bool lsh_cluster_reader_finish(LshClusterReader *reader, Horizon *horizon);

#endif
