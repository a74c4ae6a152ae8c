/*
 * vector_family.c
 *	  The families for vectors: L2, L1, Lp, cosine and the inner product.
 *
 * A row's code is its vector at one byte for each element, and its score is a lower
 * bound on its distance.  A pass over the codes therefore misses nothing.  The bound is
 * tight, so few rows are fetched from the table in vain.
 */
#include "postgres.h"

#include <float.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/float.h"

#include "core/vectors/distance.h"
#include "core/vectors/quantize.h"
#include "families/vector/explicit_tables.h"
#include "families/vector/model_query.h"
#include "server/call.h"
#include "server/compat.h"
#include "values/operand.h"
#include "values/vector_value.h"

/*
 * For cosine, vectors are scaled to length 1.  Rounding in that step can change the
 * Euclidean distance between two of them by up to this much.
 */
#define UNIT_SLACK 2e-7F

/* A cosine distance is lowered by this, so that rounding leaves it a lower bound. */
#define COSINE_SLACK 1e-15F

/* Besides its additions, a distance rounds its terms, its norms and its quotient. */
#define OTHER_ROUNDINGS 4

/* A cutoff is widened by this factor, so that rounding cannot stop a bound early. */
#define CUTOFF_SLACK 1.0001F

typedef enum VectorVariant
{
	WITH_FIXED_P,
	WITH_QUERYS_P,
	BY_COSINE
} VectorVariant;

static inline int
coded_dimensions(int dimensions)
{
	return Min(dimensions, VECTOR_CODED_DIMENSIONS);
}

static void
configure(LshEncoding *encoding, const LshOptions *options, double p, bool is_cosine)
{
	if (p == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("option \"p\" must be given, and above 0"),
		        errhint("Write, for example, WITH (p = 0.5)."));
	explicit_tables_configure(
		encoding,
		(VectorEncoding){.p = p, .seed = options->seed, .is_cosine = is_cosine},
		options);
}

static void
configure_l2(LshEncoding *encoding, const LshOptions *options, double rows)
{
	configure(encoding, options, 2, false);
}

static void
configure_l1(LshEncoding *encoding, const LshOptions *options, double rows)
{
	configure(encoding, options, 1, false);
}

static void
configure_lp(LshEncoding *encoding, const LshOptions *options, double rows)
{
	configure(encoding, options, lsh_option_or(options, LSH_OPTION_P, 0), false);
}

static void
configure_cosine(LshEncoding *encoding, const LshOptions *options, double rows)
{
	configure(encoding, options, 2, true);
}

/* If explicit tables were given no width, they use the norm of the first vector. */
static void
adopt(LshEncoding *encoding, Datum value)
{
	VectorEncoding parameters = vector_encoding_of(encoding);
	Vector vector = vector_from_datum(value);

	vector_require_finite(vector);
	parameters.dimensions = (int16) vector.dimensions;
	if (parameters.tables > 0 && parameters.width == 0)
	{
		double length =
			distance_lp(vector.elements, palloc0(vector.dimensions * sizeof(float)),
		                vector.dimensions, parameters.p);

		parameters.width =
			length > 0 && isfinite(length) && !parameters.is_cosine ? length : 1;
	}
	memcpy(encoding->parameters, &parameters, sizeof(parameters));
	encoding->tables = parameters.tables;
	encoding->code_size =
		(uint16) quantize_code_size(coded_dimensions(vector.dimensions));
}

static bool
has_shape(ArrayType *array, int dimensions)
{
	return ARR_NDIM(array) == 1 && ARR_DIMS(array)[0] == dimensions &&
	       !array_contains_nulls(array);
}

static bool
accepts(const LshEncoding *encoding, Datum value)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	Vector vector;

	if (!has_shape(array, vector_encoding_of(encoding).dimensions))
		return false;
	vector = vector_from_datum(PointerGetDatum(array));
	return isfinite(
		kernels->sum_products(vector.elements, vector.elements, vector.dimensions));
}

static bool
is_valid(const LshEncoding *encoding)
{
	VectorEncoding parameters = vector_encoding_of(encoding);

	if (!explicit_tables_are_valid(encoding))
		return false;
	return !lsh_encoding_is_complete(encoding) ||
	       (parameters.dimensions >= 1 &&
	        parameters.dimensions <= VECTOR_MAX_DIMENSIONS &&
	        encoding->code_size ==
	            quantize_code_size(coded_dimensions(parameters.dimensions)));
}

static void
describe(const LshEncoding *encoding, StringInfo json)
{
	VectorEncoding parameters = vector_encoding_of(encoding);

	appendStringInfo(json, "\"seed\": %lld", (long long) parameters.seed);
	if (!parameters.is_cosine)
		appendStringInfo(json, ", \"p\": %.15g", parameters.p);
	if (lsh_encoding_is_complete(encoding))
		appendStringInfo(json, ", \"dimensions\": %d", parameters.dimensions);
	explicit_tables_describe(encoding, json);
}

/*
 * Checks a vector, and for cosine scales it to length 1.  A zero vector has no
 * direction.  And where the squares of a vector's elements underflow or overflow a
 * float, pgvector's cosine distance has little to do with the direction.
 */
static LshEncoded
prepare_vector(const LshColumn *column, Datum value, Vector *vector)
{
	double squares;
	double scale;
	float *unit;

	*vector = vector_from_datum(value);
	vector_require_finite(*vector);
	if (column->family->variant != BY_COSINE)
		return LSH_CODED;
	squares =
		kernels->sum_products(vector->elements, vector->elements, vector->dimensions);
	if (squares == 0)
		return LSH_NO_DISTANCE;
	if (column->sums_in_float &&
	    (squares < (double) vector->dimensions * FLT_MIN || squares > FLT_MAX / 2))
		return LSH_NOT_CODED;
	scale = 1 / sqrt(squares);
	unit = palloc(vector->dimensions * sizeof(float));
	for (int i = 0; i < vector->dimensions; i++)
		unit[i] = (float) (vector->elements[i] * scale);
	vector->elements = unit;
	return LSH_CODED;
}

static LshEncoded
encode(LshColumn *column, const LshEncoding *encoding, Datum value, uint8 *code,
       uint32 *keys)
{
	Vector vector;
	LshEncoded result = prepare_vector(column, value, &vector);

	vector_require_length("vectors", vector_encoding_of(encoding).dimensions,
	                      vector.dimensions,
	                      "An index holds vectors of one length. To change it, delete "
	                      "the other rows first, or set their vectors to NULL.");
	if (result != LSH_CODED)
		return result;
	quantize_vector(vector.elements, coded_dimensions(vector.dimensions), code);
	if (encoding->tables > 0)
		explicit_tables_encode(encoding, vector.elements, false, keys);
	return LSH_CODED;
}

static LshQuery *
begin_query(LshColumn *column, StrategyNumber strategy, Datum value)
{
	bool has_p = column->family->variant == WITH_QUERYS_P;
	bool is_within = strategy == LSH_STRATEGY_WITHIN;
	PredicateOperand operand = {.value = value};
	VectorQuery *query = palloc0(sizeof(VectorQuery));
	Vector vector;

	if ((is_within || has_p) &&
	    !operand_unpack(value, FLOAT4ARRAYOID, is_within && has_p, &operand))
		return NULL;
	query->base = lsh_query_begin(column, strategy);
	if (is_within)
		query->radius = vector_check_radius(operand.limit);
	if (has_p)
		query->p = vector_check_p(is_within ? operand.parameter : operand.limit);
	query->encoded = prepare_vector(column, operand.value, &vector);
	query->elements = vector.elements;
	query->dimensions = vector.dimensions;
	query->is_cosine = column->family->variant == BY_COSINE;
	return &query->base;
}

static bool
can_compare(const LshQuery *query, Datum value)
{
	return has_shape(DatumGetArrayTypeP(value),
	                 ((const VectorQuery *) query)->dimensions);
}

/*
 * How much an operator that sums in float can differ from the true distance, as a share
 * of the sum of the terms' sizes.  The errors of d additions can add up to d roundings,
 * but are very unlikely to pass twice the root of that.
 */
static float
rounding_of(const VectorQuery *query)
{
	float additions = (float) query->dimensions;

	if (!query->base.column->sums_in_float)
		return 0;
	if (query->base.loss >= LSH_LEAST_MODEL_LOSS)
		additions = fminf(additions, 2 * sqrtf(additions));
	return (additions + OTHER_ROUNDINGS) * FLT_EPSILON;
}

static inline bool
is_clustered(const LshEncoding *encoding)
{
	return encoding->tables == 0 &&
	       vector_encoding_of(encoding).dimensions <= VECTOR_CODED_DIMENSIONS;
}

static bool
get_geometry(const LshEncoding *encoding, Geometry *geometry)
{
	VectorEncoding parameters = vector_encoding_of(encoding);

	*geometry = (Geometry){.kind = parameters.is_cosine ? GEOMETRY_COSINE
	                               : parameters.p == 2  ? GEOMETRY_L2
	                                                    : GEOMETRY_POWERS,
	                       .dimensions = parameters.dimensions,
	                       .p = parameters.p,
	                       .seed = parameters.seed};
	return is_clustered(encoding);
}

static bool
get_product_geometry(const LshEncoding *encoding, Geometry *geometry)
{
	bool result = get_geometry(encoding, geometry);

	geometry->kind = GEOMETRY_PRODUCT;
	return result;
}

static LshPlan
plan_query(LshQuery *base, const LshEncoding *encoding, LshGoal goal)
{
	VectorQuery *query = (VectorQuery *) base;
	VectorEncoding parameters = vector_encoding_of(encoding);
	LshPlan plan = vector_plain_plan(query);

	if (parameters.dimensions != query->dimensions || query->encoded == LSH_NOT_CODED)
		return LSH_UNSCORED_PLAN;
	if (query->encoded == LSH_NO_DISTANCE)
		return base->kind == LSH_QUERY_WITHIN ? (LshPlan){.kind = LSH_PLAN_NOTHING}
		                                      : LSH_UNSCORED_PLAN;
	if (base->column->family->variant != WITH_QUERYS_P)
		query->p = parameters.p;
	if (query->p == parameters.p && is_clustered(encoding))
		plan = vector_cluster_plan(query);
	if (encoding->tables > 0 && query->p == parameters.p && base->loss > 0)
		explicit_tables_plan(query, encoding, goal, &plan);
	return plan;
}

/* The distance at a gap.  For cosine it is moved by some slack, up or down. */
static inline float
distance_at(const VectorQuery *query, float gap, float slack)
{
	if (!query->is_cosine)
		return gap;
	gap = gap + slack > 0 ? gap + slack : 0;
	return gap * gap / 2 + copysignf(COSINE_SLACK, slack);
}

/*
 * Codes give a lower bound for any p up to 2, even one that the index was not built
 * for.  For a larger p, every row gets the score 0.
 *
 * A score must not pass the distance as the operator computes it.  Rounding changes a
 * cosine by an amount, and any other distance by a share and by what underflows.
 */
static int
match(const LshQuery *base, const uint8 *codes, size_t stride, int count, float cutoff,
      CodeMatch *matches)
{
	const VectorQuery *query = (const VectorQuery *) base;
	int dimensions = coded_dimensions(query->dimensions);
	float rounding = rounding_of(query);
	float share_kept = query->is_cosine ? 1 : 1 - rounding;
	float slack = query->is_cosine ? rounding
	              : rounding > 0   ? sqrtf((float) query->dimensions * FLT_MIN)
	                               : 0;
	float enough =
		(float) vector_gap_of(query, (cutoff + slack) / share_kept) * CUTOFF_SLACK +
		2 * UNIT_SLACK;
	int found = 0;

	for (int i = 0; i < count; i++, codes += stride)
	{
		bool is_likely = base->loss >= LSH_LEAST_MODEL_LOSS;
		float gap = query->p > 2
		                ? 0
		                : quantize_lower_bound(query->elements, codes, dimensions,
		                                       (float) query->p, is_likely, enough);
		float score = distance_at(query, gap, -UNIT_SLACK) * share_kept - slack;
		float most = 0;

		score = score > 0 ? score : 0;
		if (!(score <= cutoff))
			continue;
		if (query->wants_doubts)
			most = distance_at(query,
			                   quantize_upper_bound(query->elements, codes, dimensions,
			                                        (float) query->p, gap),
			                   UNIT_SLACK) /
			           share_kept +
			       slack;
		matches[found++] = (CodeMatch){i, score, most > score ? most - score : 0};
	}
	return found;
}

static LshPlan
plan_products(LshQuery *base, const LshEncoding *encoding, LshGoal goal)
{
	VectorQuery *query = (VectorQuery *) base;

	if (base->kind == LSH_QUERY_WITHIN)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("an inner product is no distance, and has no radius"),
		        errhint("Use an index by cosine."));
	if (vector_encoding_of(encoding).dimensions != query->dimensions ||
	    !is_clustered(encoding))
		return LSH_UNSCORED_PLAN;
	query->length = sqrt(
		kernels->sum_products(query->elements, query->elements, query->dimensions));
	return vector_cluster_plan(query);
}

/*
 * The operator gives the negative inner product, and a score is a lower bound on that.
 */
static int
match_products(const LshQuery *base, const uint8 *codes, size_t stride, int count,
               float cutoff, CodeMatch *matches)
{
	const VectorQuery *query = (const VectorQuery *) base;
	int found = 0;

	for (int i = 0; i < count; i++, codes += stride)
	{
		ProductRange range = quantize_product_range(query->elements, query->length,
		                                            codes, query->dimensions,
		                                            base->loss >= LSH_LEAST_MODEL_LOSS);

		matches[found] = (CodeMatch){i, (float) -range.greatest,
		                             (float) (range.greatest - range.least)};
		found += matches[found].score <= cutoff;
	}
	return found;
}

static Datum
operand_with_p(const LshEncoding *encoding, Datum value)
{
	TupleDesc shape = CreateTemplateTupleDesc(2);
	Datum values[] = {value, Float8GetDatum(vector_encoding_of(encoding).p)};

	TupleDescInitEntry(shape, 1, "f1", FLOAT4ARRAYOID, -1, 0);
	TupleDescInitEntry(shape, 2, "f2", FLOAT8OID, -1, 0);
	return HeapTupleGetDatum(
		heap_form_tuple(BlessTupleDesc(shape), values, (bool[]){false, false}));
}

static const LshModelMethods model_methods = {
	.get_shape = model_get_shape,
	.describe = model_describe,
	.encode = model_encode,
	.begin_search = model_begin_search,
	.next_keys = model_next_keys,
	.match = model_match,
};

#define SCHEME_OPTIONS                                                                 \
	(1 << LSH_OPTION_TABLES | 1 << LSH_OPTION_HASHES | 1 << LSH_OPTION_SEED)
#define STABLE_OPTIONS (SCHEME_OPTIONS | 1 << LSH_OPTION_WIDTH)
#define CODED_FAMILY                                                                   \
	.adopt = adopt, .accepts = accepts, .is_valid = is_valid, .describe = describe,    \
	.encode = encode, .begin_query = begin_query, .can_compare = can_compare,          \
	.estimate_work = vector_estimate_work
#define VECTOR_FAMILY                                                                  \
	CODED_FAMILY, .plan = plan_query, .match = match, .get_geometry = get_geometry,    \
				  .model = &model_methods

static const LshFamily l2_family = {
	.name = "l2", .options = STABLE_OPTIONS, .configure = configure_l2, VECTOR_FAMILY};
static const LshFamily l1_family = {
	.name = "l1", .options = STABLE_OPTIONS, .configure = configure_l1, VECTOR_FAMILY};
static const LshFamily cosine_family = {.name = "cosine",
                                        .variant = BY_COSINE,
                                        .options = SCHEME_OPTIONS,
                                        .configure = configure_cosine,
                                        VECTOR_FAMILY};
static const LshFamily lp_family = {.name = "lp",
                                    .variant = WITH_QUERYS_P,
                                    .options = STABLE_OPTIONS | 1 << LSH_OPTION_P,
                                    .configure = configure_lp,
                                    .distance_operand = operand_with_p,
                                    VECTOR_FAMILY};
static const LshFamily product_family = {.name = "product",
                                         .is_signed = true,
                                         .configure = configure_l2,
                                         .plan = plan_products,
                                         .match = match_products,
                                         .get_geometry = get_product_geometry,
                                         CODED_FAMILY};

SQL_FUNCTION(lsh_l2_family, PointerGetDatum(&l2_family));
SQL_FUNCTION(lsh_l1_family, PointerGetDatum(&l1_family));
SQL_FUNCTION(lsh_cosine_family, PointerGetDatum(&cosine_family));
SQL_FUNCTION(lsh_lp_family, PointerGetDatum(&lp_family));
SQL_FUNCTION(lsh_product_family, PointerGetDatum(&product_family));
