/*
 * model_methods.h
 *	  The interface between the index and the models of a family.
 *
 * In format version 1, a segment of vectors learned a model from its own codes.  The
 * model gave each row a short code, and perhaps keys.  Such segments are searched as
 * they are, until their rows have been moved into clusters.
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
	int bytes;     /* taken by the levels of one short code */
	bool has_keys; /* if not, there is one table, in the order of the rows */
	int key_bits;  /* as in LshEncoding */
} LshModelShape;

/*
 * Describes the wanted rows, which are those that a search would answer with if it
 * stopped here.  Their distances are kept at a few ranks, because the nearer rows are
 * less likely to be missed than the farthest.
 */
#define LSH_WANTED_PARTS 3
typedef struct LshWanted
{
	float distances[LSH_WANTED_PARTS]; /* within which 1/3, 2/3 and all of them lie */
	uint64 count;
	uint64 newly_found; /* how many were added since the last call of next_keys */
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
	LSH_NEXT_NOTHING,   /* it has read enough for sketches.recall */
	LSH_NEXT_EVERYTHING /* the whole segment, as it would need too many buckets */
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
	/* Checks a stored model; false if the functions below cannot work with it. */
	bool (*get_shape)(const LshEncoding *encoding, Bytes model, LshModelShape *shape);

	/* Appends what lsh_info shows, as the members of a JSON object. */
	void (*describe)(const void *model, StringInfo json);

	/* Writes the short code of a row, and its key in each table. */
	void (*encode)(const void *model, const uint8 *code, ShortCode *short_code,
	               uint32 *keys);

	/* Returns the state for the functions below, or NULL if the model is of no use. */
	void *(*begin_search)(const LshQuery *query, const void *model);

	/* Says which buckets to read next, given the rows that have been found so far. */
	LshNext (*next_keys)(void *search, const LshWanted *wanted);

	/*
	 * Lists the short codes of a pack that may be within a distance, each with the
	 * least distance that it is likely to have.
	 */
	int (*match)(void *search, const ShortCodePack *pack, float distance,
	             CodeMatch *matches);
} LshModelMethods;

#endif
