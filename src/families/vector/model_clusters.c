/*
 * model_clusters.c
 *	  Hashes a vector to the nearest of some centroids, which the sample gives.
 *
 * A row at distance d is in a cluster whose centroid is at most 2 d farther from the
 * query than the nearest one, and nearly always far less.  A cluster's margin is that
 * excess over d, times the fourth root of its rank: where many centroids are about as
 * far, each is the less likely.  A tenth of the sample's neighbours exceed
 * usual_margin, and that share is taken to fall by e with each margin_decay, which is
 * slower than it does.
 *
 * The sample speaks for the nearest few rows only.  A search for more goes on for as
 * long as further clusters add to its answer.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/util/bytes.h"
#include "core/util/radix_sort.h"
#include "core/vectors/quantize.h"
#include "families/vector/training.h"

#define LEAST_SAMPLE_EACH 12
#define TAIL_SHARE 0.1
#define SURE_MARGIN 2

/* Queries are not always drawn from the same source as the rows. */
#define CAUTION 1.1

/*
 * Each round takes half as many clusters as all before it.  The rest then hold up to
 * about so many times what the last round has found.
 */
#define REST_PER_ROUND 4
#define MANY_ROWS 20

/* Each has so many of its nearest rows by their cells, and of those the truly nearest
 * count. */
#define LEAST_QUERIES 300
#define ROWS_PER_QUERY 24
#define CANDIDATES 8
#define NEIGHBOURS 3
#define STRETCH_ROWS 64

/* The bytes of a centroid are read this much quicker than those of cells. */
#define CENTROID_SHARE 0.5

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

/* Room for one vector as a point. */
typedef struct OnePoint
{
	float scale[2];
	int16 row[MODEL_MAX_ROTATED];
} OnePoint;

static Points
centroids_of(const VectorModel *model)
{
	return points_at(unconstify(float *, model->numbers + model_parts(model).centroids),
	                 model->clusters, model->rotated);
}

static Points
as_point(const VectorModel *model, const float *rotated, OnePoint *memory)
{
	Points point = points_at(memory, 1, model->rotated);

	points_set(&point, 0, rotated);
	return point;
}

uint32
clusters_key(const VectorModel *model, const float *rotated)
{
	OnePoint memory;
	Points point = as_point(model, rotated, &memory);
	Points centroids = centroids_of(model);

	return points_nearest(&centroids, &point, 0);
}

/* Returns the least. */
static float
measure_centroids(const VectorModel *model, const Points *points, int point,
                  float *distances)
{
	Points centroids = centroids_of(model);
	float least = INFINITY;

	points_measure(&centroids, points, point, distances);
	for (int i = 0; i < model->clusters; i++)
	{
		distances[i] = distances[i] > 0 ? sqrtf(distances[i]) : 0;
		least = Min(least, distances[i]);
	}
	return least;
}

static double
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

static int
rank_of(const VectorModel *model, const float *distances, int cluster)
{
	int rank = 0;

	for (int i = 0; i < model->clusters; i++)
		rank += distances[i] < distances[cluster];
	return rank;
}

/* For how far a code lies from its row, and a point from the code. */
static double
slack_of(const Points *points, int point, double code_error)
{
	return SURE_MARGIN * (code_error + CENTROIDS_ROUNDING * points->units[point] *
	                                       sqrt(points->squares[point]));
}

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
clusters_begin(const VectorModel *model, const VectorQuery *query, const float *rotated)
{
	ClusterSearch *search = palloc(sizeof(ClusterSearch));
	uint64 *order = palloc(2 * sizeof(uint64) * model->clusters);
	float distances[MODEL_MAX_CLUSTERS];
	OnePoint memory;
	Points point = as_point(model, rotated, &memory);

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

int
clusters_next_keys(ClusterSearch *search, const LshWanted *wanted, uint32 **keys)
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

	*keys = palloc(Max(end - first, 0) * sizeof(uint32));
	for (; search->given < end &&
	       (take_all || is_within_margin(search, search->given, gap, margin));
	     search->given++)
		(*keys)[search->given - first] = (uint32) search->order[search->given];
	if (search->given > first)
		search->round_was_whole = search->given == end;
	return search->given - first;
}

int
clusters_count(const Training *training)
{
	int count = (int) fmin(sqrt(training->rows) / 1.5,
	                       (double) training->code_count / LEAST_SAMPLE_EACH);

	return Min(count, MODEL_MAX_CLUSTERS) / 4 * 4;
}

static Points
transform_sample(const Training *training, const VectorModel *model)
{
	Points sample = points_at(palloc(points_size(training->code_count, model->rotated)),
	                          training->code_count, model->rotated);
	float *vector = palloc(training->dimensions * sizeof(float));
	float rotated[MODEL_MAX_ROTATED];

	for (int row = 0; row < sample.count; row++)
	{
		quantize_restore(sample_code(training, row), training->dimensions, vector);
		model_transform(model, vector, rotated, NULL);
		points_set(&sample, row, rotated);
		CHECK_FOR_INTERRUPTS();
	}
	return sample;
}

/* The sample is larger than a cache, so each stretch of it serves all the queries. */
static Neighbour *
find_candidates(const Points *sample, int queries)
{
	Neighbour *candidates = palloc(sizeof(Neighbour) * queries * CANDIDATES);
	int first_query = sample->count - queries;
	float squares[STRETCH_ROWS];

	for (int i = 0; i < queries; i++)
		neighbours_clear(candidates + i * CANDIDATES, CANDIDATES, first_query + i);
	for (int first = 0; first < sample->count; first += STRETCH_ROWS)
	{
		Points stretch =
			points_part(sample, first, Min(STRETCH_ROWS, sample->count - first));

		for (int i = 0; i < queries; i++)
		{
			points_measure(&stretch, sample, first_query + i, squares);
			for (int row = 0; row < stretch.count; row++)
				if (first + row != first_query + i)
					neighbours_offer(candidates + i * CANDIDATES, CANDIDATES,
					                 (Neighbour){squares[row], first + row});
		}
		CHECK_FOR_INTERRUPTS();
	}
	return candidates;
}

static void
find_neighbours(const Training *training, int query, Neighbour *candidates,
                Neighbour *nearest)
{
	float vectors[2][VECTOR_CODED_DIMENSIONS];

	neighbours_clear(nearest, NEIGHBOURS, query);
	quantize_restore(sample_code(training, query), training->dimensions, vectors[0]);
	for (int i = 0; i < CANDIDATES; i++)
	{
		quantize_restore(sample_code(training, candidates[i].row), training->dimensions,
		                 vectors[1]);
		candidates[i].square =
			kernels->sum_squares(vectors[0], vectors[1], training->dimensions);
		if (candidates[i].square > 0)
			neighbours_offer(nearest, NEIGHBOURS, candidates[i]);
	}
}

static int
compare_descending(const void *left, const void *right)
{
	return (*(const double *) left < *(const double *) right) -
	       (*(const double *) left > *(const double *) right);
}

/* False if the sample has too few rows that differ. */
static bool
measure_margins(const Training *training, VectorModel *model, const Points *sample,
                int queries)
{
	double *margins = palloc(sizeof(double) * queries * NEIGHBOURS);
	Neighbour *candidates = find_candidates(sample, queries);
	Points centroids = centroids_of(model);
	int count = 0;
	int tail;

	for (int query = sample->count - queries; query < sample->count; query++)
	{
		float distances[MODEL_MAX_CLUSTERS];
		float least = measure_centroids(model, sample, query, distances);
		Neighbour nearest[NEIGHBOURS];

		find_neighbours(training, query, candidates, nearest);
		candidates += CANDIDATES;
		for (int i = 0; i < NEIGHBOURS && isfinite(nearest[i].square); i++)
		{
			int cluster = points_nearest(&centroids, sample, nearest[i].row);

			margins[count++] = (distances[cluster] - least) *
			                   weight_of(rank_of(model, distances, cluster)) /
			                   sqrt(nearest[i].square);
		}
		CHECK_FOR_INTERRUPTS();
	}
	if (count < queries)
		return false;
	qsort(margins, count, sizeof(double), compare_descending);
	tail = (int) (TAIL_SHARE * count);
	model->usual_margin = (float) margins[tail];
	for (int i = 0; i < tail; i++)
		model->margin_decay += (float) ((margins[i] - margins[tail]) / tail);
	return true;
}

static double
usual_bytes(const Training *training, const VectorModel *model, const Points *sample)
{
	Points centroids = centroids_of(model);
	double *bytes_each = palloc0(model->clusters * sizeof(double));
	int counted = Min(sample->count, 4 * model->clusters);
	double bytes =
		CENTROID_SHARE * (double) points_size(model->clusters, model->rotated);

	for (int row = 0; row < counted; row++)
		bytes_each[points_nearest(&centroids, sample, row)] +=
			short_code_bytes_of(model) * training->rows / counted;
	for (int trial = 0; trial < TRIAL_QUERIES; trial++)
	{
		float distances[MODEL_MAX_CLUSTERS];
		int query = training->size - 1 - trial;
		double least = measure_centroids(model, sample, query, distances) +
		               slack_of(sample, query, training->code_error);
		double most = margin_for(model, USUAL_LOSS) * training->distances[trial];

		for (int i = 0; i < model->clusters; i++)
			if (distances[i] - least <= most &&
			    (distances[i] - least) * weight_of(rank_of(model, distances, i)) <=
			        most)
				bytes += (bytes_each[i] + PROBE_BYTES) / TRIAL_QUERIES;
	}
	return bytes;
}

/* The rows that serve as queries have no part in the centroids. */
double
clusters_fill(const Training *training, VectorModel *model)
{
	Points sample = transform_sample(training, model);
	Points centroids = centroids_of(model);
	Points fitted = sample;
	int queries =
		Min(Max(LEAST_QUERIES, sample.count / ROWS_PER_QUERY), sample.count / 3);

	fitted.count -= queries;
	centroids_fit(&centroids, &fitted);
	return measure_margins(training, model, &sample, queries)
	           ? usual_bytes(training, model, &sample)
	           : INFINITY;
}
