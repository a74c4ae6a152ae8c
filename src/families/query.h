/*
 * query.h
 *	  A query as a family sees it, and the family's plan for it.
 */
#ifndef SKETCHES_QUERY_H
#define SKETCHES_QUERY_H

#include <math.h>

#include "access/stratnum.h"

#include "server/settings.h"

#define LSH_STRATEGY_WITHIN 1   /* column OP ROW(value, limit) */
#define LSH_STRATEGY_SETTING 2  /* column OP value, with the limit in a setting */
#define LSH_STRATEGY_DISTANCE 3 /* ORDER BY column OP value */
#define LSH_STRATEGIES 3

/*
 * Models and likely bounds rest on estimates, which say little about events as rare as
 * one in a thousand.  A query that may lose less than this uses neither.
 */
#define LSH_LEAST_MODEL_LOSS 0.001

/* Describes the indexed column.  It lasts for one operation, such as a scan. */
typedef struct LshColumn
{
	const struct LshFamily *family;
	Oid index;
	Oid type;
	Oid collation;
	bool sums_in_float; /* its operators are pgvector's, which round more than ours */
	MemoryContext context;
	void *cache; /* for the family's own use, allocated in "context" */
} LshColumn;

typedef enum LshQueryKind
{
	LSH_QUERY_WITHIN, /* the rows within a radius, or above a threshold */
	LSH_QUERY_NEAREST /* all rows, the nearest first */
} LshQueryKind;

/* A family's own query has this as its first member. */
typedef struct LshQuery
{
	LshColumn *column;
	LshQueryKind kind;
	double loss; /* the share of the answer that may be missed */
	int probes;  /* sketches.probes, which is 0 unless the user has fixed a budget */
	ProbeOrder probe_order;
} LshQuery;

static inline LshQuery
lsh_query_begin(LshColumn *column, StrategyNumber strategy)
{
	return (LshQuery){column,
	                  strategy == LSH_STRATEGY_DISTANCE ? LSH_QUERY_NEAREST
	                                                    : LSH_QUERY_WITHIN,
	                  1 - settings_recall, settings_recall < 1 ? settings_probes : 0,
	                  settings_probe_order};
}

/* How far a plan for LSH_QUERY_NEAREST should reach. */
typedef enum LshGoalKind
{
	LSH_GOAL_CHEAP,   /* as far as it can at little cost */
	LSH_GOAL_DISTANCE /* to a given distance */
} LshGoalKind;

typedef struct LshGoal
{
	LshGoalKind kind;
	double distance;
} LshGoal;

#define LSH_CHEAP_GOAL ((LshGoal){.kind = LSH_GOAL_CHEAP})

typedef enum LshPlanKind
{
	LSH_PLAN_NOTHING,  /* no row can match */
	LSH_PLAN_UNSCORED, /* the codes say nothing, so the operator must judge every row */
	LSH_PLAN_PASS,     /* compare every code */
	LSH_PLAN_BUCKETS,  /* compare the codes of the rows in some buckets */
	LSH_PLAN_MODEL /* search by a segment's clusters or model, or else pass over it */
} LshPlanKind;

/* Where to look for the answer among the rows of one encoding. */
typedef struct LshPlan
{
	LshPlanKind kind;

	/*
	 * For LSH_PLAN_BUCKETS: keys in ascending order.  A row is of interest if it is
	 * absent from at most may_miss of their buckets.
	 */
	const uint32 *keys;
	int key_count;
	int may_miss;

	const float *vector; /* for LSH_PLAN_MODEL: the query, as the geometry has it */

	float cutoff; /* the highest score of interest */

	/*
	 * For LSH_QUERY_NEAREST: the buckets can be relied on for rows up to this distance.
	 */
	double reach;
} LshPlan;

#define LSH_UNSCORED_PLAN ((LshPlan){.kind = LSH_PLAN_UNSCORED, .reach = INFINITY})

/* What a query is expected to do, for the planner. */
typedef enum LshWorkKind
{
	LSH_WORK_BUCKETS,  /* it reads some buckets in each segment */
	LSH_WORK_PASS,     /* it compares all codes, or as many as a model leaves */
	LSH_WORK_EVERY_ROW /* its codes rule nothing out, so it reads the whole table */
} LshWorkKind;

typedef struct LshWork
{
	LshWorkKind kind;
	int buckets;
} LshWork;

static inline LshWork
lsh_work_of(const LshPlan *plan, int buckets)
{
	return (LshWork){plan->kind == LSH_PLAN_BUCKETS ? LSH_WORK_BUCKETS : LSH_WORK_PASS,
	                 buckets};
}

#endif
