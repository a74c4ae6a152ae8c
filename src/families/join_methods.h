/*
 * join_methods.h
 *	  What a family adds so that all near pairs of rows can be found at once.
 *
 * A join encodes the rows anew, with hash tables that are chosen for its own threshold
 * or radius, and compares the codes of the rows that share a bucket.
 */
#ifndef SKETCHES_JOIN_METHODS_H
#define SKETCHES_JOIN_METHODS_H

#include "core/kernels/kernels.h"
#include "families/encoding.h"
#include "families/query.h"

/* A pair of interest has unequal keys in at most may_miss of the encoding's tables. */
typedef struct LshJoinTables
{
	LshEncoding encoding;
	int may_miss;
} LshJoinTables;

/* Tables can find the pairs of interest only if each pair is equal in some. */
static inline bool
lsh_join_tables_help(const LshJoinTables *tables)
{
	return tables->may_miss < tables->encoding.tables;
}

typedef struct LshJoinPlan
{
	LshJoinTables coarse; /* for all rows; its encoding is always complete */
	LshJoinTables fine;   /* optional: more tables, for the rows of crowded buckets */
	int cutoff;           /* the highest score of interest */
} LshJoinPlan;

typedef struct LshJoinMethods
{
	/*
	 * Plans a join of the values that have the shape of an LSH_QUERY_WITHIN's.  It must
	 * keep what an index of the "indexed" encoding promises, which may be incomplete.
	 */
	LshJoinPlan (*plan)(const LshQuery *query, const LshEncoding *indexed);

	/* Like LshFamily.match, with a row's code as the query. */
	int (*match)(const LshJoinPlan *plan, const uint8 *code, const uint8 *codes,
	             int count, CodeMatch *matches);
} LshJoinMethods;

#endif
