/*
 * bucket_training.c
 *	  Chooses the hashes of a segment's model.
 *
 * The hashes are p-stable hashes of the leading principal components, and those of one
 * table have orthogonal directions.  Their width follows from the distance between
 * neighbours.  The number of hashes in a table is found by trying several on the
 * sample.
 */
#include "postgres.h"

#include "core/projections/probing.h"
#include "core/util/hash.h"
#include "families/vector/bucket_training.h"

/* Each hash table stores every short code once more, so a model has only a few. */
#define TABLES 4

/*
 * The width of a hash, in standard deviations of the difference between two neighbours'
 * projections.  At this width neighbours agree in most hashes.
 */
#define WIDTH_IN_SPREADS 3.5

/* We try every even number of hashes for a table in this range. */
#define LEAST_HASHES 4
#define MOST_HASHES 16

/*
 * A search starts another round as long as it has read at most MODEL_MAX_PROBES
 * buckets, and a round adds up to half as many again.  probing_reach limits the count
 * after a round, so a trial must allow for that last round to get as far as a search.
 */
#define TRIAL_MAX_PROBES (MODEL_MAX_PROBES + MODEL_MAX_PROBES / 2 + 1)

/*
 * Draws the hashes of a shape.  The result has the direction of each hash, table by
 * table, and then the offset of each.  A direction has one element for each hashed
 * component, and is already divided by the width.
 */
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

/*
 * Returns the bytes that a usual query would read with the hashes of this shape.  The
 * trial stops early once they exceed "most", since the shape has then lost.
 */
static double
try_hashes(const Training *training, const VectorModel *shape, double most)
{
	/* The sizes of the buckets are counted in an array with this many counters. */
	enum
	{
		SLOTS = 1 << 18
	};
	Grid grid = {shape->tables, shape->hashes, false};
	const float *rows = make_hashes(training, shape);
	uint16 *sizes = palloc0(SLOTS * sizeof(uint16));
	float projections[TABLES * GRID_MAX_HASHES];
	int others = training->size - TRIAL_QUERIES;
	double bytes = 0;

	for (int row = 0; row < others; row++)
	{
		project_row(training, rows, shape->tables * shape->hashes, row, projections);
		for (int table = 0; table < shape->tables; table++)
			sizes[grid_key(&grid, projections, table) % (SLOTS / TABLES) * TABLES +
			      table]++;
	}
	for (int trial = 0; trial < TRIAL_QUERIES && bytes < most; trial++)
	{
		Probing probe;
		double found = 0;

		project_row(training, rows, shape->tables * shape->hashes,
		            training->size - 1 - trial, projections);
		probing_begin(&probe, &grid, projections);
		if (!probing_reach(&probe, &(StableTail){.p = 2},
		                   training->distances[trial] * shape->spread, 1 - USUAL_LOSS,
		                   TRIAL_MAX_PROBES))
			found = others;
		for (int i = 0; i < probe.vicinity.taken_count; i++)
			found += sizes[vicinity_key(&probe.vicinity, &probe.vicinity.taken[i]) %
			                   (SLOTS / TABLES) * TABLES +
			               probe.vicinity.taken[i].table];

		/*
		 * Several buckets share a counter, so subtract the rows expected from the
		 * others.
		 */
		found = fmax(
			found - (double) probe.vicinity.taken_count * others * TABLES / SLOTS, 0);
		bytes += (found / others * training->rows * short_code_bytes_of(shape) +
		          (double) probe.vicinity.taken_count * PROBE_BYTES) /
		         TRIAL_QUERIES;
		probing_end(&probe);
	}
	pfree(sizes);
	return bytes;
}

void
buckets_choose(const Training *training, VectorModel *shape, double most)
{
	double spread = sqrt(training->hashed_share / training->hashed);
	VectorModel trial = *shape;

	trial.clusters = 0;
	trial.tables = TABLES;
	trial.hashed = training->hashed;
	trial.width = (float) (WIDTH_IN_SPREADS * spread * training->typical_distance);
	trial.spread = (float) (spread / trial.width);
	if (!(trial.width > 0))
		return;
	for (trial.hashes = LEAST_HASHES;
	     trial.hashes <= Min(MOST_HASHES, training->hashed); trial.hashes += 2)
	{
		double bytes = try_hashes(training, &trial, most);

		if (bytes < most)
		{
			most = bytes;
			*shape = trial;
		}
	}
}

void
buckets_fill(const Training *training, VectorModel *model)
{
	ModelParts parts = model_parts(model);
	size_t dimensions = model->dimensions;
	int count = model->tables * model->hashes;
	const float *rows = make_hashes(training, model);

	for (int hash = 0; hash < count; hash++)
	{
		float *row = model->numbers + parts.hash_rows + hash * dimensions;

		for (int component = 0; component < training->hashed; component++)
			for (size_t i = 0; i < dimensions; i++)
				row[i] += rows[hash * training->hashed + component] *
				          training->directions[component * dimensions + i];
		model->numbers[parts.offsets + hash] = rows[count * training->hashed + hash];
	}
}
