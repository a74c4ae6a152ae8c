/*
 * family.h
 *	  The interface between the index and a family of hash functions.
 *
 * The index knows a row as a code, and one key in each of several hash tables.  A
 * family makes those from a value.  For a query it says which buckets to read, and it
 * scores codes: the lower the score, the nearer the row is likely to be.  Whether a row
 * really matches is decided from its value in the table.
 */
#ifndef SKETCHES_FAMILY_H
#define SKETCHES_FAMILY_H

#include "families/join_methods.h"
#include "families/model_methods.h"
#include "core/clusters/geometry.h"

/* The support functions of an operator class. */
#define LSH_FAMILY_PROC 1    /* (internal) returns the LshFamily */
#define LSH_PREDICATE_PROC 2 /* the function that LSH_STRATEGY_WITHIN stands for */
#define LSH_CONVERT_PROC 3   /* optional: the column's value as the family's type */
#define LSH_PROCS 3

/* These functions allocate in the current memory context, and need not free memory. */
typedef struct LshFamily
{
	const char *name;
	int variant;    /* tells apart the families that share their functions */
	uint32 options; /* a bit for each LshOption that it takes */
	bool is_signed; /* its distances and scores may be negative */

	/* Fills in a zeroed encoding for a table of about so many rows. */
	void (*configure)(LshEncoding *encoding, const LshOptions *options, double rows);

	/* Completes an encoding from the first value. */
	void (*adopt)(LshEncoding *encoding, Datum value);

	/* Optional: whether "encode" takes this value without an error. */
	bool (*accepts)(const LshEncoding *encoding, Datum value);

	/* Whether a stored encoding is one that the other functions can work with. */
	bool (*is_valid)(const LshEncoding *encoding);

	/* Appends what lsh_info shows, as the members of a JSON object. */
	void (*describe)(const LshEncoding *encoding, StringInfo json);

	/*
	 * Optional: a number for how a value was made, or 0 if the value does not tell.
	 * Values of two origins cannot be compared, although they have the same shape.
	 * "accepts" and "encode" pay no heed to it.
	 */
	uint16 (*origin_of)(Datum value);

	/* Its predicate's operator takes the lenient operand of values/operand.h. */
	bool has_lenient_operand;

	/* Writes code_size bytes of code and a key in each table, if the value gets any. */
	LshEncoded (*encode)(LshColumn *column, const LshEncoding *encoding, Datum value,
	                     uint8 *code, uint32 *keys);

	/*
	 * Checks the operand of a strategy, and reads the settings.  Returns NULL if the
	 * operand is a record with a NULL in it.
	 */
	LshQuery *(*begin_query)(LshColumn *column, StrategyNumber strategy, Datum operand);

	/* Optional: false if the distance operator would refuse this pair with an error. */
	bool (*can_compare)(const LshQuery *query, Datum value);

	/*
	 * Plans the search among the rows of one encoding.  It also prepares the query for
	 * "match" with codes of that encoding, which holds until the next call.
	 */
	LshPlan (*plan)(LshQuery *query, const LshEncoding *encoding, LshGoal goal);

	/* Lists those of "count" codes whose score is at most the cutoff. */
	int (*match)(const LshQuery *query, const uint8 *codes, size_t stride, int count,
	             float cutoff, CodeMatch *matches);

	/*
	 * Returns a lower bound on the distance of any row with this score or a higher one.
	 * It may be wrong for the share of rows that sketches.recall allows a query to
	 * miss.  A family whose scores are such bounds themselves leaves this NULL.
	 */
	double (*bound)(LshQuery *query, float score);

	/*
	 * Tells the planner what a query will do.  "limit" is the query's threshold or
	 * radius, or NULL if the planner does not know it.
	 */
	LshWork (*estimate_work)(const LshEncoding *encoding, StrategyNumber strategy,
	                         const double *limit);

	/*
	 * Optional: builds the right operand for a distance operator that takes a record.
	 */
	Datum (*distance_operand)(const LshEncoding *encoding, Datum value);

	/*
	 * Optional: returns true, and fills in the geometry, if rows of this complete
	 * encoding are to be kept in clusters.
	 */
	bool (*get_geometry)(const LshEncoding *encoding, Geometry *geometry);

	const LshModelMethods *model; /* optional */
	const LshJoinMethods *join;   /* optional */
} LshFamily;

#endif
