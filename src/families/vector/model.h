/*
 * model.h
 *	  What a segment of vectors learns from a sample of its rows.
 *
 * The model is stored as it stands here, with its matrices after it.
 */
#ifndef SKETCHES_MODEL_H
#define SKETCHES_MODEL_H

#include "core/projections/grid.h"
#include "core/vectors/centroids.h"
#include "core/vectors/principal.h"
#include "families/vector/vector_query.h"

typedef struct VectorModel
{
	int32 dimensions;
	int32 components; /* principal ones that a cell keeps; 0 if it keeps everything */
	int32 rotated;    /* their number, or that of the dimensions, rounded up to 32 */
	int32 bits;       /* of each */

	int32 tables; /* 1, with no hashes, where buckets do not pay */
	int32 hashes;
	int32 hashed; /* the principal components that the hashes are of */
	float width;
	float
		spread; /* of a hash, in widths, for each unit of distance between neighbours */

	/* Of a usual neighbour: its distance, and the share of its square that cells do not
	 * see. */
	float typical_distance;
	float unseen_mean;
	float unseen_spread;

	/* Where there are no hashes, a row's key may be the nearest of so many centroids.
	 */
	int32 clusters;
	float usual_margin; /* see cluster_margin.h */
	float margin_decay;

	float numbers[FLEXIBLE_ARRAY_MEMBER];
} VectorModel;

/* Of a direction, which is kept in 16-bit integers: they multiply thrice as fast. */
static inline int
model_padded(const VectorModel *model)
{
	return TYPEALIGN(32, model->dimensions);
}

/* Where the parts of "numbers" start. */
typedef struct ModelParts
{
	size_t mean;
	size_t directions; /* a point for each component */
	size_t signs;
	size_t hash_rows; /* a row for each hash of each table, in widths */
	size_t offsets;
	size_t centroids;
	size_t end;
} ModelParts;

static inline ModelParts
model_parts(const VectorModel *model)
{
	size_t hashes = (size_t) model->tables * model->hashes;
	ModelParts parts = {.directions = model->dimensions};

	parts.signs = parts.directions +
	              points_size(model->components, model_padded(model)) / sizeof(float);
	parts.hash_rows = parts.signs + (size_t) ROTATION_ROUNDS * model->rotated;
	parts.offsets = parts.hash_rows + hashes * model->dimensions;
	parts.centroids = parts.offsets + hashes;
	parts.end =
		parts.centroids + points_size(model->clusters, model->rotated) / sizeof(float);
	return parts;
}

static inline size_t
model_size(const VectorModel *model)
{
	return sizeof(VectorModel) + model_parts(model).end * sizeof(float);
}

static inline Points
model_directions(const VectorModel *model)
{
	return points_at(
		unconstify(float *, model->numbers + model_parts(model).directions),
		model->components, model_padded(model));
}

static inline Points
model_centroids(const VectorModel *model)
{
	return points_at(unconstify(float *, model->numbers + model_parts(model).centroids),
	                 model->clusters, model->rotated);
}

static inline bool
model_has_keys(const VectorModel *model)
{
	return model->hashes > 0 || model->clusters > 0;
}

#define MODEL_MAX_ROTATED (SHORT_CODE_MAX_BYTES * 8)
#define MODEL_MAX_PADDED TYPEALIGN(32, VECTOR_CODED_DIMENSIONS)
#define MODEL_MAX_TABLES 8
#define MODEL_MAX_CLUSTERS 1024
#define MODEL_KEY_BITS 28
#define MODEL_MAX_PROBES 32768

/* Of the loss that sketches.recall allows, for buckets and for cells. */
#define MODEL_BUCKETS_SHARE 0.7
#define MODEL_SHORT_CODES_SHARE 0.5

/* Room for one vector as a point. */
typedef struct OnePoint
{
	float scale[2];
	int16 row[MODEL_MAX_ROTATED];
} OnePoint;

static inline Points
model_point(const VectorModel *model, const float *rotated, OnePoint *memory)
{
	Points point = points_at(memory, 1, model->rotated);

	points_set(&point, 0, rotated);
	return point;
}

/* Derives what short codes and hashes see of a vector; returns the length of the rest.
 */
extern float model_transform(const VectorModel *model, const float *vector,
                             float *rotated, float *projections);

/* These are members of LshModelMethods, which describes them. */
extern bool model_get_shape(const LshEncoding *encoding, Bytes stored,
                            LshModelShape *shape);
extern void model_describe(const void *stored, StringInfo json);
extern void model_encode(const void *stored, const uint8 *code, ShortCode *short_code,
                         uint32 *keys);

#endif
