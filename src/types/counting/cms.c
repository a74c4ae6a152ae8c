/*
 * cms.c
 *	  The types cms and count_sketch.
 *
 * They share all their code, since a Count Sketch differs from a Count-Min sketch
 * mainly in giving each weight a sign (core/counting/linear.h).
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"
#include "utils/float.h"

#include "types/counting/stored_counters.h"
#include "types/sketch/sketch_state.h"
#include "server/memo.h"

typedef struct Parameters
{
	double epsilon;
	double delta;
} Parameters;

typedef struct LinearSketch
{
	Sketch base;
	Parameters parameters;
	Linear linear;
	double norm; /* the cached result of norm_of, or 0 */
} LinearSketch;

typedef struct LinearType
{
	SketchType base;
	bool is_signed;
	Parameters defaults; /* must match the defaults in cms.sql */
} LinearType;

static inline const LinearType *
type_of(const LinearSketch *sketch)
{
	return (const LinearType *) sketch->base.type;
}

static inline bool
is_fraction(double value)
{
	return value > 0 && value < 1;
}

static double
counters_for(const LinearType *type, Parameters parameters)
{
	return linear_width(type->is_signed, parameters.epsilon) *
	       linear_depth(type->is_signed, parameters.delta);
}

static void
require_fraction(const LinearType *type, const char *name, double value)
{
	if (!is_fraction(value))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s is out of range: %s", name, float8out_internal(value)),
			errhint(
				"Use a value above 0 and below 1. For a weight, use %s_weighted_agg.",
				type->base.envelope.name));
}

/* Checks the parameters, and turns a zeroed sketch into an empty one that has them. */
static void
configure(LinearSketch *sketch, Parameters parameters)
{
	const LinearType *type = type_of(sketch);

	require_fraction(type, "epsilon", parameters.epsilon);
	require_fraction(type, "delta", parameters.delta);
	if (counters_for(type, parameters) > LINEAR_MAX_COUNTERS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a %s with epsilon %s and delta %s is too large",
		               type->base.envelope.name, float8out_internal(parameters.epsilon),
		               float8out_internal(parameters.delta)),
		        errdetail("Its counters would take %.6g MB, and the limit is 256 MB.",
		                  ceil(counters_for(type, parameters) * sizeof(int64) /
		                       (1024 * 1024))),
		        errhint("Use a larger epsilon."));
	sketch->parameters = parameters;
	sketch->linear = linear_make(
		type->is_signed, (uint32) linear_width(type->is_signed, parameters.epsilon),
		linear_depth(type->is_signed, parameters.delta));
}

static inline void
require_parameters(const LinearSketch *sketch, Parameters other, const char *hint)
{
	if (unlikely(sketch->parameters.epsilon != other.epsilon ||
	             sketch->parameters.delta != other.delta))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("parameters of %s do not match: epsilon %s with delta %s, and "
		               "epsilon %s with delta %s",
		               sketch->base.type->envelope.name,
		               float8out_internal(sketch->parameters.epsilon),
		               float8out_internal(sketch->parameters.delta),
		               float8out_internal(other.epsilon),
		               float8out_internal(other.delta)),
		        errhint("%s", hint));
}

static void
write_sketch(const Sketch *base, StringInfo buffer)
{
	const LinearSketch *sketch = (const LinearSketch *) base;

	envelope_put_double(buffer, sketch->parameters.epsilon);
	envelope_put_double(buffer, sketch->parameters.delta);
	envelope_put_signed(buffer, sketch->linear.total);
	sketch_write_counters(&sketch->linear, buffer);
}

static void
read_sketch(Sketch *base, EnvelopeReader *reader)
{
	LinearSketch *sketch = (LinearSketch *) base;
	Parameters parameters;

	parameters.epsilon = envelope_get_double(reader);
	parameters.delta = envelope_get_double(reader);
	if (!is_fraction(parameters.epsilon) || !is_fraction(parameters.delta) ||
	    counters_for(type_of(sketch), parameters) > LINEAR_MAX_COUNTERS)
		envelope_reject(reader, "Its epsilon or its delta is out of range.");
	configure(sketch, parameters);

	sketch->linear.total = envelope_get_signed(reader);
	sketch_read_counters(base, &sketch->linear, reader);
}

static void
imitate(Sketch *sketch, const Sketch *pattern)
{
	configure((LinearSketch *) sketch, ((const LinearSketch *) pattern)->parameters);
}

static void
require_match(const LinearSketch *sketch, const LinearSketch *other)
{
	require_parameters(sketch, other->parameters,
	                   "Build both with the same epsilon and delta.");
}

static bool
merge(Sketch *base, const Sketch *other_base, bool subtract)
{
	LinearSketch *sketch = (LinearSketch *) base;
	const LinearSketch *other = (const LinearSketch *) other_base;

	require_match(sketch, other);
	return linear_merge(&sketch->linear, &other->linear, subtract);
}

static int64
total(const Sketch *sketch)
{
	return ((const LinearSketch *) sketch)->linear.total;
}

static size_t
full_size(const Sketch *sketch)
{
	return ((const LinearSketch *) sketch)->linear.counters.length * sizeof(int64);
}

/*
 * The number after each name is the type's tag in the binary form (docs/formats.md).
 * A Count Sketch's width grows with 1 / epsilon^2, which is why its default epsilon is
 * larger.
 */
static const LinearType cms = {
	{{"cms", 2, SKETCH_LATEST_VERSION, "cms_agg"},
     sizeof(LinearSketch),
     read_sketch,
     write_sketch,
     imitate,
     merge,
     total,
     full_size},
	.is_signed = false,
	.defaults = {0.001, 0.01},
};

static const LinearType count_sketch = {
	{{"count_sketch", 3, SKETCH_LATEST_VERSION, "count_sketch_agg"},
     sizeof(LinearSketch),
     read_sketch,
     write_sketch,
     imitate,
     merge,
     total,
     full_size},
	.is_signed = true,
	.defaults = {0.02, 0.01},
};

/* Counts the value in the second argument.  Returns false on overflow. */
static inline bool
count_value(LinearSketch *sketch, FunctionCallInfo fcinfo, const SketchCall *call,
            int64 weight)
{
	uint64 key = value_key(call->codec, PG_GETARG_DATUM(1));
	MemoryContext previous = MemoryContextSwitchTo(sketch->base.context);
	bool fits = linear_add(&sketch->linear, key, weight);

	MemoryContextSwitchTo(previous);
	return fits;
}

static inline void
count_value_or_fail(LinearSketch *sketch, FunctionCallInfo fcinfo,
                    const SketchCall *call, int64 weight)
{
	int64 before = sketch->linear.total;

	if (!count_value(sketch, fcinfo, call, weight))
		sketch_report_overflow(&sketch->base, before, weight);
}

/*
 * The transition function.  Its arguments are the state, a value, a weight if
 * "weighted", and optionally epsilon and delta.
 */
static pg_attribute_always_inline Datum
add_row(const LinearType *type, FunctionCallInfo fcinfo, bool weighted)
{
	const SketchCall *call = sketch_call(fcinfo, VALUE_HASHED);
	LinearSketch *state = (LinearSketch *) state_get(&type->base, fcinfo, call);
	Parameters parameters = type->defaults;
	int first = 2 + weighted;

	if (PG_ARGISNULL(1) || (weighted && PG_ARGISNULL(2)))
		return state_skip(&type->base, fcinfo, (Sketch *) state);
	if (PG_NARGS() > first)
		parameters.epsilon =
			DatumGetFloat8(argument_required(fcinfo, first, "epsilon"));
	if (PG_NARGS() > first + 1)
		parameters.delta =
			DatumGetFloat8(argument_required(fcinfo, first + 1, "delta"));

	if (unlikely(!state))
		state = (LinearSketch *) state_create(&type->base, fcinfo, call);
	if (unlikely(state->base.inputs++ == 0))
	{
		configure(state, parameters);
		sketch_adopt_value(&state->base, fcinfo, call);
		state_limit_groups(&state->base, fcinfo);
	}
	else if (call->kinds->has_parts)
		sketch_adopt_value(&state->base, fcinfo, call);
	require_parameters(state, parameters,
	                   "Keep them the same for all rows of a group.");
	count_value_or_fail(state, fcinfo, call, weighted ? PG_GETARG_INT64(2) : 1);
	return state_return(fcinfo, &state->base);
}

/*
 * The inverse transition function.  Returning NULL makes the executor compute the
 * window afresh, which we do when the last value leaves, if the kind may change, and if
 * a counter overflows.
 */
static Datum
remove_row(const LinearType *type, FunctionCallInfo fcinfo, bool weighted)
{
	const SketchCall *call = sketch_call(fcinfo, VALUE_HASHED);
	LinearSketch *state = (LinearSketch *) state_get(&type->base, fcinfo, call);

	if (!PG_ARGISNULL(1) && !(weighted && PG_ARGISNULL(2)) &&
	    (--state->base.inputs == 0 || state->base.has_mixed_parts ||
	     !count_value(state, fcinfo, call, weighted ? -PG_GETARG_INT64(2) : -1)))
		PG_RETURN_NULL();
	return state_return(fcinfo, &state->base);
}

static Datum
make_empty(const LinearType *type, FunctionCallInfo fcinfo)
{
	Sketch *sketch = sketch_allocate(&type->base);

	configure((LinearSketch *) sketch,
	          (Parameters){PG_GETARG_FLOAT8(0), PG_GETARG_FLOAT8(1)});
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

static Datum
add_value(const LinearType *type, FunctionCallInfo fcinfo)
{
	const SketchCall *call = sketch_call(fcinfo, VALUE_HASHED);
	Sketch *sketch = sketch_read(&type->base, PG_GETARG_DATUM(0));

	sketch_adopt_value(sketch, fcinfo, call);
	count_value_or_fail((LinearSketch *) sketch, fcinfo, call, PG_GETARG_INT64(2));
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

static inline const LinearSketch *
argument_of(const LinearType *type, FunctionCallInfo fcinfo, bool takes_value)
{
	return (const LinearSketch *) sketch_read_cached(&type->base, fcinfo, takes_value);
}

static inline Datum
estimate(const LinearType *type, FunctionCallInfo fcinfo, bool by_median)
{
	const LinearSketch *sketch = argument_of(type, fcinfo, true);
	ValueCodec *codec = sketch_call(fcinfo, VALUE_HASHED)->codec;
	uint64 key = value_key(codec, PG_GETARG_DATUM(1));

	PG_RETURN_INT64(by_median ? linear_median(&sketch->linear, key)
	                          : linear_least(&sketch->linear, key));
}

/* The norm takes a pass over the counters, so it is kept with the decoded sketch. */
static double
norm_of(const LinearSketch *sketch)
{
	if (sketch->norm == 0)
		unconstify(LinearSketch *, sketch)->norm = linear_norm(&sketch->linear);
	return sketch->norm;
}

static double
error_bound(const LinearSketch *sketch)
{
	return sketch->parameters.epsilon * (sketch->linear.is_signed
	                                         ? norm_of(sketch)
	                                         : fabs((double) sketch->linear.total));
}

static Datum
inner_product(const LinearType *type, FunctionCallInfo fcinfo)
{
	const LinearSketch *a = argument_of(type, fcinfo, false);
	const LinearSketch *b =
		(const LinearSketch *) sketch_read(&type->base, PG_GETARG_DATUM(1));
	int64 product;

	require_match(a, b);
	sketch_require_kind(&a->base, b->base.kind, KIND_IN_COMPARISON);
	if (!linear_inner_product(&b->linear, &a->linear, &product))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("inner product of sketches with totals %lld and %lld overflows",
		               (long long) a->linear.total, (long long) b->linear.total),
		        errhint("Count in larger units."));
	PG_RETURN_INT64(product);
}

static Datum
describe(const LinearType *type, FunctionCallInfo fcinfo)
{
	const LinearSketch *sketch = argument_of(type, fcinfo, false);
	bool nulls[8] = {0};
	Datum values[lengthof(nulls)] = {
		Int32GetDatum(sketch_header_version(sketch->base.kind)),
		sketch_kind_datum(&sketch->base, &nulls[1]),
		Float8GetDatum(sketch->parameters.epsilon),
		Float8GetDatum(sketch->parameters.delta),
		Int32GetDatum((int32) sketch->linear.width),
		Int32GetDatum((int32) sketch->linear.depth),
		Int64GetDatum(sketch->linear.total),
		Float8GetDatum(error_bound(sketch)),
	};

	return call_return_row(fcinfo, values, nulls);
}

#define LINEAR_FUNCTIONS(name)                                                         \
	SKETCH_FUNCTIONS(name, &(name).base);                                              \
	SKETCH_INTERNAL_STATE_FUNCTIONS(name, &(name).base);                               \
	SKETCH_TOTAL_FUNCTION(name, &(name).base);                                         \
	SQL_FUNCTION(name##_state_add, add_row(&(name), fcinfo, false));                   \
	SQL_FUNCTION(name##_weighted_state_add, add_row(&(name), fcinfo, true));           \
	SQL_FUNCTION(name##_state_remove, remove_row(&(name), fcinfo, false));             \
	SQL_FUNCTION(name##_weighted_state_remove, remove_row(&(name), fcinfo, true));     \
	SQL_FUNCTION(name##_state_unmerge, state_unmerge(&(name).base, fcinfo));           \
	SQL_FUNCTION(name##_empty, make_empty(&(name), fcinfo));                           \
	MEMO_FUNCTION(name##_add, add_value(&(name), fcinfo));                             \
	MEMO_FUNCTION(name##_subtract,                                                     \
	              sketch_combine_arguments(&(name).base, fcinfo, true));               \
	SQL_FUNCTION(name##_count, estimate(&(name), fcinfo, (name).is_signed));           \
	SQL_FUNCTION(name##_count_median, estimate(&(name), fcinfo, true));                \
	SQL_FUNCTION(name##_error_bound,                                                   \
	             Float8GetDatum(error_bound(argument_of(&(name), fcinfo, false))));    \
	MEMO_FUNCTION(name##_inner_product, inner_product(&(name), fcinfo));               \
	SQL_FUNCTION(name##_info, describe(&(name), fcinfo))

LINEAR_FUNCTIONS(cms);
LINEAR_FUNCTIONS(count_sketch);
SQL_FUNCTION(count_sketch_l2,
             Float8GetDatum(norm_of(argument_of(&count_sketch, fcinfo, false))));
