/*
 * bucket_pairs.h
 *	  Unites the groups of all near pairs in one bucket.
 */
#ifndef SKETCHES_BUCKET_PAIRS_H
#define SKETCHES_BUCKET_PAIRS_H

#include "lsh/functions/groups.h"
#include "lsh/functions/records.h"

/* The originals of a join are its members, and are numbered in their order. */
typedef struct LshMembers
{
	LshGroups *groups;
	LshJoinPlan plan;
	uint32 *rows;
	LshRecords codes;
} LshMembers;

typedef struct LshPairer LshPairer;

/* It subtracts what it takes from *memory. */
extern LshPairer *lsh_pairer_create(LshMembers *members, size_t *memory);

/* The bucket's members are the low halves of these numbers.  It reorders them. */
extern void lsh_pair_bucket(LshPairer *pairer, uint64 *bucket, size_t count);

#endif
