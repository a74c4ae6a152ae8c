/*
 * model_training.c
 *	  Chooses a segment's cells and hashes from a sample of its rows.
 *
 * Where a few principal components hold most of the variance, cells keep those
 * at several bits each; otherwise they keep one bit of every dimension.  Hashes
 * are p-stable ones of the leading components, with orthogonal directions.
 * Their number is found by trying each on the sample, and there are none if a
 * pass over the cells would be quicker, as it is for a flat spectrum.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/hash.h"
#include "core/quantize.h"
#include "families/model.h"

/* A pass over the rows' own codes is quick enough below these. */
#define LEAST_BYTES (2 * 1024 * 1024)
#define LEAST_ROWS 1000
#define LEAST_DIMENSIONS 16

#define LARGEST_SAMPLE 8192
#define SAMPLE_ELEMENTS (1 << 21)
#define PRINCIPAL_SAMPLE 1536

#define MOST_COMPONENTS 128
#define ENOUGH_VARIANCE 0.97
#define LEAST_VARIANCE 0.85
#define CELL_BITS 256

#define HASHED_COMPONENTS 24
#define TABLES 4
#define WIDTH_IN_SPREADS 3.5
#define TRIAL_QUERIES 32
#define TRIAL_NEIGHBOURS 8
#define USUAL_K 10
#define USUAL_CHANCE (1 - 0.05 * MODEL_BUCKETS_SHARE)

/* A probe takes as long as so many bytes of cells. */
#define PROBE_BYTES 6000

/* Buckets take four times the space, so they must be this much quicker than a pass. */
#define LEAST_GAIN 2.0
#define LEAST_PASS_BYTES (4 * 1024 * 1024)

typedef struct Training
{
	uint32 rows;
	uint64 seed;
	int size;
	int dimensions;
	float *sample; /* centred */
	float *mean;
	double code_error;

	int directions_count;
	float *directions;

	int hashed;
	float *leading;                  /* of each row, its hashed components */
	double distances[TRIAL_QUERIES]; /* from the last rows to their neighbours in the
	                                    whole segment */
	double typical_distance;
	double hashed_share; /* of a neighbour's squared distance */
} Training;

int
model_sample_size(const LshTuning *tuning, uint32 rows)
{
	VectorTuning parameters = vector_tuning_of(tuning);

	if (parameters.p != 2 || parameters.tables > 0 ||
	    parameters.dimensions < LEAST_DIMENSIONS ||
	    parameters.dimensions > VECTOR_CODED_DIMENSIONS || rows < LEAST_ROWS ||
	    (uint64) rows * tuning->code_size < LEAST_BYTES)
		return 0;
	return Min(Min(LARGEST_SAMPLE, Max(SAMPLE_ELEMENTS / parameters.dimensions, 512)),
	           Max((int) (rows / 8), 512));
}

static inline float *
sample_row(const Training *training, int row)
{
	return training->sample + (size_t) row * training->dimensions;
}

/* False if floats have no room for what follows. */
static bool
load_sample(Training *training, const LshTuning *tuning, const uint8 *codes)
{
	int dimensions = training->dimensions;
	double variance = 0;

	training->sample = palloc(sizeof(float) * training->size * dimensions);
	training->mean = palloc0(dimensions * sizeof(float));
	for (int row = 0; row < training->size; row++, codes += tuning->code_size)
	{
		CodeHeader header;

		memcpy(&header, codes, sizeof(header));
		training->code_error += header.error / training->size;
		quantize_restore(codes, dimensions, sample_row(training, row));
		for (int i = 0; i < dimensions; i++)
			training->mean[i] += sample_row(training, row)[i] / (float) training->size;
	}
	for (int row = 0; row < training->size; row++)
	{
		variance += kernels->sum_squares(sample_row(training, row), training->mean,
		                                 dimensions) /
		            training->size;
		for (int i = 0; i < dimensions; i++)
			sample_row(training, row)[i] -= training->mean[i];
	}
	return variance > 1e-14 && variance < 1e14;
}

/* The directions come from the first rows, and are judged on the last quarter. */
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

typedef struct Neighbour
{
	double square;
	int row;
} Neighbour;

/* The nearest rows of the sample that are not equal to this one. */
static void
find_neighbours(const Training *training, int query, Neighbour *nearest)
{
	for (int i = 0; i < TRIAL_NEIGHBOURS; i++)
		nearest[i] = (Neighbour){INFINITY, query};
	for (int row = 0; row < training->size; row++)
	{
		Neighbour found = {kernels->sum_squares(sample_row(training, query),
		                                        sample_row(training, row),
		                                        training->dimensions),
		                   row};
		int at = TRIAL_NEIGHBOURS - 1;

		if (found.square == 0 || found.square >= nearest[at].square)
			continue;
		for (; at > 0 && nearest[at - 1].square > found.square; at--)
			nearest[at] = nearest[at - 1];
		nearest[at] = found;
	}
	CHECK_FOR_INTERRUPTS();
}

/* The share of two rows' squared distance that their cells do not see. */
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

/*
 * Neighbours in the whole segment are nearer than in the sample, by a power that
 * the growth from the first to the last one shows.  They also lie less in the
 * leading components, so the share found here errs on the safe side.
 */
static bool
measure_neighbours(Training *training, VectorModel *shape)
{
	double unseen_squares = 0;
	int hashed = training->hashed = Min(HASHED_COMPONENTS, training->directions_count);
	double growth = 0;

	training->leading = palloc(sizeof(float) * training->size * hashed);
	for (int row = 0; row < training->size; row++)
		kernels->project(training->directions, hashed, sample_row(training, row),
		                 training->dimensions, training->leading + row * hashed);
	for (int trial = 0; trial < TRIAL_QUERIES; trial++)
	{
		int query = training->size - 1 - trial;
		Neighbour nearest[TRIAL_NEIGHBOURS];

		find_neighbours(training, query, nearest);
		for (int i = 0; i < TRIAL_NEIGHBOURS; i++)
			training->hashed_share +=
				kernels->sum_squares(training->leading + query * hashed,
			                         training->leading + nearest[i].row * hashed,
			                         hashed) /
				nearest[i].square / (TRIAL_QUERIES * TRIAL_NEIGHBOURS);
		for (int i = 0; i < TRIAL_NEIGHBOURS && shape->components > 0; i++)
		{
			double unseen =
				unseen_share(training, shape->components, query, nearest[i]);

			shape->unseen_mean += (float) (unseen / (TRIAL_QUERIES * TRIAL_NEIGHBOURS));
			unseen_squares += unseen * unseen / (TRIAL_QUERIES * TRIAL_NEIGHBOURS);
		}
		training->distances[trial] = sqrt(nearest[TRIAL_NEIGHBOURS - 1].square);
		growth += log(nearest[TRIAL_NEIGHBOURS - 1].square / nearest[1].square) / 2 /
		          log(TRIAL_NEIGHBOURS / 2.0) / TRIAL_QUERIES;
	}
	for (int trial = 0; trial < TRIAL_QUERIES; trial++)
	{
		training->distances[trial] *=
			pow((double) USUAL_K / TRIAL_NEIGHBOURS * training->size / training->rows,
		        fmin(growth, 0.25));
		training->typical_distance += training->distances[trial] / TRIAL_QUERIES;
	}

	shape->typical_distance = (float) training->typical_distance;
	shape->unseen_spread =
		(float) sqrt(fmax(unseen_squares - shape->unseen_mean * shape->unseen_mean, 0));

	/* Cells are made from the codes, and are no use if those are too rough. */
	return isfinite(training->typical_distance) &&
	       training->code_error < training->typical_distance / 4;
}

/* In the hashed components, in widths: orthogonal rows for each table, and then the
 * offsets. */
static float *
make_hashes(const Training *training, const VectorModel *shape)
{
	int count = shape->tables * shape->hashes;
	float *rows = palloc(sizeof(float) * count * (training->hashed + 1));

	principal_randomize(rows, count * training->hashed, training->seed + 1);
	for (int table = 0; table < shape->tables; table++)
		principal_orthonormalize(rows + table * shape->hashes * training->hashed,
		                         shape->hashes, training->hashed);
	for (int i = 0; i < count * training->hashed; i++)
		rows[i] /= shape->width;
	for (int i = 0; i < count; i++)
		rows[count * training->hashed + i] =
			(float) (hash_salt(training->seed + 2, i) >> 40) / 0x1p24F;
	return rows;
}

static void
project_row(const Training *training, const float *rows, int count, int row,
            float *projections)
{
	kernels->project(rows, count, training->leading + row * training->hashed,
	                 training->hashed, projections);
	for (int i = 0; i < count; i++)
		projections[i] += rows[count * training->hashed + i];
}

/* The bytes that a usual query reads with these hashes; gives up past "most". */
static double
try_hashes(const Training *training, const VectorModel *shape, double cell_bytes,
           double most)
{
	enum
	{
		SLOTS = 1 << 18
	};
	Cells cells = {shape->tables, shape->hashes, false};
	const float *rows = make_hashes(training, shape);
	uint16 *sizes = palloc0(SLOTS * sizeof(uint16));
	float projections[TABLES * MULTIPROBE_MAX_HASHES];
	int others = training->size - TRIAL_QUERIES;
	double bytes = 0;

	for (int row = 0; row < others; row++)
	{
		project_row(training, rows, shape->tables * shape->hashes, row, projections);
		for (int table = 0; table < shape->tables; table++)
			sizes[multiprobe_key(&cells, projections, table) % (SLOTS / TABLES) *
			          TABLES +
			      table]++;
	}
	for (int trial = 0; trial < TRIAL_QUERIES && bytes < most; trial++)
	{
		Multiprobe probe;
		double found = 0;

		project_row(training, rows, shape->tables * shape->hashes,
		            training->size - 1 - trial, projections);
		multiprobe_begin(&probe, &cells, projections);
		if (!model_extend_probes(shape, &probe, training->distances[trial],
		                         USUAL_CHANCE))
			found = others;
		for (int i = 0; i < probe.taken_count; i++)
			found += sizes[multiprobe_bucket_key(&probe, &probe.taken[i]) %
			                   (SLOTS / TABLES) * TABLES +
			               probe.taken[i].table];

		/* Those that share a slot by chance are in no bucket. */
		found = fmax(found - (double) probe.taken_count * others * TABLES / SLOTS, 0);
		bytes += (found / others * training->rows * cell_bytes +
		          (double) probe.taken_count * PROBE_BYTES) /
		         TRIAL_QUERIES;
		pfree(probe.heap);
		pfree(probe.taken);
	}
	pfree(sizes);
	return bytes;
}

static void
choose_hashes(const Training *training, VectorModel *shape)
{
	double cell_bytes =
		(double) cell_block_size(shape->rotated * shape->bits / 8) / KERNELS_CELLS;
	double spread = sqrt(training->hashed_share / training->hashed);
	double least = training->rows * cell_bytes / LEAST_GAIN;
	VectorModel trial = *shape;

	trial.tables = TABLES;
	trial.hashed = training->hashed;
	trial.width = (float) (WIDTH_IN_SPREADS * spread * training->typical_distance);
	trial.spread = (float) (spread / trial.width);
	if (training->rows * cell_bytes < LEAST_PASS_BYTES || !(trial.width > 0))
		return;
	for (trial.hashes = 4; trial.hashes <= Min(16, training->hashed); trial.hashes += 2)
	{
		double bytes = try_hashes(training, &trial, cell_bytes, least);

		if (bytes < least)
		{
			least = bytes;
			*shape = trial;
		}
	}
}

static VectorModel *
assemble(const Training *training, const VectorModel *shape)
{
	VectorModel *model = memcpy(palloc0(model_size(shape)), shape, sizeof(VectorModel));
	ModelParts parts = model_parts(model);
	size_t dimensions = model->dimensions;
	int count = model->tables * model->hashes;
	const float *rows = make_hashes(training, model);

	memcpy(model->numbers + parts.mean, training->mean, dimensions * sizeof(float));
	memcpy(model->numbers + parts.directions, training->directions,
	       model->components * dimensions * sizeof(float));
	rotation_signs(model->numbers + parts.signs, model->rotated, training->seed + 3);
	for (int hash = 0; hash < count; hash++)
	{
		float *row = model->numbers + parts.hash_rows + hash * dimensions;

		for (int component = 0; component < training->hashed; component++)
			for (size_t i = 0; i < dimensions; i++)
				row[i] += rows[hash * training->hashed + component] *
				          training->directions[component * dimensions + i];
		model->numbers[parts.offsets + hash] = rows[count * training->hashed + hash];
	}
	return model;
}

Bytes
model_train(const LshTuning *tuning, const uint8 *codes, int count, uint32 rows)
{
	VectorTuning parameters = vector_tuning_of(tuning);
	Training training = {.rows = rows,
	                     .seed = parameters.seed,
	                     .size = count,
	                     .dimensions = parameters.dimensions};
	VectorModel shape = {.dimensions = parameters.dimensions, .tables = 1};

	if (count < 8 * TRIAL_QUERIES || !load_sample(&training, tuning, codes))
		return (Bytes){0};
	shape.components = choose_components(&training);
	shape.rotated =
		TYPEALIGN(32, shape.components ? shape.components : shape.dimensions);
	shape.bits = shape.components > 0 || 4 * shape.rotated <= CELL_BITS ? 4
	             : shape.rotated < CELL_BITS                            ? 2
	                                                                    : 1;
	if (shape.rotated > MODEL_MAX_ROTATED || !measure_neighbours(&training, &shape))
		return (Bytes){0};
	choose_hashes(&training, &shape);
	return (Bytes){(const char *) assemble(&training, &shape), model_size(&shape)};
}
