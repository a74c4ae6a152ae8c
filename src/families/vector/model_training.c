/*
 * model_training.c
 *	  Chooses a segment's model from a sample of its rows.
 *
 * Where a few principal components hold most of the variance, short codes keep only
 * those, at four bits each.  Otherwise they keep every dimension, at fewer bits the
 * more dimensions there are.  We then estimate what a query would cost by a pass over
 * the short codes, by clusters and by buckets, and choose among the three.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/vectors/quantize.h"
#include "families/vector/bucket_training.h"
#include "families/vector/cluster_training.h"
#include "families/vector/model_training.h"

/* A segment below any of these limits gets no model: a pass is quick enough. */
#define LEAST_BYTES (192 * 1024)
#define LEAST_ROWS 512
#define LEAST_DIMENSIONS 16

/*
 * With fewer bytes of codes than this, principal components cost an insert more than
 * they save a query.
 */
#define LEAST_PRINCIPAL_BYTES (4 * 1024 * 1024)

/*
 * The sample has one row in ROWS_PER_SAMPLED, so that the work of training stays in
 * proportion to the segment.  The next two limit its rows and their total elements.
 */
#define ROWS_PER_SAMPLED 6
#define LARGEST_SAMPLE 16384
#define SAMPLE_ELEMENTS (6 << 20)

/*
 * Floats take four times the memory of codes, so only this many elements of the sample
 * are restored to floats, but always LEAST_FLOAT_ROWS rows if there are that many.
 */
#define FLOAT_ELEMENTS (2 << 20)
#define LEAST_FLOAT_ROWS 512

/* With fewer sampled rows, too few would be left beside the trial queries. */
#define LEAST_SAMPLE (8 * TRIAL_QUERIES)

/* Outside this range of the sample's variance, floats could overflow or vanish. */
#define SMALLEST_VARIANCE 1e-14
#define LARGEST_VARIANCE 1e14

/* The principal directions are fitted to at most this many rows. */
#define PRINCIPAL_SAMPLE 1536

/*
 * Short codes keep the fewest components, in steps of 32, that hold ENOUGH_VARIANCE of
 * the variance.  MOST_COMPONENTS are still accepted if they hold LEAST_VARIANCE.
 */
#define MOST_COMPONENTS 128
#define ENOUGH_VARIANCE 0.97
#define LEAST_VARIANCE 0.85

/*
 * A short code of all dimensions gets 4, 2 or 1 bits for each, to be about this long.
 */
#define SHORT_CODE_BITS 256

/* Hashes depend on at most this many leading components. */
#define HASHED_COMPONENTS 24

/* This many neighbours of each trial query are measured. */
#define TRIAL_NEIGHBOURS 8

/*
 * This many trial queries are enough where a model has neither components nor keys to
 * choose, and the trials only have to show that the codes are precise enough.
 */
#define FEW_TRIALS 8

/*
 * A neighbour's distance is taken to grow with at most this power of its rank.  The cap
 * keeps an extreme estimate from shrinking the segment's distances too far.
 */
#define MOST_GROWTH 0.25

/*
 * Short codes are made from the codes, and are of no use if those are too rough.  The
 * typical distance must be more than this many times the error of a code.
 */
#define LEAST_DISTANCE_IN_ERRORS 4

/*
 * A pass over fewer bytes of short codes than this is so quick that neither clusters
 * nor buckets could gain much.
 */
#define LEAST_PASS_BYTES (256 * 1024)

/*
 * Clusters must be this many times as quick as a pass, because they make every merge
 * search for the nearest centroid of each row.
 */
#define CLUSTERS_GAIN 1.3

/*
 * Buckets take four times the space, so they must be BUCKETS_GAIN times as quick as the
 * best other way.  They are tried only if that way reads LEAST_BUCKETS_BYTES or more.
 */
#define BUCKETS_GAIN 1.5
#define LEAST_BUCKETS_BYTES (1024 * 1024)

bool
model_is_wanted(const LshEncoding *encoding, uint32 rows)
{
	VectorEncoding parameters = vector_encoding_of(encoding);

	return parameters.p == 2 && parameters.tables == 0 &&
	       parameters.dimensions >= LEAST_DIMENSIONS &&
	       parameters.dimensions <= VECTOR_CODED_DIMENSIONS && rows >= LEAST_ROWS &&
	       (uint64) rows * encoding->code_size >=
	           (parameters.dimensions > MODEL_MAX_ROTATED ? LEAST_PRINCIPAL_BYTES
	                                                      : LEAST_BYTES);
}

int
model_sample_size(const LshEncoding *encoding, uint32 rows)
{
	int fitting = SAMPLE_ELEMENTS / vector_encoding_of(encoding).dimensions;

	return Max(Min(Min(LARGEST_SAMPLE, fitting), (int) (rows / ROWS_PER_SAMPLED)),
	           LEAST_ROWS);
}

/*
 * Restores the sample to floats and centres it.  Returns false if its variance is too
 * small or too large to compute with in floats.
 */
static bool
load_sample(Training *training)
{
	int dimensions = training->dimensions;
	double variance = 0;

	training->sample = palloc(sizeof(float) * training->size * dimensions);
	training->mean = palloc0(dimensions * sizeof(float));
	for (int row = 0; row < training->size; row++)
	{
		CodeHeader header;

		memcpy(&header, sample_code(training, row), sizeof(header));
		training->code_error += header.error / training->size;
		quantize_restore(sample_code(training, row), dimensions,
		                 sample_row(training, row));
		principal_add_multiple(training->mean, sample_row(training, row),
		                       1 / (float) training->size, dimensions);
	}
	for (int row = 0; row < training->size; row++)
	{
		principal_add_multiple(sample_row(training, row), training->mean, -1,
		                       dimensions);
		variance += kernels->sum_products(sample_row(training, row),
		                                  sample_row(training, row), dimensions) /
		            training->size;
	}
	return variance > SMALLEST_VARIANCE && variance < LARGEST_VARIANCE;
}

/*
 * Finds the principal directions, and returns how many components short codes should
 * keep, or 0 for all dimensions.  The directions are fitted to the first rows and
 * judged on the last quarter, because they would look too good on their own rows.
 */
static int
choose_components(Training *training)
{
	int fitted = Min(training->size / 4 * 3, PRINCIPAL_SAMPLE);
	int count = Min(training->dimensions, training->dimensions > MOST_COMPONENTS
	                                          ? MOST_COMPONENTS
	                                          : MOST_COMPONENTS / 2);
	double variances[MOST_COMPONENTS] = {0};
	double total = 0;
	double kept = 0;

	training->directions_count = count;
	training->directions = palloc(sizeof(float) * count * training->dimensions);
	principal_directions(training->sample, fitted, training->dimensions,
	                     training->directions, count, training->seed);
	for (int row = training->size / 4 * 3; row < training->size; row++)
	{
		float scores[MOST_COMPONENTS];

		kernels->project(training->directions, count, sample_row(training, row),
		                 training->dimensions, scores);
		total += kernels->sum_products(sample_row(training, row),
		                               sample_row(training, row), training->dimensions);
		for (int i = 0; i < count; i++)
			variances[i] += (double) scores[i] * scores[i];
	}
	for (int components = 1;
	     components <= count && 2 * components <= training->dimensions; components++)
	{
		kept += variances[components - 1];
		if (components % 32 == 0 &&
		    kept >= total * (components == MOST_COMPONENTS ? LEAST_VARIANCE
		                                                   : ENOUGH_VARIANCE))
			return components;
	}
	return 0;
}

/*
 * Finds the rows of the sample that are nearest to row "query" and not equal to it.
 * The lower bound from a row's code rules out most rows cheaply.
 */
static void
find_neighbours(const Training *training, int query, Neighbour *nearest)
{
	float vector[VECTOR_CODED_DIMENSIONS];
	float enough = INFINITY;

	quantize_restore(sample_code(training, query), training->dimensions, vector);
	neighbours_clear(nearest, TRIAL_NEIGHBOURS, query);
	for (int row = 0; row < training->size; row++)
	{
		Neighbour found = {.row = row};

		if (quantize_lower_bound(vector, sample_code(training, row),
		                         training->dimensions, 2, false, enough) > enough)
			continue;
		found.square =
			kernels->sum_squares(sample_row(training, query), sample_row(training, row),
		                         training->dimensions);
		if (found.square > 0)
			neighbours_offer(nearest, TRIAL_NEIGHBOURS, found);
		enough = (float) sqrt(nearest[TRIAL_NEIGHBOURS - 1].square);
	}
	CHECK_FOR_INTERRUPTS();
}

/* Returns the share of two rows' squared distance that their short codes do not see. */
static double
unseen_share(const Training *training, int components, int row, Neighbour neighbour)
{
	const float *vectors[] = {sample_row(training, row),
	                          sample_row(training, neighbour.row)};
	float kept[2][MOST_COMPONENTS];
	double residuals[2];

	for (int i = 0; i < 2; i++)
	{
		kernels->project(training->directions, components, vectors[i],
		                 training->dimensions, kept[i]);
		residuals[i] = sqrt(
			fmax(kernels->sum_products(vectors[i], vectors[i], training->dimensions) -
		             kernels->sum_products(kept[i], kept[i], components),
		         0));
	}
	return 1 - (kernels->sum_squares(kept[0], kept[1], components) +
	            pow(residuals[0] - residuals[1], 2)) /
	               neighbour.square;
}

/* Whether the segment is large enough for clusters or buckets to be worth a trial. */
static inline bool
has_choice(const Training *training, const VectorModel *shape)
{
	return training->rows * short_code_bytes_of(shape) >= LEAST_PASS_BYTES;
}

/* The mean and the mean square of a share, over all neighbours of the trial queries. */
typedef struct Moments
{
	double mean;
	double square;
} Moments;

static void
note_share(Moments *moments, double share, int trials)
{
	moments->mean += share / (trials * TRIAL_NEIGHBOURS);
	moments->square += share * share / (trials * TRIAL_NEIGHBOURS);
}

/*
 * Measures how far the neighbours of the trial queries are, and in which components
 * they differ.  Returns false if a model would be of no use.
 *
 * Neighbours in the whole segment are nearer than those in the sample.  We assume that
 * distance grows with a power of the rank, estimate that power from the second and the
 * last neighbour, and scale the distances by it.  Nearer neighbours also differ less in
 * the leading components, so the hashed share found here errs on the safe side.
 */
static bool
measure_neighbours(Training *training, VectorModel *shape)
{
	Moments in_hashed = {0};
	Moments unseen = {0};
	int hashed = training->hashed = Min(HASHED_COMPONENTS, training->directions_count);
	int trials = shape->components > 0 || has_choice(training, shape) ? TRIAL_QUERIES
	                                                                  : FEW_TRIALS;
	double growth = 0;

	training->leading = palloc(sizeof(float) * training->size * hashed);
	for (int row = 0; row < training->size; row++)
		kernels->project(training->directions, hashed, sample_row(training, row),
		                 training->dimensions, training->leading + row * hashed);
	for (int trial = 0; trial < trials; trial++)
	{
		int query = training->size - 1 - trial;
		Neighbour nearest[TRIAL_NEIGHBOURS];

		find_neighbours(training, query, nearest);
		for (int i = 0; i < TRIAL_NEIGHBOURS; i++)
		{
			note_share(&in_hashed,
			           kernels->sum_squares(training->leading + query * hashed,
			                                training->leading + nearest[i].row * hashed,
			                                hashed) /
			               nearest[i].square,
			           trials);
			if (shape->components > 0)
				note_share(&unseen,
				           unseen_share(training, shape->components, query, nearest[i]),
				           trials);
		}
		training->distances[trial] = sqrt(nearest[TRIAL_NEIGHBOURS - 1].square);
		growth += log(nearest[TRIAL_NEIGHBOURS - 1].square / nearest[1].square) / 2 /
		          log(TRIAL_NEIGHBOURS / 2.0) / trials;
	}
	for (int trial = 0; trial < trials; trial++)
	{
		training->distances[trial] *=
			pow((double) USUAL_K / TRIAL_NEIGHBOURS * training->size / training->rows,
		        fmin(growth, MOST_GROWTH));
		training->typical_distance += training->distances[trial] / trials;
	}

	shape->typical_distance = (float) training->typical_distance;
	shape->unseen_mean = (float) unseen.mean;
	shape->unseen_spread =
		(float) sqrt(fmax(unseen.square - unseen.mean * unseen.mean, 0));

	/*
	 * Buckets mostly miss the neighbours whose hashed share is large, so each share is
	 * weighted by itself in this mean.
	 */
	training->hashed_share = in_hashed.mean > 0 ? in_hashed.square / in_hashed.mean : 0;

	return isfinite(training->typical_distance) &&
	       training->code_error < training->typical_distance / LEAST_DISTANCE_IN_ERRORS;
}

/* Makes a model of this shape, complete but for its hashes or centroids. */
static VectorModel *
assemble(const Training *training, const VectorModel *shape)
{
	VectorModel *model = memcpy(palloc0(model_size(shape)), shape, sizeof(VectorModel));
	ModelParts parts = model_parts(model);
	Points directions = model_directions(model);
	float *padded = palloc0(directions.dimensions * sizeof(float));
	size_t dimensions = model->dimensions;

	memcpy(model->numbers + parts.mean, training->mean, dimensions * sizeof(float));
	for (int i = 0; i < model->components; i++)
		points_set(&directions, i,
		           memcpy(padded, training->directions + i * dimensions,
		                  dimensions * sizeof(float)));
	rotation_signs(model->numbers + parts.signs, model->rotated, training->seed + 3);
	return model;
}

static VectorModel *
choose_search(const Training *training, const VectorModel *without_keys)
{
	VectorModel shape = *without_keys;
	double pass = training->rows * short_code_bytes_of(&shape);
	VectorModel *model = assemble(training, &shape);
	double least = pass;

	shape.clusters = has_choice(training, &shape) ? clusters_count(training) : 0;
	if (shape.clusters > 0)
	{
		VectorModel *clustered = assemble(training, &shape);
		double bytes = clusters_fill(training, clustered);

		if (bytes * CLUSTERS_GAIN < pass)
		{
			model = clustered;
			least = bytes;
		}
	}
	if (least >= LEAST_BUCKETS_BYTES)
		buckets_choose(training, &shape, least / BUCKETS_GAIN);
	if (shape.hashes > 0)
	{
		model = assemble(training, &shape);
		buckets_fill(training, model);
	}
	return model;
}

bool
model_train(const LshEncoding *encoding, const uint8 *codes, int count, uint32 rows,
            Bytes *result)
{
	VectorEncoding parameters = vector_encoding_of(encoding);
	Training training = {.rows = rows,
	                     .seed = parameters.seed,
	                     .codes = codes,
	                     .code_count = count,
	                     .size = Min(count, Max(FLOAT_ELEMENTS / parameters.dimensions,
	                                            LEAST_FLOAT_ROWS)),
	                     .dimensions = parameters.dimensions};
	VectorModel shape = {.dimensions = parameters.dimensions, .tables = 1};
	VectorModel *model;

	if (count < LEAST_SAMPLE || !load_sample(&training))
		return false;
	if ((uint64) rows * encoding->code_size >= LEAST_PRINCIPAL_BYTES ||
	    shape.dimensions > MODEL_MAX_ROTATED)
		shape.components = choose_components(&training);
	shape.rotated =
		TYPEALIGN(32, shape.components ? shape.components : shape.dimensions);
	shape.bits = shape.components > 0 || 4 * shape.rotated <= SHORT_CODE_BITS ? 4
	             : shape.rotated < SHORT_CODE_BITS                            ? 2
	                                                                          : 1;
	if (shape.rotated > MODEL_MAX_ROTATED || !measure_neighbours(&training, &shape))
		return false;
	model = choose_search(&training, &shape);
	*result = (Bytes){(const char *) model, model_size(model)};
	return true;
}
