/*
 * jaccard_family.c
 *	  The families for Jaccard similarity: bands of a MinHash signature.
 *
 * On a minhash column the predicate is about the slots themselves.  A row at the
 * threshold has a known number of unequal slots, and each of them spoils at most one
 * band.  With more bands than that, the row shares a bucket with the query.  Its code
 * can only make it look nearer than it is, so the codes lose no row either.
 *
 * On an array column the predicate is about the sets, and the signature that
 * the index makes is a sample of them.  Bands and codes can both lose a row,
 * and share the loss that sketches.recall allows.
 */
#include "postgres.h"

#include <math.h>

#include "core/sets/banding.h"
#include "families/family.h"
#include "server/call.h"
#include "server/settings.h"
#include "values/operand.h"
#include "values/set.h"
#include "values/signature.h"

#define MAX_HASHES 4096
#define MAX_BANDS 1024

/*
 * These are shares of the loss that sketches.recall allows.  A lookup gives one to the
 * bands and one to the codes, and keeps the rest in reserve.  An ordered scan gives one
 * to the lower bounds by which it orders rows.
 */
#define BANDS_SHARE_OF_LOSS 0.7
#define CODES_SHARE_OF_LOSS 0.1
#define ORDER_SHARE_OF_LOSS 0.5

/*
 * A key has enough bits that few rows share a bucket by accident, even after the table
 * has grown.  That is the logarithm of the rows and some spare bits, within limits.
 */
#define SPARE_KEY_BITS 3.5
#define LEAST_KEY_BITS 22
#define MOST_KEY_BITS 30
#define EMPTY_TABLE_KEY_BITS 24

/* The chance that the codes of two unequal slots differ. */
#define CODE_SENSITIVITY (1 - 1.0 / (1 << KERNELS_PLANES))

StaticAssertDecl(MAX_HASHES / KERNELS_GROUP_SLOTS * KERNELS_GROUP_SIZE +
                         MAX_BANDS * sizeof(uint32) <=
                     LSH_MAX_ENTRY_SIZE,
                 "the largest entry fits a page");

/*
 * This is stored in LshEncoding.parameters.  Until "hashes" is known, a 0 in "bands" or
 * "rows" means that the number is still to be chosen.
 */
typedef struct Banding
{
	double threshold;
	int64 seed;
	int32 hashes;
	int32 bands;
	int32 rows;
	int32 reserved;
} Banding;

StaticAssertDecl(sizeof(Banding) == sizeof(((LshEncoding *) NULL)->parameters),
                 "the parameters have no padding");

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

typedef enum JaccardVariant
{
	OF_SIGNATURES,
	OF_ARRAYS
} JaccardVariant;

static Banding
banding_of(const LshEncoding *encoding)
{
	Banding banding;

	memcpy(&banding, encoding->parameters, sizeof(banding));
	return banding;
}

static void
complete_encoding(LshEncoding *encoding, int hashes, int64 seed)
{
	Banding banding = banding_of(encoding);

	if (hashes > MAX_HASHES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("cannot index signatures of %d hashes", hashes),
		        errhint("Use at most %d hashes.", MAX_HASHES));
	if (banding.rows == 0)
		banding.rows = banding.bands ? Max(hashes / banding.bands, 1)
		                             : banding_default_rows(banding.threshold, hashes);
	if (banding.bands == 0)
		banding.bands = Max(Min(hashes / banding.rows, MAX_BANDS), 1);
	signature_require_bands(hashes, banding.bands, banding.rows);
	banding.hashes = hashes;
	banding.seed = seed;

	memcpy(encoding->parameters, &banding, sizeof(banding));
	encoding->tables = (uint16) banding.bands;
	encoding->code_size = (uint16) (banding_code_groups(hashes) * KERNELS_GROUP_SIZE);
	encoding->key_bits =
		Min(encoding->key_bits, 32 - bytes_bit_length(banding.bands - 1));
}

static void
configure_signatures(LshEncoding *encoding, const LshOptions *options, double rows)
{
	Banding banding = {
		.threshold =
			lsh_option_or(options, LSH_OPTION_THRESHOLD, SETTINGS_DEFAULT_THRESHOLD),
		.bands = (int32) lsh_option_or(options, LSH_OPTION_BANDS, 0),
		.rows = (int32) lsh_option_or(options, LSH_OPTION_ROWS, 0),
	};

	if (banding.bands > 0)
		argument_in_range("bands", banding.bands, 1, MAX_BANDS);
	if (banding.rows > 0)
		signature_require_bands(MAX_HASHES, Max(banding.bands, 1), banding.rows);
	memcpy(encoding->parameters, &banding, sizeof(banding));
	encoding->key_bits =
		rows < 1 ? EMPTY_TABLE_KEY_BITS
				 : (uint8) fmin(fmax(log2(rows) + SPARE_KEY_BITS, LEAST_KEY_BITS),
	                            MOST_KEY_BITS);
}

static void
configure_arrays(LshEncoding *encoding, const LshOptions *options, double rows)
{
	double needed = lsh_option_or(options, LSH_OPTION_BANDS, 1) *
	                lsh_option_or(options, LSH_OPTION_ROWS, 1);

	configure_signatures(encoding, options, rows);
	complete_encoding(encoding,
	                  (int) lsh_option_or(options, LSH_OPTION_HASHES,
	                                      fmax(needed, SIGNATURE_DEFAULT_HASHES)),
	                  options->seed);
}

static void
adopt_signature(LshEncoding *encoding, Datum value)
{
	const Signature *signature = signature_from_datum(value);

	complete_encoding(encoding, signature->hashes, signature->seed);
}

static bool
accepts_signature(const LshEncoding *encoding, Datum value)
{
	Banding banding = banding_of(encoding);

	return signature_has_shape(signature_from_datum(value), banding.hashes,
	                           banding.seed);
}

static bool
is_valid_for_arrays(const LshEncoding *encoding)
{
	Banding banding = banding_of(encoding);

	return banding.threshold >= 0 && banding.threshold <= 1 &&
	       banding.hashes <= MAX_HASHES && banding.bands >= 1 && banding.rows >= 1 &&
	       (int64) banding.bands * banding.rows <= banding.hashes &&
	       encoding->tables == banding.bands &&
	       encoding->code_size ==
	           banding_code_groups(banding.hashes) * KERNELS_GROUP_SIZE;
}

static bool
is_valid_for_signatures(const LshEncoding *encoding)
{
	Banding banding = banding_of(encoding);

	if (lsh_encoding_is_complete(encoding))
		return is_valid_for_arrays(encoding);
	return banding.threshold >= 0 && banding.threshold <= 1 && banding.bands >= 0 &&
	       banding.bands <= MAX_BANDS && banding.rows >= 0;
}

static void
describe(const LshEncoding *encoding, StringInfo json)
{
	Banding banding = banding_of(encoding);

	appendStringInfo(json, "\"threshold\": %.15g", banding.threshold);
	if (banding.bands > 0)
		appendStringInfo(json, ", \"bands\": %d", banding.bands);
	if (banding.rows > 0)
		appendStringInfo(json, ", \"rows\": %d", banding.rows);
	if (lsh_encoding_is_complete(encoding))
		appendStringInfo(json, ", \"hashes\": %d, \"seed\": %lld", banding.hashes,
		                 (long long) banding.seed);
}

static const uint32 *
slots_of(LshColumn *column, const Banding *banding, Datum value, const char *hint)
{
	ArrayType *array;
	uint32 *slots;

	if (column->family->variant == OF_SIGNATURES)
	{
		const Signature *signature = signature_from_datum(value);

		signature_require_shape(signature, banding->hashes, banding->seed, hint);
		return signature->slots;
	}
	array = DatumGetArrayTypeP(value);
	if (!column->cache || ((ValueCodec *) column->cache)->type != ARR_ELEMTYPE(array))
		column->cache = value_codec_create_local(ARR_ELEMTYPE(array), column->collation,
		                                         column->context);
	slots = palloc(banding->hashes * sizeof(uint32));
	set_array_signature(column->cache, array, slots, banding->hashes, banding->seed);
	return slots;
}

static void
write_keys(const LshEncoding *encoding, const uint32 *slots, int count, uint32 *keys)
{
	int rows = banding_of(encoding).rows;

	for (int band = 0; band < count; band++)
		keys[band] =
			(uint32) band << encoding->key_bits |
			(uint32) (banding_key(slots, band, rows) >> (64 - encoding->key_bits));
}

static bool
encode(LshColumn *column, const LshEncoding *encoding, Datum value, uint8 *code,
       uint32 *keys)
{
	Banding banding = banding_of(encoding);
	const uint32 *slots =
		slots_of(column, &banding, value,
	             "An index holds signatures of one length and seed. To change them, "
	             "drop the index first, or REINDEX it once the table has no others.");

	banding_code(slots, banding.hashes, code);
	write_keys(encoding, slots, banding.bands, keys);
	return true;
}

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
		if (!operand_unpack(value, column->type, false, &operand))
			return NULL;
		argument_share("threshold", operand.limit);
	}
	query = palloc(sizeof(JaccardQuery));
	*query = make_query(column->family->variant == OF_ARRAYS, strategy, operand.limit);
	query->base.column = column;
	query->value = PointerGetDatum(PG_DETOAST_DATUM(operand.value));
	return &query->base;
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
	const uint32 *slots = slots_of(
		query->base.column, &banding, query->value,
		"Compute the query with the hashes and seed of the indexed signatures.");
	double threshold =
		base->kind == LSH_QUERY_NEAREST ? banding.threshold : query->threshold;
	LshPlan plan = choose_plan(query, &banding, threshold);
	uint32 *keys = palloc(plan.key_count * sizeof(uint32));

	query->hashes = banding.hashes;
	query->code = palloc(encoding->code_size);
	query->bounds = NULL;
	banding_code(slots, banding.hashes, query->code);
	write_keys(encoding, slots, plan.key_count, keys);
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
	                             stride, count, (int) fminf(cutoff, MAX_HASHES),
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

#define BANDING_OPTIONS                                                                \
	(1 << LSH_OPTION_THRESHOLD | 1 << LSH_OPTION_BANDS | 1 << LSH_OPTION_ROWS)

static const LshFamily signature_family = {
	.name = "minhash",
	.variant = OF_SIGNATURES,
	.options = BANDING_OPTIONS,
	.configure = configure_signatures,
	.adopt = adopt_signature,
	.accepts = accepts_signature,
	.is_valid = is_valid_for_signatures,
	.describe = describe,
	.encode = encode,
	.begin_query = begin_query,
	.plan = plan_query,
	.match = match,
	.bound = bound,
	.estimate_work = estimate_signature_work,
};

static const LshFamily array_family = {
	.name = "jaccard",
	.variant = OF_ARRAYS,
	.options = BANDING_OPTIONS | 1 << LSH_OPTION_HASHES | 1 << LSH_OPTION_SEED,
	.configure = configure_arrays,
	.is_valid = is_valid_for_arrays,
	.describe = describe,
	.encode = encode,
	.begin_query = begin_query,
	.plan = plan_query,
	.match = match,
	.bound = bound,
	.estimate_work = estimate_array_work,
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
