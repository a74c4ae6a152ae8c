/*
 * model.c
 *	  Reads a stored model, and encodes vectors by it.
 */
#include "postgres.h"

#include "core/vectors/quantize.h"
#include "families/vector/model.h"

/*
 * Rounding a vector to its code adds an error to each distance.  A short code's spread
 * grows by this many times the code's margin to cover it.  Spreads are stored, so this
 * number is part of the format.
 */
#define MARGIN_SPREAD 1.2F

/*
 * The error of a short code's estimate grows with the query's distance from the coded
 * vector.  That distance is not 0 even if the query is the row itself, because the code
 * is rounded.  The stored square is lowered by this many standard deviations of the
 * resulting error.  This number is part of the format too.
 */
#define ERROR_DEVIATIONS 5

bool
model_get_shape(const LshEncoding *encoding, Bytes stored, LshModelShape *shape)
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
	                         model_has_keys(model), MODEL_KEY_BITS};
	return true;
}

void
model_describe(const void *stored, StringInfo json)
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

/*
 * Writes the principal components of a centred vector, and returns the squared length
 * of the part that they leave out.
 */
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

static uint32
nearest_cluster(const VectorModel *model, const float *rotated)
{
	OnePoint memory;
	Points point = model_point(model, rotated, &memory);
	Points centroids = model_centroids(model);

	return points_nearest(&centroids, &point, 0);
}

/*
 * The short code is made from the row's code and not from its exact vector, so it must
 * allow for the error of that code too.
 */
void
model_encode(const void *stored, const uint8 *code, ShortCode *short_code, uint32 *keys)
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
			grid_stored_key(table, grid_key(&grid, projections, table), MODEL_KEY_BITS);
	if (model->clusters > 0)
		keys[0] = nearest_cluster(model, rotated);
}
