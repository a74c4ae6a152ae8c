/*
 * jaccard_family.c
 *	  The families for Jaccard similarity: bands of a MinHash signature.
 *
 * On a minhash column the predicate is about the slots themselves.  A row at the
 * threshold has a known number of unequal slots, and each of them spoils at most one
 * band.  With more bands than that, the row shares a bucket with the query.  Its code
 * can only make it look nearer than it is, so the codes lose no row either.
 *
 * On an array column the predicate is about the sets, and the signature that the index
 * makes is a sample of them.  Bands and codes can both lose a row, and share the loss
 * that sketches.recall allows.
 */
#include "postgres.h"

#include <math.h>

#include "core/sets/banding.h"
#include "families/jaccard_encoding.h"
#include "families/jaccard_expression.h"
#include "server/call.h"
#include "server/settings.h"
#include "values/operand.h"
#include "values/signature.h"

/*
 * These are shares of the loss that sketches.recall allows.  A lookup gives one to the
 * bands and one to the codes, and keeps the rest in reserve.  An ordered scan gives one
 * to the lower bounds by which it orders rows.
 */
#define BANDS_SHARE_OF_LOSS 0.7
#define CODES_SHARE_OF_LOSS 0.1
#define ORDER_SHARE_OF_LOSS 0.5

/* The chance that the codes of two unequal slots differ. */
#define CODE_SENSITIVITY (1 - 1.0 / (1 << KERNELS_PLANES))

typedef struct JaccardQuery
{
	LshQuery base;
	bool of_sets;
	Datum value;      /* detoasted */
	double threshold; /* for LSH_QUERY_WITHIN only */

	/* Set by plan. */
	int hashes;
	bool empty; /* an empty set is at distance 1 from everything */
	uint8 *code;
	double *bounds; /* the bound for each score, or -1 until it is computed */
} JaccardQuery;

/* What a query asks for under the present settings. */
static JaccardQuery
make_query(bool of_sets, StrategyNumber strategy, double limit)
{
	JaccardQuery query = {.base = lsh_query_begin(NULL, strategy),
	                      .of_sets = of_sets,
	                      .threshold = limit};

	if (strategy == LSH_STRATEGY_SETTING)
		query.threshold = settings_similarity_threshold;
	return query;
}

static LshQuery *
begin_query(LshColumn *column, StrategyNumber strategy, Datum value)
{
	PredicateOperand operand = {.value = value};
	JaccardQuery *query;

	if (strategy == LSH_STRATEGY_WITHIN)
	{
		if (!operand_unpack_threshold(value, column->type, &operand))
			return NULL;
		argument_share("threshold", operand.limit);
	}
	query = palloc(sizeof(JaccardQuery));
	*query = make_query(column->family->variant == OF_ARRAYS, strategy, operand.limit);
	query->base.column = column;
	query->value = PointerGetDatum(PG_DETOAST_DATUM(operand.value));
	return &query->base;
}

static bool
can_compare_signatures(const LshQuery *query, Datum value)
{
	const Signature *own = signature_from_datum(((const JaccardQuery *) query)->value);

	return signatures_match(own, signature_from_datum(value));
}

/* False if the operator may refuse to compare the query with a row of this encoding. */
static bool
fits_rows(const JaccardQuery *query, const LshEncoding *encoding)
{
	uint16 origin = jaccard_origin_of(query->value);

	return jaccard_accepts(encoding, query->value) &&
	       signature_origins_match(origin, encoding->origin) &&
	       !(origin != 0 && encoding->origin == 0 &&
	         jaccard_expression_differs(query->base.column, origin));
}

/* Returns a plan, without its keys, for one bucket in each of "bands" tables. */
static LshPlan
read_bands(int bands, int may_miss, int cutoff)
{
	return (LshPlan){.kind = LSH_PLAN_BUCKETS,
	                 .key_count = bands,
	                 .may_miss = may_miss,
	                 .cutoff = (float) cutoff};
}

static LshPlan
any_band(int bands, int cutoff)
{
	return read_bands(bands, bands - 1, cutoff);
}

static LshPlan
choose_plan(const JaccardQuery *query, const Banding *banding, double threshold)
{
	int cutoff = banding_max_unequal(threshold, banding->hashes);
	bool may_lose = query->of_sets || threshold < banding->threshold;
	double miss;

	if (cutoff < banding->bands && (!query->of_sets || threshold == 1))
		return read_bands(banding->bands, cutoff, cutoff);

	if (query->of_sets)
	{
		miss = 1 - banding_probability(threshold, banding->bands, banding->rows);
		cutoff = banding_binomial_quantile(
			banding->hashes, (1 - threshold) * CODE_SENSITIVITY,
			threshold > 0 ? CODES_SHARE_OF_LOSS * query->base.loss : 0);
	}
	else
		miss = banding_miss_bound(banding->hashes - cutoff, banding->hashes,
		                          banding->bands, banding->rows);

	if (may_lose && query->base.probes > 0 && query->base.kind == LSH_QUERY_WITHIN)
		return any_band(Min(query->base.probes, banding->bands), cutoff);
	if (may_lose && query->base.loss > 0 &&
	    miss <= BANDS_SHARE_OF_LOSS * query->base.loss)
		return any_band(banding->bands, cutoff);
	return (LshPlan){.kind = LSH_PLAN_PASS, .cutoff = (float) cutoff};
}

static LshPlan
plan_query(LshQuery *base, const LshEncoding *encoding, LshGoal goal)
{
	JaccardQuery *query = (JaccardQuery *) base;
	Banding banding = banding_of(encoding);
	const uint32 *slots;
	double threshold =
		base->kind == LSH_QUERY_NEAREST ? banding.threshold : query->threshold;
	LshPlan plan = choose_plan(query, &banding, threshold);
	uint32 *keys = palloc(plan.key_count * sizeof(uint32));

	if (!query->of_sets && !fits_rows(query, encoding))
		return LSH_UNSCORED_PLAN;
	slots = jaccard_slots_of(base->column, encoding, query->value);
	if (query->of_sets && jaccard_misses_equal_elements(base->column))
		return LSH_UNSCORED_PLAN;
	query->hashes = banding.hashes;
	query->code = palloc(encoding->code_size);
	query->bounds = NULL;
	banding_code(slots, banding.hashes, query->code);
	jaccard_write_keys(encoding, slots, plan.key_count, keys);
	plan.keys = keys;
	if (goal.kind == LSH_GOAL_DISTANCE)
		plan.kind = LSH_PLAN_PASS; /* buckets cannot reach beyond the threshold */
	plan.reach = 1 - threshold;
	query->empty = minhash_is_empty(slots);
	if (query->empty && threshold > 0)
		plan.kind = LSH_PLAN_NOTHING;
	return plan;
}

static int
match(const LshQuery *base, const uint8 *codes, size_t stride, int count, float cutoff,
      CodeMatch *matches)
{
	const JaccardQuery *query = (const JaccardQuery *) base;

	return kernels->match_sliced(query->code, banding_code_groups(query->hashes), codes,
	                             stride, count, (int) fminf(cutoff, JACCARD_MAX_HASHES),
	                             matches);
}

static double
bound(LshQuery *base, float score)
{
	JaccardQuery *query = (JaccardQuery *) base;
	int unequal = Min((int) score, query->hashes);

	if (query->empty)
		return 1;
	if (!query->of_sets)
		return 1 - minhash_share(query->hashes - unequal, query->hashes);

	if (!query->bounds)
	{
		query->bounds = palloc((query->hashes + 1) * sizeof(double));
		for (int i = 0; i <= query->hashes; i++)
			query->bounds[i] = -1;
	}
	if (query->bounds[unequal] < 0)
		query->bounds[unequal] = fmin(
			1, banding_binomial_lower_limit(query->hashes, unequal,
		                                    ORDER_SHARE_OF_LOSS * query->base.loss) /
				   CODE_SENSITIVITY);
	return query->bounds[unequal];
}

static LshWork
estimate_work(bool of_sets, const LshEncoding *encoding, StrategyNumber strategy,
              const double *limit)
{
	Banding banding = banding_of(encoding);
	JaccardQuery query =
		make_query(of_sets, strategy,
	               limit && *limit >= 0 && *limit <= 1 ? *limit : banding.threshold);
	LshPlan plan;

	if (!lsh_encoding_is_complete(encoding))
		return (LshWork){.kind = LSH_WORK_PASS};
	if (query.base.kind == LSH_QUERY_NEAREST)
		return (LshWork){.kind = of_sets && query.base.loss == 0 ? LSH_WORK_EVERY_ROW
		                                                         : LSH_WORK_PASS};
	plan = choose_plan(&query, &banding, query.threshold);
	if (plan.kind == LSH_PLAN_PASS &&
	    plan.cutoff >= (float) banding.hashes * CODE_SENSITIVITY)
		return (LshWork){.kind = LSH_WORK_EVERY_ROW};

	/* A search reads only two buckets more than may_miss; see postings_search.c. */
	return lsh_work_of(&plan, Min(plan.key_count, plan.may_miss + 2));
}

static LshWork
estimate_signature_work(const LshEncoding *encoding, StrategyNumber strategy,
                        const double *limit)
{
	return estimate_work(false, encoding, strategy, limit);
}

static LshWork
estimate_array_work(const LshEncoding *encoding, StrategyNumber strategy,
                    const double *limit)
{
	return estimate_work(true, encoding, strategy, limit);
}

/* Cuts the query's kind of signature into as many bands of "rows" slots as it has. */
static LshJoinTables
join_tables(const JaccardQuery *query, const LshEncoding *indexed, int rows, int cutoff)
{
	Banding banding = banding_of(indexed);
	LshOptions options = {.given[LSH_OPTION_ROWS] = true,
	                      .values[LSH_OPTION_ROWS] = rows,
	                      .given[LSH_OPTION_HASHES] = query->of_sets,
	                      .values[LSH_OPTION_HASHES] = banding.hashes,
	                      .seed = banding.seed};
	LshJoinTables tables = {.may_miss = cutoff};

	query->base.column->family->configure(&tables.encoding, &options, PG_UINT32_MAX);
	if (!query->of_sets)
		jaccard_adopt(&tables.encoding, query->value);
	return tables;
}

/*
 * A join takes the longest bands that keep the promise, but none longer than an index
 * has by default.  Its fine tables are the slots themselves.
 */
static LshJoinPlan
plan_join(const LshQuery *base, const LshEncoding *indexed)
{
	const JaccardQuery *query = (const JaccardQuery *) base;
	Banding banding = banding_of(indexed);
	double threshold = query->threshold;
	double loss = query->of_sets || threshold < banding.threshold ? base->loss : 0;
	int hashes =
		query->of_sets ? banding.hashes : signature_from_datum(query->value)->hashes;
	int rows = banding_default_rows(fmax(threshold, banding.threshold), hashes);
	LshJoinPlan plan = {.cutoff = banding_max_unequal(threshold, hashes)};

	if (query->of_sets)
		plan.cutoff = banding_binomial_quantile(hashes, 1 - threshold,
		                                        CODES_SHARE_OF_LOSS * loss);
	for (;; rows--)
	{
		int bands;
		double miss;

		plan.coarse = join_tables(query, indexed, rows, plan.cutoff);
		bands = plan.coarse.encoding.tables;
		miss = query->of_sets
		           ? 1 - banding_probability(threshold, bands, rows)
		           : banding_miss_bound(hashes - plan.cutoff, hashes, bands, rows);
		if (miss < BANDS_SHARE_OF_LOSS * loss)
			plan.coarse.may_miss = Min(plan.cutoff, bands - 1);
		if (lsh_join_tables_help(&plan.coarse) || rows == 1)
			break;
	}
	if (rows > 1)
		plan.fine = join_tables(query, indexed, 1, plan.cutoff);
	return plan;
}

static int
match_in_join(const LshJoinPlan *plan, const uint8 *code, const uint8 *codes, int count,
              CodeMatch *matches)
{
	int size = plan->coarse.encoding.code_size;

	return kernels->match_sliced(code, size / KERNELS_GROUP_SIZE, codes, size, count,
	                             plan->cutoff, matches);
}

static const LshJoinMethods join_methods = {plan_join, match_in_join};

#define BANDING_OPTIONS                                                                \
	(1 << LSH_OPTION_THRESHOLD | 1 << LSH_OPTION_BANDS | 1 << LSH_OPTION_ROWS)

static const LshFamily signature_family = {
	.name = "minhash",
	.variant = OF_SIGNATURES,
	.options = BANDING_OPTIONS,
	.configure = jaccard_configure_signatures,
	.adopt = jaccard_adopt,
	.accepts = jaccard_accepts,
	.origin_of = jaccard_origin_of,
	.has_lenient_operand = true,
	.can_compare = can_compare_signatures,
	.is_valid = jaccard_is_valid_for_signatures,
	.describe = jaccard_describe,
	.encode = jaccard_encode,
	.begin_query = begin_query,
	.plan = plan_query,
	.match = match,
	.bound = bound,
	.estimate_work = estimate_signature_work,
	.join = &join_methods,
};

static const LshFamily array_family = {
	.name = "jaccard",
	.variant = OF_ARRAYS,
	.options = BANDING_OPTIONS | 1 << LSH_OPTION_HASHES | 1 << LSH_OPTION_SEED,
	.configure = jaccard_configure_arrays,
	.is_valid = jaccard_is_valid_for_arrays,
	.describe = jaccard_describe,
	.encode = jaccard_encode,
	.begin_query = begin_query,
	.plan = plan_query,
	.match = match,
	.bound = bound,
	.estimate_work = estimate_array_work,
	.join = &join_methods,
};

PG_FUNCTION_INFO_V1(lsh_minhash_family);
Datum
lsh_minhash_family(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(&signature_family);
}

PG_FUNCTION_INFO_V1(lsh_jaccard_family);
Datum
lsh_jaccard_family(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(&array_family);
}
