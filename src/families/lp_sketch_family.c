/*
 * lp_sketch_family.c
 *	  The family for the type lp_sketch.
 *
 * A row's code is its slots as floats, and its score is a lower bound on its distance.
 * The slots are p-stable projections already, so an index that is given a width hashes
 * them directly into explicit tables.
 */
#include "postgres.h"

#include <float.h>

#include "core/util/hash.h"
#include "families/vector/explicit_tables.h"
#include "server/call.h"
#include "values/lp_sketch_value.h"
#include "values/operand.h"
#include "values/vector_value.h"

/* This many slots, with the keys of the most tables, fit in LSH_MAX_ENTRY_SIZE. */
#define MAX_SLOTS 1792

/* Slots are clamped to this, so that their differences are finite as floats. */
#define LARGEST_SLOT 1e38

/* A bound on the relative error from rounding slots to floats and subtracting them. */
#define ROUNDING 0x1p-22F

/* A cutoff is raised and a score lowered a little, so that rounding loses no row. */
#define CUTOFF_SLACK 1.0001
#define SCORE_SLACK 1e-6

/* Unless the slots are far larger than their differences, a score is this close. */
#define DOUBT_SHARE 1e-3F

#define SHAPE_HINT                                                                     \
	"An index holds sketches of one p, size and seed. To change them, delete the "     \
	"other rows first, or drop the index."

typedef struct LpSketchQuery
{
	VectorQuery vector;
	LpShape shape;
	Kind kind;
	uint32 kind_hash;
	uint32 name_hash; /* the hash of its kind without the parts */
} LpSketchQuery;

/* A code starts with a hash of the sketch's kind, or with 0 if it has no kind yet. */
static inline size_t
code_size_of(int slots)
{
	return sizeof(uint32) + slots * sizeof(float);
}

static LpShape
shape_of(const LshEncoding *encoding)
{
	VectorEncoding parameters = vector_encoding_of(encoding);

	return (LpShape){parameters.p, parameters.dimensions, parameters.seed};
}

static void
configure(LshEncoding *encoding, const LshOptions *options, double rows)
{
	explicit_tables_configure(encoding, (VectorEncoding){.p = 2}, options);
	if (vector_encoding_of(encoding).tables > 0 && !options->given[LSH_OPTION_WIDTH])
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("tables of lp_sketch need the option \"width\""),
			errhint("Give about ten times the distance of a neighbour, or no option."));
}

static void
adopt(LshEncoding *encoding, Datum value)
{
	VectorEncoding parameters = vector_encoding_of(encoding);
	SketchHeader header;
	LpShape shape = lp_slots_from_datum(value, &header).shape;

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
	memcpy(encoding->parameters, &parameters, sizeof(parameters));
	encoding->tables = parameters.tables;
	encoding->code_size = (uint16) code_size_of(shape.count);
}

static bool
accepts(const LshEncoding *encoding, Datum value)
{
	SketchHeader header;

	return lp_shapes_match(shape_of(encoding),
	                       lp_slots_from_datum(value, &header).shape);
}

static bool
is_valid(const LshEncoding *encoding)
{
	VectorEncoding parameters = vector_encoding_of(encoding);

	return explicit_tables_are_valid(encoding) && !parameters.is_cosine &&
	       (!lsh_encoding_is_complete(encoding) ||
	        (parameters.dimensions >= Max(parameters.tables * parameters.hashes, 1) &&
	         parameters.dimensions <= MAX_SLOTS &&
	         encoding->code_size == code_size_of(parameters.dimensions)));
}

static void
describe(const LshEncoding *encoding, StringInfo json)
{
	LpShape shape = shape_of(encoding);

	appendStringInfo(json, "\"slots\": %d", shape.count);
	if (lsh_encoding_is_complete(encoding))
		appendStringInfo(json, ", \"p\": %.15g, \"seed\": %lld", shape.p,
		                 (long long) shape.seed);
	explicit_tables_describe(encoding, json);
}

/*
 * Is 0 for a sketch without keys, which has no kind and can be compared with any. Kinds
 * with other hashes may fit each other too, which only the operator finds out.
 */
static uint32
hash_of_kind(Kind kind)
{
	uint64 key = hash_key(kind.name, strlen(kind.name));

	if (kind.parts[0])
		key ^= hash_mix(hash_key(kind.parts, strlen(kind.parts)));
	return kind.name[0] ? (uint32) hash_mix(key) | 1 : 0;
}

static inline uint16
origin_of_kind(uint32 hash)
{
	return (uint16) hash;
}

/* Buckets would not lead a query of another kind to any row, and so to no error. */
static uint16
origin_of(Datum value)
{
	SketchHeader header;

	lp_slots_from_datum(value, &header);
	return origin_of_kind(hash_of_kind(sketch_header_kind(header)));
}

static LpSketchQuery
round_slots(Datum value)
{
	SketchHeader header;
	LpSlots content = lp_slots_from_datum(value, &header);
	Kind kind = sketch_header_kind(header);
	float *slots = palloc(content.shape.count * sizeof(float));

	for (int i = 0; i < content.shape.count; i++)
		slots[i] = (float) Max(Min(content.slots[i], LARGEST_SLOT), -LARGEST_SLOT);
	return (LpSketchQuery){{.elements = slots, .is_projected = true},
	                       content.shape,
	                       kind,
	                       hash_of_kind(kind),
	                       hash_of_kind((Kind){kind.name, ""})};
}

static LshEncoded
encode(LshColumn *column, const LshEncoding *encoding, Datum value, uint8 *code,
       uint32 *keys)
{
	LpSketchQuery row = round_slots(value);

	lp_require_shape(shape_of(encoding), row.shape, SHAPE_HINT);
	memcpy(code, &row.kind_hash, sizeof(uint32));
	memcpy(code + sizeof(uint32), row.vector.elements, row.shape.count * sizeof(float));
	if (encoding->tables > 0)
		explicit_tables_encode(encoding, row.vector.elements, true, keys);
	return LSH_CODED;
}

static LshQuery *
begin_query(LshColumn *column, StrategyNumber strategy, Datum value)
{
	PredicateOperand operand = {.value = value};
	LpSketchQuery *query = palloc(sizeof(LpSketchQuery));

	if (strategy == LSH_STRATEGY_WITHIN &&
	    !operand_unpack(value, column->type, false, &operand))
		return NULL;
	*query = round_slots(operand.value);
	query->vector.base = lsh_query_begin(column, strategy);
	if (strategy == LSH_STRATEGY_WITHIN)
		query->vector.radius = vector_check_radius(operand.limit);
	return &query->vector.base;
}

static bool
can_compare(const LshQuery *base, Datum value)
{
	const LpSketchQuery *query = (const LpSketchQuery *) base;
	SketchHeader header;
	LpShape shape = lp_slots_from_datum(value, &header).shape;

	return lp_shapes_match(shape, query->shape) &&
	       kind_fits(sketch_header_kind(header), query->kind, KIND_IN_COMPARISON);
}

static bool
get_geometry(const LshEncoding *encoding, Geometry *geometry)
{
	LpShape shape = shape_of(encoding);

	*geometry = (Geometry){.kind = GEOMETRY_SKETCH,
	                       .dimensions = shape.count,
	                       .p = shape.p,
	                       .slots_offset = code_size_of(0),
	                       .median = lp_sampler(shape.p)->median};
	return encoding->tables == 0;
}

static LshPlan
plan_query(LshQuery *base, const LshEncoding *encoding, LshGoal goal)
{
	LpSketchQuery *query = (LpSketchQuery *) base;
	LshPlan plan = vector_plain_plan(&query->vector);

	if (!lp_shapes_match(shape_of(encoding), query->shape) ||
	    (query->kind_hash && encoding->origin &&
	     origin_of_kind(query->kind_hash) != encoding->origin &&
	     origin_of_kind(query->name_hash) != encoding->origin))
		return LSH_UNSCORED_PLAN;
	if (encoding->tables == 0)
		return vector_cluster_plan(&query->vector);
	if (base->loss > 0)
		explicit_tables_plan(&query->vector, encoding, goal, &plan);
	return plan;
}

/*
 * Replaces each slot by a lower bound on its difference from the query's.  Returns how
 * many of these differences are at most "enough".
 */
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

/*
 * Returns a lower bound on the distance of a row.  If that is above the cutoff, the
 * result may be any number above the cutoff.
 */
static float
score_of(const LpSketchQuery *query, const StableSampler *sampler, const uint8 *slots,
         float cutoff)
{
	int count = query->shape.count;
	float gaps[MAX_SLOTS];
	double wide[MAX_SLOTS];
	double bound;
	int within;

	memcpy(gaps, slots, count * sizeof(float));
	within =
		measure_gaps(query->vector.elements, gaps, count,
	                 (float) ((cutoff + FLT_MIN) * sampler->median * CUTOFF_SLACK));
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
	return bound > FLT_MIN ? (float) (Min(bound, FLT_MAX) * (1 - SCORE_SLACK)) : 0;
}

/*
 * A row of another kind than the query gets the score 0.  It then reaches the operator,
 * which raises an error that names both kinds unless they fit.
 */
static int
match(const LshQuery *base, const uint8 *codes, size_t stride, int count, float cutoff,
      CodeMatch *matches)
{
	const LpSketchQuery *query = (const LpSketchQuery *) base;
	const StableSampler *sampler = lp_sampler(query->shape.p);
	int found = 0;

	for (int i = 0; i < count; i++, codes += stride)
	{
		uint32 kind;

		memcpy(&kind, codes, sizeof(kind));
		matches[found] =
			(CodeMatch){i,
		                kind && query->kind_hash && kind != query->kind_hash &&
		                        kind != query->name_hash
		                    ? 0
		                    : score_of(query, sampler, codes + sizeof(kind), cutoff),
		                0};
		matches[found].doubt = DOUBT_SHARE * matches[found].score;
		found += matches[found].score <= cutoff;
	}
	return found;
}

static const LshFamily lp_sketch_family = {
	.name = "lp_sketch",
	.options = 1 << LSH_OPTION_TABLES | 1 << LSH_OPTION_HASHES | 1 << LSH_OPTION_WIDTH,
	.configure = configure,
	.adopt = adopt,
	.accepts = accepts,
	.origin_of = origin_of,
	.can_compare = can_compare,
	.is_valid = is_valid,
	.describe = describe,
	.encode = encode,
	.begin_query = begin_query,
	.plan = plan_query,
	.match = match,
	.get_geometry = get_geometry,
	.estimate_work = vector_estimate_work,
};

SQL_FUNCTION(lsh_lp_sketch_family, PointerGetDatum(&lp_sketch_family));
