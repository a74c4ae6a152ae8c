/*
 * family.h
 *	  The interface between the index and a family of hash functions.
 *
 * The index knows a row as one key in each of several tables, and a short
 * code.  A family makes those from a value.  For a query it says which buckets
 * to read, and scores codes: the lower the score, the nearer the row is likely
 * to be.  Whether a row really matches is decided on the row itself.
 */
#ifndef SKETCHES_FAMILY_H
#define SKETCHES_FAMILY_H

#include "access/stratnum.h"
#include "lib/stringinfo.h"

#include "core/vectors/short_code.h"
#include "server/settings.h"
#include "values/text.h"

#define LSH_STRATEGY_WITHIN 1   /* column OP ROW(value, limit) */
#define LSH_STRATEGY_SETTING 2  /* column OP value, with the limit in a setting */
#define LSH_STRATEGY_DISTANCE 3 /* ORDER BY column OP value */
#define LSH_STRATEGIES 3

#define LSH_FAMILY_PROC 1    /* (internal) returns the LshFamily */
#define LSH_PREDICATE_PROC 2 /* the function that LSH_STRATEGY_WITHIN stands for */
#define LSH_CONVERT_PROC 3   /* if any: the column's value as the family's type */
#define LSH_PROCS 3

/* The most bytes of a row's code and keys together, so that it fits a page. */
#define LSH_MAX_ENTRY_SIZE 8000

typedef enum LshOption
{
	LSH_OPTION_THRESHOLD,
	LSH_OPTION_RADIUS,
	LSH_OPTION_BANDS,
	LSH_OPTION_ROWS,
	LSH_OPTION_TABLES,
	LSH_OPTION_HASHES,
	LSH_OPTION_WIDTH,
	LSH_OPTION_P,
	LSH_OPTION_SEED,
	LSH_OPTIONS
} LshOption;

/* What was given in WITH (...). */
typedef struct LshOptions
{
	bool given[LSH_OPTIONS];
	double values[LSH_OPTIONS];
	int64 seed; /* which a double cannot hold */
} LshOptions;

static inline double
lsh_option_or(const LshOptions *options, LshOption option, double otherwise)
{
	return options->given[option] ? options->values[option] : otherwise;
}

/*
 * How rows are encoded.  It is stored, and compared byte for byte.
 *
 * A key is the number of its table above key_bits of hash.  A encoding that has
 * no code is waiting for a first value, and serves for NULLs only.
 */
typedef struct LshEncoding
{
	uint16 tables;
	uint16 code_size;
	uint8 key_bits;
	uint8 reserved[3];
	uint64 parameters[4]; /* the family's own */
} LshEncoding;

static inline bool
lsh_encoding_is_complete(const LshEncoding *encoding)
{
	return encoding->code_size > 0;
}

/* Where to look for the answer among rows of one encoding. */
typedef struct LshPlan
{
	/*
	 * Keys in ascending order.  A row is of interest if it is absent from at
	 * most may_miss of their buckets.  With no keys, every row is.
	 */
	const uint32 *keys;
	int key_count;
	int may_miss;

	float cutoff; /* the highest score of interest; below 0, nothing can match */

	/* For a distance query: the plan finds the rows up to this distance. */
	double reach;

	bool by_model; /* a segment that has a model may be searched by that */
} LshPlan;

/* The indexed column, for the length of one operation. */
typedef struct LshColumn
{
	const struct LshFamily *family;
	Oid type;
	Oid collation;
	MemoryContext context;
	void *cache; /* the family's, in that context */
} LshColumn;

/* A family's own query starts with this. */
typedef struct LshQuery
{
	LshColumn *column;
	double loss; /* the share of the answer that may be missed */
	int probes;  /* a fixed budget of buckets, or 0 */
	ProbeOrder probe_order;
} LshQuery;

static inline LshQuery
lsh_query_begin(LshColumn *column)
{
	return (LshQuery){column, 1 - settings_recall,
	                  settings_recall < 1 ? settings_probes : 0, settings_probe_order};
}

/* Only from this much allowed loss on may a model be used, or a bound be merely likely.
 */
#define LSH_LEAST_MODEL_LOSS 0.001

#define LSH_MAX_MODEL_TABLES 8

/* A segment has a cell of so many bytes for each row in each table. */
typedef struct LshModelShape
{
	int tables;
	int bytes;
	bool has_keys; /* else there is one table, in the order of the rows */
} LshModelShape;

/* The rows that a search would answer with so far. */
#define LSH_WANTED_PARTS 3
typedef struct LshWanted
{
	float distances[LSH_WANTED_PARTS]; /* of a third, two thirds and all of them */
	uint64 count;
	uint64 newly_found; /* have joined them since the last buckets were named */
} LshWanted;

static inline float
lsh_farthest(const LshWanted *wanted)
{
	return wanted->distances[LSH_WANTED_PARTS - 1];
}

/*
 * A family whose encoding has no tables may let each segment learn a model from
 * its own codes.  That gives each row a cell, a much shorter code, and keys
 * below 2^31 that ascend with their table.
 */
typedef struct LshModelMethods
{
	/* How many codes "train" would like; 0 if such a segment needs no model. */
	int (*sample_size)(const LshEncoding *encoding, uint32 rows);

	/* Empty if a model would not help. */
	Bytes (*train)(const LshEncoding *encoding, const uint8 *codes, int count,
	               uint32 rows);

	/* False for a model that the others cannot work with. */
	bool (*get_shape)(const LshEncoding *encoding, Bytes model, LshModelShape *shape);

	void (*describe)(const void *model, StringInfo json);
	void (*encode)(const void *model, const uint8 *code, ShortCode *short_code,
	               uint32 *keys);

	/* NULL if the model is no use to this query. */
	void *(*begin_search)(const LshQuery *query, const void *model);

	/* The next buckets for the wanted rows: 0 if no more are needed, -1 if all are. */
	int (*next_keys)(void *search, const LshWanted *wanted, uint32 **keys);

	/* What cells see, at most, of this distance. */
	float (*visible_distance)(void *search, float distance);

	/* Lists the cells that may be within a distance, with the least that they may have.
	 */
	int (*match)(void *search, const ShortCodePack *pack, float distance,
	             CodeMatch *matches);
} LshModelMethods;

/* Functions allocate in the current memory context, and need not free. */
typedef struct LshFamily
{
	const char *name;
	uint32 options; /* a bit for each LshOption that fits */
	bool is_signed; /* its distances may be negative, and no plan has buckets */

	/* Fills in a zeroed encoding for a table of about so many rows, 0 if unknown. */
	void (*configure)(LshEncoding *encoding, const LshOptions *options, double rows);

	/* Completes a encoding that has no code yet. */
	void (*adopt)(LshEncoding *encoding, Datum value);

	/* Whether "encode" takes this value; NULL if it takes all. */
	bool (*accepts)(const LshEncoding *encoding, Datum value);

	/* Whether a stored encoding is one that the other functions can work with. */
	bool (*is_valid)(const LshEncoding *encoding);

	/* Appends the parameters as the members of a JSON object. */
	void (*describe)(const LshEncoding *encoding, StringInfo json);

	/*
	 * Writes code_size bytes of code, and the key in each table.  False for a value
	 * that has no distance from anything, which is kept as a NULL is.
	 */
	bool (*encode)(LshColumn *column, const LshEncoding *encoding, Datum value,
	               uint8 *code, uint32 *keys);

	/* Checks the operand of a strategy, and reads the settings; NULL for a NULL. */
	LshQuery *(*begin_query)(LshColumn *column, StrategyNumber strategy, Datum operand);

	/*
	 * Readies the query for the codes of this encoding, until the next call.  For a
	 * distance query, "goal" is the reach that is wanted, or 0 for any that is cheap.
	 */
	LshPlan (*plan)(LshQuery *query, const LshEncoding *encoding, double goal);

	/* Lists those of "count" codes whose score is at most the cutoff. */
	int (*match)(const LshQuery *query, const uint8 *codes, size_t stride, int count,
	             float cutoff, CodeMatch *matches);

	/*
	 * A distance that a row with this score or a higher one does not undercut,
	 * but for the share of rows that sketches.recall gives up.  NULL if a score
	 * is such a distance itself.
	 */
	double (*bound)(LshQuery *query, float score);

	/*
	 * For the planner: how many buckets a query reads, 0 if it takes a pass
	 * over the codes, or -1 if it has to visit every row.  The limit may be NaN.
	 */
	int (*estimate_probes)(const LshEncoding *encoding, StrategyNumber strategy,
	                       double limit);

	/* If the distance operator takes a record: the one for this value. */
	Datum (*distance_operand)(const LshEncoding *encoding, Datum value);

	const LshModelMethods *model; /* or NULL */
} LshFamily;

#endif
