/*
 * cluster_search.c
 *	  Chooses the clusters that a query reads, nearest first.
 *
 * The model's margin speaks for the nearest few rows only.  A search for more goes on
 * for as long as further clusters add to its answer.
 */
#include "postgres.h"

#include "core/util/bytes.h"
#include "core/util/radix_sort.h"
#include "core/vectors/quantize.h"
#include "families/vector/cluster_margin.h"
#include "families/vector/cluster_search.h"

/*
 * Each round takes half as many clusters as all before it.  The rest then hold up to
 * about so many times what the last round has found.
 */
#define REST_PER_ROUND 4
#define MANY_ROWS 20

struct ClusterSearch
{
	const VectorModel *model;
	const VectorQuery *query;
	double slack;
	const uint64
		*order; /* the bits of each centroid's distance above its number, ascending */
	int given;
	bool round_was_whole;
};

/* It is the same for all segments, so it is kept with the query. */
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
 * Rows that are much nearer than usual may be of another sort than the sample shows,
 * such as copies.  They get the margin that is sure, as far as that costs no more than
 * usual.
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
	double margin = margin_for(search->model, loss);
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
