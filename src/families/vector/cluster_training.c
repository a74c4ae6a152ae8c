/*
 * cluster_training.c
 *	  Finds the centroids of a model, and measures its margin (cluster_margin.h).
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/vectors/quantize.h"
#include "families/vector/cluster_margin.h"
#include "families/vector/cluster_training.h"

#define LEAST_SAMPLE_EACH 12

/* Each has so many of its nearest rows by their cells, and of those the truly nearest
 * count. */
#define LEAST_QUERIES 300
#define ROWS_PER_QUERY 24
#define CANDIDATES 8
#define NEIGHBOURS 3
#define STRETCH_ROWS 64

/* The bytes of a centroid are read this much quicker than those of cells. */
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
