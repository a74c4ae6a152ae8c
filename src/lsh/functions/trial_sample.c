/*
 * trial_sample.c
 *	  Makes the queries of a trial from a sample of the table's rows.
 *
 * A row of the table is the easiest query there is.  An index that fails a small group
 * of rows, or a query that is unlike them all, would look healthy on such queries.  So
 * most queries are of harder kinds.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "common/pg_prng.h"
#include "utils/array.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "lsh/functions/trial_sample.h"
#include "server/cast.h"
#include "values/vector_value.h"

/*
 * Isolated rows are chosen among this many rows for each query, but at most
 * MOST_COMPARED, because every pair of them is compared.  At most a tenth are chosen.
 */
#define ROWS_PER_QUERY 10
#define MOST_COMPARED 1000

/* A far query is this many times as far from the rows' mean as they are themselves. */
#define FAR 4

/* The narrowest type of vector, pgvector's halfvec, holds elements up to this size. */
#define SAFE_ELEMENT 65504

struct LshTrialSample
{
	LshTrial *trial;
	int queries;
	pg_prng_state random;
	uint64 offered;
	Datum *rows;
	int count;
	int capacity;
};

typedef struct Isolation
{
	double distance; /* from the nearest other row */
	int row;
} Isolation;

/* The sample's rows as vectors, and what they have in common. */
typedef struct Cloud
{
	Vector *rows;
	int dimensions;
	double *mean;
	double deviation; /* of an element from its mean, over all dimensions */
	double limit;     /* the type holds any element up to this size */
} Cloud;

LshTrialSample *
lsh_trial_sample_begin(LshTrial *trial, int queries)
{
	LshTrialSample *sample =
		MemoryContextAllocZero(trial->context, sizeof(LshTrialSample));

	sample->trial = trial;
	sample->queries = queries;
	sample->capacity = Max(queries, Min(ROWS_PER_QUERY * queries, MOST_COMPARED));
	sample->rows = MemoryContextAlloc(trial->context, sample->capacity * sizeof(Datum));
	pg_prng_seed(&sample->random, 1);
	return sample;
}

/* Each row has the same chance to end up at each place of the sample. */
void
lsh_trial_sample_offer(LshTrialSample *sample, Datum value)
{
	Relation relation = sample->trial->index->relation;
	uint64 place = pg_prng_uint64_range(&sample->random, 0, sample->offered++);
	MemoryContext previous;

	if (place >= (uint64) sample->capacity)
		return;
	if (sample->count < sample->capacity)
	{
		if (place < (uint64) sample->count)
			sample->rows[sample->count] = sample->rows[place];
		sample->count++;
	}
	else if (!TupleDescAttr(RelationGetDescr(relation), 0)->attbyval)
		pfree(DatumGetPointer(sample->rows[place]));
	previous = MemoryContextSwitchTo(sample->trial->context);
	sample->rows[place] = lsh_trial_copy(sample->trial, value);
	MemoryContextSwitchTo(previous);
}

static int
most_isolated_first(const void *left, const void *right)
{
	const Isolation *a = left;
	const Isolation *b = right;
	int order = float8_cmp_internal(b->distance, a->distance);

	return order != 0 ? order : a->row - b->row;
}

/* Adds up to "most" isolated rows.  A row that has no distance from any is not one. */
static void
add_isolated(LshTrialSample *sample, int most)
{
	LshTrial *trial = sample->trial;
	int count = Min(sample->count, MOST_COMPARED);
	Isolation *rows = palloc(count * sizeof(Isolation));
	int measured = 0;

	for (int i = 0; i < count; i++)
	{
		MemoryContext previous = MemoryContextSwitchTo(trial->row_context);
		Datum operand = lsh_trial_operand(trial, sample->rows[i]);

		rows[i] = (Isolation){get_float8_nan(), i};
		for (int other = 0; other < i; other++)
		{
			double distance = lsh_trial_distance(trial, sample->rows[other], operand);

			rows[i].distance = fmin(rows[i].distance, distance);
			rows[other].distance = fmin(rows[other].distance, distance);
		}
		MemoryContextSwitchTo(previous);
		MemoryContextReset(trial->row_context);
	}
	for (int i = 0; i < count; i++)
		if (!isnan(rows[i].distance))
			rows[measured++] = rows[i];
	qsort(rows, measured, sizeof(Isolation), most_isolated_first);
	for (int i = 0; i < Min(most, measured / ROWS_PER_QUERY); i++)
		lsh_trial_add(trial, LSH_TRY_ISOLATED, sample->rows[rows[i].row]);
}

static bool
has_vectors(const LshTrial *trial)
{
	const LshIndex *index = trial->index;

	return index->family->get_geometry &&
	       (index->convert ? index->column.type : trial->type) == FLOAT4ARRAYOID &&
	       cast_exists(FLOAT4ARRAYOID, trial->type);
}

static Cloud
measure_cloud(const LshTrialSample *sample)
{
	Cloud cloud = {palloc(sample->count * sizeof(Vector)), .limit = SAFE_ELEMENT};
	double squares = 0;

	for (int i = 0; i < sample->count; i++)
		cloud.rows[i] =
			vector_from_datum(lsh_family_value(sample->trial->index, sample->rows[i]));
	cloud.dimensions = cloud.rows[0].dimensions;
	cloud.mean = palloc0(cloud.dimensions * sizeof(double));
	for (const Vector *row = cloud.rows; row < cloud.rows + sample->count; row++)
	{
		vector_require_length("vectors", cloud.dimensions, row->dimensions, NULL);
		for (int i = 0; i < cloud.dimensions; i++)
		{
			cloud.mean[i] += (double) row->elements[i] / sample->count;
			cloud.limit = fmax(cloud.limit, fabsf(row->elements[i]));
		}
	}
	for (const Vector *row = cloud.rows; row < cloud.rows + sample->count; row++)
		for (int i = 0; i < cloud.dimensions; i++)
			squares += pow(row->elements[i] - cloud.mean[i], 2);
	cloud.deviation = sqrt(squares / sample->count / cloud.dimensions);
	return cloud;
}

/* Returns a real[].  Uniform noise from -1 to 1 has a deviation of 1 / sqrt(3). */
static Datum
make_vector(LshTrialSample *sample, const Cloud *cloud, LshTrialKind kind)
{
	int first = (int) pg_prng_uint64_range(&sample->random, 0, sample->count - 1);
	int step = (int) pg_prng_uint64_range(&sample->random, 1, sample->count - 1);
	const float *a = cloud->rows[first].elements;
	const float *b = cloud->rows[(first + step) % sample->count].elements;
	double reach = FAR * sqrt(3) * cloud->deviation;
	Datum *elements = palloc(cloud->dimensions * sizeof(Datum));

	for (int i = 0; i < cloud->dimensions; i++)
	{
		double element =
			kind == LSH_TRY_BLEND ? ((double) a[i] + b[i]) / 2
			: kind == LSH_TRY_DIFFERENCE
				? (double) a[i] - b[i]
				: cloud->mean[i] + reach * (2 * pg_prng_double(&sample->random) - 1);

		elements[i] =
			Float4GetDatum((float) fmax(fmin(element, cloud->limit), -cloud->limit));
	}
	return PointerGetDatum(construct_array(elements, cloud->dimensions, FLOAT4OID,
	                                       sizeof(float4), true, TYPALIGN_INT));
}

static void
add_vectors(LshTrialSample *sample, int each)
{
	LshTrial *trial = sample->trial;
	Cloud cloud = measure_cloud(sample);

	for (LshTrialKind kind = LSH_TRY_BLEND; kind < LSH_TRIAL_KINDS; kind++)
		for (int i = 0; i < each; i++)
		{
			MemoryContext previous = MemoryContextSwitchTo(trial->row_context);
			Datum value = cast_value(make_vector(sample, &cloud, kind), FLOAT4ARRAYOID,
			                         trial->type);

			MemoryContextSwitchTo(previous);
			lsh_trial_add(trial, kind, lsh_trial_copy(trial, value));
			MemoryContextReset(trial->row_context);
		}
}

/* The kinds get equal shares, and plain rows make up what is left. */
void
lsh_trial_sample_finish(LshTrialSample *sample)
{
	LshTrial *trial = sample->trial;
	MemoryContext previous = MemoryContextSwitchTo(trial->context);
	bool is_vector = has_vectors(trial);
	int queries = Min(sample->queries, sample->count);
	int each = queries / ((is_vector ? LSH_TRIAL_KINDS : LSH_TRY_BLEND) - LSH_TRY_ROW);

	if (each > 0)
		add_isolated(sample, each);
	if (each > 0 && is_vector)
		add_vectors(sample, each);
	for (int i = 0; list_length(trial->queries) < queries; i++)
		lsh_trial_add(trial, LSH_TRY_ROW, sample->rows[i]);
	MemoryContextSwitchTo(previous);
}
