/*
 * model.c
 *	  Encodes and searches vectors by a segment's model.
 */
#include "postgres.h"

#include "core/projections/probing.h"
#include "core/vectors/quantize.h"
#include "families/vector/model.h"

#define KEY_BITS 28

/* Of a code's margin: the spread that its rounding adds to a distance. */
#define MARGIN_SPREAD 1.2F

/* A cell errs in proportion to the distance from the code, which is not 0 even for the
 * row itself. */
#define ERROR_DEVIATIONS 5

typedef struct ModelSearch
{
	const VectorQuery *query;
	const VectorModel *model;
	ShortCodeQuery short_codes;
	Probing probe;
	int given; /* of its buckets */
	ClusterSearch *clusters;
} ModelSearch;

static const StableTail normal_tail = {.p = 2};

static bool
get_shape(const LshEncoding *encoding, Bytes stored, LshModelShape *shape)
{
	const VectorModel *model = (const VectorModel *) stored.data;

	if (stored.length < sizeof(VectorModel) ||
	    model->dimensions != vector_encoding_of(encoding).dimensions ||
	    model->dimensions > VECTOR_CODED_DIMENSIONS || model->tables < 1 ||
	    model->tables > MODEL_MAX_TABLES || model->hashes < 0 ||
	    model->hashes > GRID_MAX_HASHES ||
	    model->rotated < (model->components ? model->components : model->dimensions) ||
	    model->components < 0 || model->clusters < 0 ||
	    model->clusters > (model->hashes > 0 ? 0 : MODEL_MAX_CLUSTERS) ||
	    model->rotated > MODEL_MAX_ROTATED / Max(model->bits, 1) ||
	    model->rotated % 32 != 0 ||
	    (model->bits != 1 && model->bits != 2 && model->bits != 4) ||
	    stored.length != model_size(model))
		return false;
	*shape = (LshModelShape){model->tables, model->rotated * model->bits / 8,
	                         model_has_keys(model)};
	return true;
}

static void
describe(const void *stored, StringInfo json)
{
	const VectorModel *model = stored;

	appendStringInfo(json, "\"search\": \"%s\", \"components\": %d, \"bits\": %d",
	                 model->hashes     ? "buckets"
	                 : model->clusters ? "clusters"
	                                   : "cells",
	                 model->components ? model->components : model->dimensions,
	                 model->bits);
	if (model->clusters > 0)
		appendStringInfo(json, ", \"clusters\": %d", model->clusters);
	if (model->hashes > 0)
		appendStringInfo(json,
		                 ", \"tables\": %d, \"hashes\": %d, \"hashed_components\": %d, "
		                 "\"width\": %.3g",
		                 model->tables, model->hashes, model->hashed, model->width);
}

/* Returns the square of what is left. */
static double
keep_components(const VectorModel *model, const float *centred, float *components)
{
	struct
	{
		float scale[2];
		int16 row[MODEL_MAX_PADDED];
	} memory;
	Points point = points_at(&memory, 1, model_padded(model));
	Points directions = model_directions(model);

	points_set(&point, 0, centred);
	points_multiply(&directions, &point, 0, components);
	return (point.units[0] > 0
	            ? (double) point.units[0] * point.units[0] * point.squares[0]
	            : kernels->sum_products(centred, centred, model->dimensions)) -
	       kernels->sum_products(components, components, directions.count);
}

float
model_transform(const VectorModel *model, const float *vector, float *rotated,
                float *projections)
{
	ModelParts parts = model_parts(model);
	int hashes = model->tables * model->hashes;
	float centred[MODEL_MAX_PADDED];
	double residual = 0;

	for (int i = 0; i < model->dimensions; i++)
		centred[i] = vector[i] - model->numbers[parts.mean + i];
	memset(centred + model->dimensions, 0,
	       (model_padded(model) - model->dimensions) * sizeof(float));
	kernels->project(model->numbers + parts.hash_rows, hashes, centred,
	                 model->dimensions, projections);
	for (int i = 0; i < hashes; i++)
		projections[i] += model->numbers[parts.offsets + i];

	memset(rotated, 0, model->rotated * sizeof(float));
	if (model->components == 0)
		memcpy(rotated, centred, model->dimensions * sizeof(float));
	else
		residual = keep_components(model, centred, rotated);
	rotation_apply(model->numbers + parts.signs, rotated, model->rotated);
	return residual > 0 ? (float) sqrt(residual) : 0;
}

/* The cell is made from the row's code, and so answers for that code's error too. */
static void
encode(const void *stored, const uint8 *code, ShortCode *short_code, uint32 *keys)
{
	const VectorModel *model = stored;
	float projections[MODEL_MAX_TABLES * GRID_MAX_HASHES];
	float vector[VECTOR_CODED_DIMENSIONS];
	float rotated[MODEL_MAX_ROTATED];
	Grid grid = {model->tables, model->hashes, false};
	CodeHeader header;

	memcpy(&header, code, sizeof(header));
	quantize_restore(code, model->dimensions, vector);
	short_code->residual = model_transform(model, vector, rotated, projections);
	short_code_encode(short_code, rotated, model->rotated, model->bits);
	short_code->square -=
		header.error * (header.error + 2 * ERROR_DEVIATIONS * short_code->spread);
	short_code->spread += MARGIN_SPREAD * header.scale.margin;
	for (int table = 0; table < model->tables; table++)
		keys[table] =
			grid_stored_key(table, grid_key(&grid, projections, table), KEY_BITS);
	if (model->clusters > 0)
		keys[0] = clusters_key(model, rotated);
}

/* So many standard deviations that the chance beyond them is this. */
static float
deviations_for(double risk)
{
	double low = 0;
	double high = 6;

	for (int step = 0; step < 10; step++)
		*(stable_tail(&normal_tail, (low + high) / 2) > risk ? &low : &high) =
			(low + high) / 2;
	return (float) high;
}

static void *
begin_search(const LshQuery *base, const void *stored)
{
	const VectorQuery *query = (const VectorQuery *) base;
	const VectorModel *model = stored;
	ModelSearch *search = palloc0(sizeof(ModelSearch));
	float projections[MODEL_MAX_TABLES * GRID_MAX_HASHES];
	float rotated[MODEL_MAX_ROTATED];
	double share =
		model_has_keys(model) ? 1 - MODEL_BUCKETS_SHARE : MODEL_SHORT_CODES_SHARE;

	/* Floats must have room for the squares. */
	if (kernels->sum_squares(query->elements, model->numbers, model->dimensions) > 1e30)
		return NULL;
	search->query = query;
	search->model = model;
	search->short_codes.residual =
		model_transform(model, query->elements, rotated, projections);
	search->short_codes.deviations = deviations_for(share * base->loss);
	short_code_query_prepare(&search->short_codes, rotated, model->rotated,
	                         model->bits);
	if (model->hashes > 0)
		probing_begin(&search->probe, &(Grid){model->tables, model->hashes, false},
		              projections);
	if (model->clusters > 0)
		search->clusters = clusters_begin(model, query, rotated);
	return search;
}

static double
miss_chance(const VectorModel *model, const Probing *probe, double distance)
{
	if (!isfinite(distance))
		return 1;
	return 1 -
	       vicinity_chance(&probe->vicinity, &normal_tail, distance * model->spread);
}

/* The expected share of the wanted rows that the buckets so far lack, over what they
 * may. */
static double
excess_of_loss(const ModelSearch *search, const LshWanted *wanted)
{
	const VectorModel *model = search->model;
	double allowed = MODEL_BUCKETS_SHARE * search->query->base.loss;
	double farthest = vector_gap_of(search->query, lsh_farthest(wanted));
	double sum;

	/* Within a radius, allow for rows that differ in the hashed components only. */
	if (!isnan(search->query->radius))
		return miss_chance(model, &search->probe,
		                   farthest /
		                       (model->spread * model->width * sqrt(model->hashed))) /
		       allowed;

	sum = miss_chance(model, &search->probe, farthest) / allowed;
	if (sum <= 1 || sum > LSH_WANTED_PARTS)
		return sum;
	for (int part = 0; part < LSH_WANTED_PARTS - 1; part++)
		sum += miss_chance(model, &search->probe,
		                   vector_gap_of(search->query, wanted->distances[part])) /
		       allowed;
	return sum / LSH_WANTED_PARTS;
}

/* At the distance of the wanted rows, or at the usual one while that is not known. */
static void
scatter(ModelSearch *search, const LshWanted *wanted)
{
	double gap = vector_gap_of(search->query, lsh_farthest(wanted));

	probing_scatter(&search->probe, &normal_tail,
	                search->model->spread *
	                    (isfinite(gap) ? gap : search->model->typical_distance));
}

static int
next_keys(void *argument, const LshWanted *wanted, uint32 **keys)
{
	ModelSearch *search = argument;
	Probing *probe = &search->probe;
	const LshQuery *base = &search->query->base;
	int first = search->given;
	double excess;

	if (search->clusters)
		return clusters_next_keys(search->clusters, wanted, keys);
	if (base->probe_order == PROBE_ORDER_ENTROPY)
		scatter(search, wanted);
	if (base->probes > 0)
		probing_extend(probe, base->probes);
	else if (first == 0)
		probing_extend(probe, PROBING_FIRST_PER_TABLE * search->model->tables);
	else if ((excess = excess_of_loss(search, wanted)) <= 1)
		return 0;
	else if (first > MODEL_MAX_PROBES ||
	         !probing_extend(probe, first + first / (excess < 1.5 ? 6 : 2)))
		return -1;

	search->given = base->probes > 0 ? Min(base->probes, probe->vicinity.taken_count)
	                                 : probe->vicinity.taken_count;
	*keys = palloc((search->given - first) * sizeof(uint32));
	probing_keys(probe, first, search->given, KEY_BITS, *keys);
	return search->given - first;
}

/*
 * Neighbours differ in what cells leave out, too.  That is known for the usual
 * distances and more; much nearer rows may be of another sort, such as copies,
 * and so may the rows that a radius is meant for.
 */
static float
visible_distance(void *argument, float distance)
{
	const ModelSearch *search = argument;
	const VectorModel *model = search->model;
	double share =
		model->unseen_mean - search->short_codes.deviations / 2 * model->unseen_spread;
	double usual = (double) model->typical_distance * model->typical_distance;
	double square =
		vector_gap_of(search->query, distance) * vector_gap_of(search->query, distance);

	if (!(share > 0) || !isnan(search->query->radius))
		return distance;
	square -= fmin(fmin(share, 0.45) * usual, pow(search->short_codes.residual, 2)) *
	          fmin(square * square / (usual * usual), 1);
	return (float) vector_distance_of(search->query, sqrt(square));
}

static int
match(void *argument, const ShortCodePack *pack, float distance, CodeMatch *matches)
{
	const ModelSearch *search = argument;
	int count =
		short_code_match_pack(&search->short_codes, pack,
	                          (float) vector_gap_of(search->query, distance), matches);

	for (int i = 0; i < count; i++)
		matches[i].score = (float) vector_distance_of(search->query, matches[i].score);
	return count;
}

const LshModelMethods vector_model_methods = {
	.sample_size = model_sample_size,
	.train = model_train,
	.get_shape = get_shape,
	.describe = describe,
	.encode = encode,
	.begin_search = begin_search,
	.next_keys = next_keys,
	.visible_distance = visible_distance,
	.match = match,
};
