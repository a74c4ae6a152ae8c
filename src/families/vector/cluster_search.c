/*
 * cluster_search.c
 *	  Chooses the clusters that a query reads, nearest first.
 *
 * The model's margin was measured on the nearest few rows of each query, and says
 * nothing of farther ones.  A search for many rows therefore goes on for as long as
 * further clusters add to its answer.
 */
#include "postgres.h"

#include "core/util/bytes.h"
#include "core/util/radix_sort.h"
#include "core/vectors/quantize.h"
#include "families/vector/cluster_margin.h"
#include "families/vector/cluster_search.h"

/*
 * Each round reads half as many clusters as all earlier rounds together.  We assume
 * that the unread clusters hold at most this many wanted rows for each one that the
 * last round found.
 */
#define REST_PER_ROUND 4

/* A search for at least this many rows does not rely on the margin alone. */
#define MANY_ROWS 20

struct ClusterSearch
{
	const VectorModel *model;
	const VectorQuery *query;
	double slack;

	/*
	 * The clusters, nearest first.  The high half of an entry has the bits of the
	 * centroid's distance, and the low half has the cluster's number.
	 */
	const uint64 *order;

	int given;            /* how many clusters have been handed out */
	bool round_was_whole; /* the margin did not cut the last round short */
};

/*
 * Returns the error that the query's own code would have, which stands in for that of
 * rows near it.  It is the same for all segments, so it is kept with the query.
 */
static float
code_error_of(const VectorQuery *query)
{
	if (query->code_error == 0)
	{
		uint8 *code = palloc(quantize_code_size(query->dimensions));
		CodeHeader header;

		quantize_vector(query->elements, query->dimensions, code);
		memcpy(&header, code, sizeof(header));
		unconstify(VectorQuery *, query)->code_error = header.error;
	}
	return query->code_error;
}

ClusterSearch *
cluster_search_begin(const VectorModel *model, const VectorQuery *query,
                     const float *rotated)
{
	ClusterSearch *search = palloc(sizeof(ClusterSearch));
	uint64 *order = palloc(2 * sizeof(uint64) * model->clusters);
	float distances[MODEL_MAX_CLUSTERS];
	OnePoint memory;
	Points point = model_point(model, rotated, &memory);

	measure_centroids(model, &point, 0, distances);
	for (int i = 0; i < model->clusters; i++)
		order[i] = (uint64) bytes_of_float(distances[i]) << 32 | i;
	*search = (ClusterSearch){
		model,
		query,
		slack_of(&point, 0, code_error_of(query)),
		radix_sort(order, order + model->clusters, model->clusters, 32, 31),
		0,
		false};
	return search;
}

static inline double
distance_at(const ClusterSearch *search, int position)
{
	return bytes_to_float((uint32) (search->order[position] >> 32));
}

/*
 * Decides whether the cluster of this rank may hold a row within "gap" of the query.
 *
 * Rows that are much nearer than usual, such as copies, may not behave like the
 * sample's neighbours.  For a small gap we therefore go up to SURE_MARGIN, but no
 * further than a search at the typical distance would go.
 */
static bool
is_within_margin(const ClusterSearch *search, int rank, double gap, double margin)
{
	double nearest = distance_at(search, 0);
	double excess = distance_at(search, rank) - search->slack - nearest;

	return nearest + excess <= gap ||
	       (excess <= SURE_MARGIN * gap &&
	        excess * weight_of(rank) <=
	            margin * fmax(gap, fmin(search->model->typical_distance, nearest / 2)));
}

LshNext
cluster_search_next(ClusterSearch *search, const LshWanted *wanted)
{
	const LshQuery *base = &search->query->base;
	double gap = vector_gap_of(search->query, lsh_farthest(wanted));
	double loss = MODEL_BUCKETS_SHARE * base->loss;
	double margin = fmax(margin_for(search->model, loss), margin_floor(base->loss));
	int first = search->given;
	int end = Min(base->probes > 0 ? base->probes : first + first / 2 + 1,
	              search->model->clusters);
	bool take_all =
		base->probes > 0 ||
		(wanted->count >= MANY_ROWS &&
	     (!search->round_was_whole || REST_PER_ROUND * (double) wanted->newly_found >
	                                      loss * (double) wanted->count));
	uint32 *keys = palloc(Max(end - first, 0) * sizeof(uint32));

	for (; search->given < end &&
	       (take_all || is_within_margin(search, search->given, gap, margin));
	     search->given++)
		keys[search->given - first] = (uint32) search->order[search->given];
	if (search->given > first)
		search->round_was_whole = search->given == end;
	return lsh_next_keys(keys, search->given - first);
}
