/*
 * lp_sketch_family.c
 *	  The family for the type lp_sketch.
 *
 * A row's code is its slots as floats, and its score a distance that it does not
 * undercut.  With a width the slots are also hashed, being p-stable projections.
 */
#include "postgres.h"

#include <float.h>

#include "core/util/hash.h"
#include "families/vector/vector_family.h"
#include "planner/predicate.h"
#include "server/call.h"
#include "values/lp_sketch_value.h"
#include "values/vector_value.h"

/* With the most tables, they fill an entry. */
#define MAX_SLOTS 1792

/* Slots are held to this, so that their differences are finite. */
#define LARGEST_SLOT 1e38

#define ROUNDING 0x1p-22F

#define SHAPE_HINT                                                                     \
	"An index holds sketches with the parameters of its first. To change that, "       \
	"REINDEX it once the table has no others."

typedef struct ProfileQuery
{
	VectorQuery vector;
	ProfileShape shape;
	uint32 kind;
} ProfileQuery;

/* A code starts with a hash of the kind of its keys, which is 0 for none. */
static inline size_t
code_size_of(int slots)
{
	return sizeof(uint32) + slots * sizeof(float);
}

static ProfileShape
shape_of(const LshTuning *tuning)
{
	VectorTuning parameters = vector_tuning_of(tuning);

	return (ProfileShape){parameters.p, parameters.dimensions, parameters.seed};
}

static void
configure(LshTuning *tuning, const LshOptions *options, double rows)
{
	vector_tables_configure(tuning, (VectorTuning){.p = 2}, options);
	if (vector_tuning_of(tuning).tables > 0 && !options->given[LSH_OPTION_WIDTH])
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("tables of lp_sketch need the option \"width\""),
			errhint("Give about ten times the distance of a neighbour, or no option."));
}

static void
adopt(LshTuning *tuning, Datum value)
{
	VectorTuning parameters = vector_tuning_of(tuning);
	Bytes kind;
	ProfileShape shape = profile_from_datum(value, &kind).shape;

	if (shape.count > MAX_SLOTS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("lp_sketch of %d slots is too large for an index", shape.count),
		        errdetail("The limit is %d.", MAX_SLOTS));
	if (parameters.tables * parameters.hashes > shape.count)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%d tables of %d hashes do not fit an lp_sketch of %d slots",
		               parameters.tables, parameters.hashes, shape.count),
		        errhint("Each hash takes a slot. Use fewer."));
	parameters.p = shape.p;
	parameters.dimensions = (int16) shape.count;
	parameters.seed = shape.seed;
	memcpy(tuning->parameters, &parameters, sizeof(parameters));
	tuning->tables = parameters.tables;
	tuning->code_size = (uint16) code_size_of(shape.count);
}

static bool
accepts(const LshTuning *tuning, Datum value)
{
	Bytes kind;

	return profile_shapes_match(shape_of(tuning),
	                            profile_from_datum(value, &kind).shape);
}

static bool
is_valid(const LshTuning *tuning)
{
	VectorTuning parameters = vector_tuning_of(tuning);

	return vector_tables_are_valid(tuning) && !parameters.is_cosine &&
	       (!lsh_tuning_is_complete(tuning) ||
	        (parameters.dimensions >= Max(parameters.tables * parameters.hashes, 1) &&
	         parameters.dimensions <= MAX_SLOTS &&
	         tuning->code_size == code_size_of(parameters.dimensions)));
}

static void
describe(const LshTuning *tuning, StringInfo json)
{
	ProfileShape shape = shape_of(tuning);

	appendStringInfo(json, "\"slots\": %d", shape.count);
	if (lsh_tuning_is_complete(tuning))
		appendStringInfo(json, ", \"p\": %.15g, \"seed\": %lld", shape.p,
		                 (long long) shape.seed);
	vector_tables_describe(tuning, json);
}

static ProfileQuery
round_profile(Datum value)
{
	Bytes kind;
	Profile profile = profile_from_datum(value, &kind);
	float *slots = palloc(profile.shape.count * sizeof(float));

	for (int i = 0; i < profile.shape.count; i++)
		slots[i] = (float) Max(Min(profile.slots[i], LARGEST_SLOT), -LARGEST_SLOT);
	return (ProfileQuery){
		{.elements = slots, .is_projected = true},
		profile.shape,
		kind.length > 0 ? (uint32) hash_mix(hash_key(kind.data, kind.length)) | 1 : 0};
}

static bool
encode(LshColumn *column, const LshTuning *tuning, Datum value, uint8 *code,
       uint32 *keys)
{
	ProfileQuery row = round_profile(value);

	profile_require_shape(shape_of(tuning), row.shape, SHAPE_HINT);
	memcpy(code, &row.kind, sizeof(uint32));
	memcpy(code + sizeof(uint32), row.vector.elements, row.shape.count * sizeof(float));
	if (tuning->tables > 0)
		vector_tables_encode(tuning, row.vector.elements, true, keys);
	return true;
}

static LshQuery *
begin_query(LshColumn *column, StrategyNumber strategy, Datum value)
{
	PredicateOperand operand = {.value = value};
	ProfileQuery *query = palloc(sizeof(ProfileQuery));

	if (strategy == LSH_STRATEGY_WITHIN &&
	    !predicate_unpack(value, column->type, false, &operand))
		return NULL;
	*query = round_profile(operand.value);
	query->vector.base = lsh_query_begin(column);
	query->vector.radius =
		strategy == LSH_STRATEGY_WITHIN ? vector_check_radius(operand.limit) : NAN;
	return &query->vector.base;
}

static LshPlan
plan_query(LshQuery *base, const LshTuning *tuning, double goal)
{
	const ProfileQuery *query = (const ProfileQuery *) base;
	LshPlan plan = vector_plain_plan(&query->vector);

	profile_require_shape(shape_of(tuning), query->shape, SHAPE_HINT);
	if (tuning->tables > 0 && base->loss > 0)
		vector_tables_plan(&query->vector, tuning, goal, &plan);
	return plan;
}

/* The least that each slot differs by.  Returns how many are at most "enough". */
static int
measure_gaps(const float *restrict query, float *restrict slots, int count,
             float enough)
{
	int within = 0;

	for (int i = 0; i < count; i++)
	{
		float gap = fabsf(query[i] - slots[i]) -
		            (ROUNDING * (fabsf(query[i]) + fabsf(slots[i])) + FLT_MIN);

		slots[i] = gap > 0 ? gap : 0;
		within += gap <= enough;
	}
	return within;
}

/* Above the cutoff it may be any such number. */
static float
score_of(const ProfileQuery *query, const StableSampler *sampler, const uint8 *slots,
         float cutoff)
{
	int count = query->shape.count;
	float gaps[MAX_SLOTS];
	double wide[MAX_SLOTS];
	double bound;
	int within;

	memcpy(gaps, slots, count * sizeof(float));
	within = measure_gaps(query->vector.elements, gaps, count,
	                      (float) ((cutoff + FLT_MIN) * sampler->median * 1.0001));
	if (sampler->p == 2)
		bound = sqrt(kernels->sum_products(gaps, gaps, count) / count);
	else if (within <= count / 2)
		return INFINITY;
	else
	{
		for (int i = 0; i < count; i++)
			wide[i] = gaps[i];
		bound = stable_sketch_norm(wide, count, sampler);
	}
	return bound > FLT_MIN ? (float) (Min(bound, FLT_MAX) * (1 - 1e-6)) : 0;
}

/* A row with keys of another kind is left to the operator, which names both. */
static int
match(const LshQuery *base, const uint8 *codes, size_t stride, int count, float cutoff,
      CodeMatch *matches)
{
	const ProfileQuery *query = (const ProfileQuery *) base;
	const StableSampler *sampler = profile_sampler(query->shape.p);
	int found = 0;

	for (int i = 0; i < count; i++, codes += stride)
	{
		uint32 kind;

		memcpy(&kind, codes, sizeof(kind));
		matches[found] = (CodeMatch){
			i, kind && query->kind && kind != query->kind
				   ? 0
				   : score_of(query, sampler, codes + sizeof(kind), cutoff)};
		found += matches[found].score <= cutoff;
	}
	return found;
}

static const LshFamily profile_family = {
	.name = "lp_sketch",
	.options = 1 << LSH_OPTION_TABLES | 1 << LSH_OPTION_HASHES | 1 << LSH_OPTION_WIDTH,
	.configure = configure,
	.adopt = adopt,
	.accepts = accepts,
	.is_valid = is_valid,
	.describe = describe,
	.encode = encode,
	.begin_query = begin_query,
	.plan = plan_query,
	.match = match,
	.estimate_probes = vector_estimate_probes,
};

SQL_FUNCTION(lsh_lp_sketch_family, PointerGetDatum(&profile_family));
