/*
 * model_methods.h
 *	  The interface between the index and the models of a family.
 *
 * A family whose encoding has no tables may let each segment learn a model from its own
 * codes.  The model gives each row a short code, and may give it keys.
 */
#ifndef SKETCHES_MODEL_METHODS_H
#define SKETCHES_MODEL_METHODS_H

#include "lib/stringinfo.h"

#include "core/vectors/short_code.h"
#include "families/encoding.h"
#include "families/query.h"
#include "values/text.h"

#define LSH_MAX_MODEL_TABLES 8

/* A segment holds each row's short code once for each table. */
typedef struct LshModelShape
{
	int tables;
	int bytes;     /* of a short code's bits */
	bool has_keys; /* if not, there is one table, in the order of the rows */
	int key_bits;  /* as in LshEncoding */
} LshModelShape;

/*
 * The rows that a search would answer with so far.  Their distances are kept at a few
 * ranks, because the nearer ones are less likely to be missed than the farthest.
 */
#define LSH_WANTED_PARTS 3
typedef struct LshWanted
{
	float distances[LSH_WANTED_PARTS]; /* of a third, two thirds and all of them */
	uint64 count;
	uint64 newly_found; /* have joined them since next_keys was last called */
} LshWanted;

static inline float
lsh_farthest(const LshWanted *wanted)
{
	return wanted->distances[LSH_WANTED_PARTS - 1];
}

/* What a search by a model should read next. */
typedef enum LshNextKind
{
	LSH_NEXT_KEYS,      /* the buckets of some keys */
	LSH_NEXT_NOTHING,   /* what it has read keeps the promise */
	LSH_NEXT_EVERYTHING /* no number of buckets that is worth reading would keep it */
} LshNextKind;

typedef struct LshNext
{
	LshNextKind kind;
	uint32 *keys; /* palloc'd, in any order */
	int key_count;
} LshNext;

static inline LshNext
lsh_next_keys(uint32 *keys, int count)
{
	return (LshNext){count > 0 ? LSH_NEXT_KEYS : LSH_NEXT_NOTHING, keys, count};
}

typedef struct LshModelMethods
{
	/* Whether a segment of so many rows should try to learn a model. */
	bool (*is_wanted)(const LshEncoding *encoding, uint32 rows);

	/* How many codes of such a segment "train" would like. */
	int (*sample_size)(const LshEncoding *encoding, uint32 rows);

	/* Learns from "count" codes of a segment; false if a model would not help. */
	bool (*train)(const LshEncoding *encoding, const uint8 *codes, int count,
	              uint32 rows, Bytes *model);

	/* Checks a stored model; false if the functions below cannot work with it. */
	bool (*get_shape)(const LshEncoding *encoding, Bytes model, LshModelShape *shape);

	/* Appends what lsh_info shows, as the members of a JSON object. */
	void (*describe)(const void *model, StringInfo json);

	/* Writes the short code of a row, and its key in each table. */
	void (*encode)(const void *model, const uint8 *code, ShortCode *short_code,
	               uint32 *keys);

	/* Returns the state for the functions below, or NULL if the model is of no use. */
	void *(*begin_search)(const LshQuery *query, const void *model);

	LshNext (*next_keys)(void *search, const LshWanted *wanted);

	/* The most that the short codes show of the distance of a row that is this far. */
	float (*visible_distance)(void *search, float distance);

	/*
	 * Lists the short codes of a pack that may be within a distance, each with the
	 * least distance that it is likely to have.
	 */
	int (*match)(void *search, const ShortCodePack *pack, float distance,
	             CodeMatch *matches);
} LshModelMethods;

#endif
