/*
 * cluster_training.c
 *	  Finds the centroids of a model, and measures its margin (cluster_margin.h).
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/vectors/quantize.h"
#include "families/vector/cluster_margin.h"
#include "families/vector/cluster_training.h"

/* A centroid is the mean of sampled rows, and needs this many on average. */
#define LEAST_SAMPLE_EACH 12

/*
 * A segment gets the square root of its rows, divided by this, as its number of
 * clusters.  A query reads all centroids and then the rows of some clusters, and a
 * number near the square root keeps both parts small.
 */
#define ROOT_PER_CLUSTER 1.5

/* The sizes of the clusters are estimated from this many sampled rows for each. */
#define COUNTED_ROWS_EACH 4

/*
 * To measure the margin, one sampled row in ROWS_PER_QUERY serves as a query.  There
 * are at least LEAST_QUERIES of them, unless that is over a third of the sample.
 */
#define LEAST_QUERIES 300
#define ROWS_PER_QUERY 24

/*
 * For each query we find the CANDIDATES nearest rows by their rotated vectors.  Of
 * those, the NEIGHBOURS that are nearest in all dimensions are measured.
 */
#define CANDIDATES 8
#define NEIGHBOURS 3

/* find_candidates compares this many rows with all queries at a time. */
#define STRETCH_ROWS 64

/* Reading a byte of a centroid takes this share of the time of a byte of short code. */
#define CENTROID_SHARE 0.5

static int
rank_of(const VectorModel *model, const float *distances, int cluster)
{
	int rank = 0;

	for (int i = 0; i < model->clusters; i++)
		rank += distances[i] < distances[cluster];
	return rank;
}

int
clusters_count(const Training *training)
{
	int count = (int) fmin(sqrt(training->rows) / ROOT_PER_CLUSTER,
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

/*
 * Finds the candidates of each query.  The sample does not fit in the processor's
 * cache, so each stretch of it is compared with all queries before the next is read.
 */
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

/*
 * Sets the model's usual_margin and margin_decay.  Returns false if too few rows of the
 * sample differ from each other to measure them.
 */
static bool
measure_margins(const Training *training, VectorModel *model, const Points *sample,
                int queries)
{
	double *margins = palloc(sizeof(double) * queries * NEIGHBOURS);
	Neighbour *candidates = find_candidates(sample, queries);
	Points centroids = model_centroids(model);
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
	Points centroids = model_centroids(model);
	double *bytes_each = palloc0(model->clusters * sizeof(double));
	int counted = Min(sample->count, COUNTED_ROWS_EACH * model->clusters);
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

/*
 * The rows that serve as queries are left out when the centroids are fitted, since a
 * real query has had no influence on them either.
 */
double
clusters_fill(const Training *training, VectorModel *model)
{
	Points sample = transform_sample(training, model);
	Points centroids = model_centroids(model);
	Points fitted = sample;
	int queries =
		Min(Max(LEAST_QUERIES, sample.count / ROWS_PER_QUERY), sample.count / 3);

	fitted.count -= queries;
	centroids_fit(&centroids, &fitted);
	return measure_margins(training, model, &sample, queries)
	           ? usual_bytes(training, model, &sample)
	           : INFINITY;
}
