/*
 * model.h
 *	  What a segment of vectors learns from a sample of its rows.
 *
 * A model is stored as the struct below, followed by its matrices.  Each field is
 * described in docs/index-format.md.
 */
#ifndef SKETCHES_MODEL_H
#define SKETCHES_MODEL_H

#include "core/projections/grid.h"
#include "core/vectors/points.h"
#include "core/vectors/rotation.h"
#include "families/vector/vector_query.h"

typedef struct VectorModel
{
	int32 dimensions;
	int32 components; /* principal components in a short code; 0 keeps all */
	int32 rotated;    /* components or dimensions, rounded up to a multiple of 32 */
	int32 bits;       /* bits of a short code for each rotated element */

	int32 tables; /* 1 if there are no hashes */
	int32 hashes; /* in each table; 0 where buckets do not pay */
	int32 hashed; /* how many principal components the hashes depend on */
	float width;

	/*
	 * The standard deviation of the difference between two neighbours in one hash, in
	 * widths, for each unit of their distance.
	 */
	float spread;

	/*
	 * The distance of a usual neighbour, and the mean and standard deviation of the
	 * share of its square that short codes do not see.
	 */
	float typical_distance;
	float unseen_mean;
	float unseen_spread;

	/*
	 * A model without hashes may have clusters.  A row's key is then the number of its
	 * nearest centroid.
	 */
	int32 clusters;
	float usual_margin; /* see cluster_margin.h */
	float margin_decay;

	float numbers[FLEXIBLE_ARRAY_MEMBER];
} VectorModel;

/*
 * Returns the padded length of a principal direction.  Directions are kept as points of
 * 16-bit integers, which multiply three times as fast as floats.
 */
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
	size_t hash_rows; /* each hash's direction, divided by the width */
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

/* A search that needs more buckets than this reads the whole segment instead. */
#define MODEL_MAX_PROBES 32768

/*
 * These are shares of the loss that sketches.recall allows.  In a model with keys, the
 * buckets or clusters get MODEL_BUCKETS_SHARE and the short codes get the rest.  In a
 * model without keys, the short codes get MODEL_SHORT_CODES_SHARE.
 */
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

/*
 * Writes the rotated vector from which a short code is made, and the projection for
 * each hash.  Returns the length of the part that the principal components leave out.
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
