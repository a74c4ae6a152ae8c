/*
 * lp_sketch.c
 *	  The type lp_sketch, which estimates the norms and distances of vectors that
 *	  arrive as a stream of updates.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "types/sketch/sketch_state.h"
#include "values/detoasted.h"
#include "values/lp_sketch_value.h"
#include "values/operand.h"
#include "values/vector_value.h"
#include "server/memo.h"

/*
 * More slots lower the error, but make a sketch larger and its updates slower.  With
 * 384, the standard error for p = 2 is 1 / sqrt(2 * 384), or 3.6%.  This must match
 * the default in lp_sketch.sql.
 */
#define DEFAULT_SLOTS 384

typedef struct LpSketch
{
	Sketch base;
	LpSlots content;
} LpSketch;

static COMPAT_NORETURN void
report_overflow(const LpSketch *sketch)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("an lp_sketch with p %s overflows",
	               float8out_internal(sketch->content.shape.p)),
	        errhint("Use a larger p, or measure in larger units."));
}

/* Checks the shape, and turns a zeroed sketch into an empty one that has it. */
static void
configure(LpSketch *sketch, LpShape shape)
{
	if (!(shape.p > 0 && shape.p <= 2))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("p is out of range: %s", float8out_internal(shape.p)),
		        errhint("Use a value above 0 and at most 2."));
	argument_in_range("slots", shape.count, 1, LP_SKETCH_MAX_SLOTS);
	sketch->content =
		(LpSlots){shape, MemoryContextAllocZero(sketch->base.context,
	                                            shape.count * sizeof(double))};
}

static void
read_sketch(Sketch *sketch, EnvelopeReader *reader)
{
	((LpSketch *) sketch)->content = lp_slots_read(reader, sketch->kind.name[0]);
}

static void
write_sketch(const Sketch *sketch, StringInfo buffer)
{
	lp_slots_write(&((const LpSketch *) sketch)->content, buffer);
}

static void
imitate(Sketch *sketch, const Sketch *pattern)
{
	configure((LpSketch *) sketch, ((const LpSketch *) pattern)->content.shape);
}

static bool
merge(Sketch *base, const Sketch *other_base, bool subtract)
{
	LpSketch *sketch = (LpSketch *) base;
	const LpSlots *other = &((const LpSketch *) other_base)->content;

	lp_require_shape(sketch->content.shape, other->shape, NULL);
	if (!stable_sketch_merge(sketch->content.slots, other->slots, other->shape.count,
	                         subtract))
		report_overflow(sketch);
	return true;
}

static const SketchType lp_type = {LP_SKETCH_ENVELOPE,
                                   sizeof(LpSketch),
                                   read_sketch,
                                   write_sketch,
                                   imitate,
                                   merge,
                                   NULL,
                                   NULL};

/* Applies one update, whose key and delta are the second and third arguments. */
static void
update(LpSketch *sketch, FunctionCallInfo fcinfo, const SketchCall *call)
{
	LpShape shape = sketch->content.shape;
	uint64 key = value_key(call->codec, PG_GETARG_DATUM(1));
	double delta = PG_GETARG_FLOAT8(2);

	if (!isfinite(delta))
		ereport(
			ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("delta is %s", isnan(delta) ? "NaN" : "infinite"),
			errhint("Use finite numbers only. A row with a NULL delta is skipped."));
	if (!stable_sketch_add(sketch->content.slots, shape.count, lp_sampler(shape.p),
	                       shape.seed, key, delta))
		report_overflow(sketch);
}

/* Reads p from argument "first", and the slots and the seed after it if given. */
static LpShape
shape_from(FunctionCallInfo fcinfo, int first)
{
	LpShape shape = {DatumGetFloat8(argument_required(fcinfo, first, "p")),
	                 DEFAULT_SLOTS, 0};

	if (PG_NARGS() > first + 1)
		shape.count = DatumGetInt32(argument_required(fcinfo, first + 1, "slots"));
	if (PG_NARGS() > first + 2)
		shape.seed = DatumGetInt64(argument_required(fcinfo, first + 2, "seed"));
	return shape;
}

PG_FUNCTION_INFO_V1(lp_sketch_state_add);
Datum
lp_sketch_state_add(PG_FUNCTION_ARGS)
{
	const SketchCall *call = sketch_call(fcinfo, VALUE_HASHED);
	LpSketch *state = (LpSketch *) state_get(&lp_type, fcinfo, call);
	LpShape shape;

	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
		return state_return(fcinfo, (Sketch *) state);
	shape = shape_from(fcinfo, 3);
	if (!state)
		state = (LpSketch *) state_create(&lp_type, fcinfo, call);
	if (state->base.inputs++ == 0)
		configure(state, shape);
	if (state->base.inputs == 1 || call->kinds->has_parts)
		sketch_adopt_value(&state->base, fcinfo, call);
	lp_require_shape(state->content.shape, shape, NULL);
	update(state, fcinfo, call);
	return state_return(fcinfo, &state->base);
}

PG_FUNCTION_INFO_V1(lp_sketch_empty);
Datum
lp_sketch_empty(PG_FUNCTION_ARGS)
{
	Sketch *sketch = sketch_allocate(&lp_type);

	configure((LpSketch *) sketch, shape_from(fcinfo, 0));
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

static Datum
add_update(FunctionCallInfo fcinfo)
{
	const SketchCall *call = sketch_call(fcinfo, VALUE_HASHED);
	Sketch *sketch = sketch_read(&lp_type, PG_GETARG_DATUM(0));

	sketch_adopt_value(sketch, fcinfo, call);
	update((LpSketch *) sketch, fcinfo, call);
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

MEMO_FUNCTION(lp_sketch_add, add_update(fcinfo));

static LpSketch *
read_datum(Datum datum)
{
	return (LpSketch *) sketch_read(&lp_type, detoasted(datum));
}

static double
norm_of(const LpSketch *sketch)
{
	const LpSlots *content = &sketch->content;

	return stable_sketch_norm(content->slots, content->shape.count,
	                          lp_sampler(content->shape.p));
}

static double
distance(Datum first, Datum second)
{
	LpSketch *difference = read_datum(first);
	const Sketch *other = &read_datum(second)->base;

	sketch_require_kind(&difference->base, other->kind, KIND_IN_COMPARISON);
	merge(&difference->base, other, true);
	return norm_of(difference);
}

static Datum
is_within(Datum first, Datum second, double radius)
{
	vector_check_radius(radius);
	return BoolGetDatum(distance(first, second) <= radius);
}

PG_FUNCTION_INFO_V1(lp_sketch_within_operand);
Datum
lp_sketch_within_operand(PG_FUNCTION_ARGS)
{
	PredicateOperand operand;

	if (!operand_unpack(PG_GETARG_DATUM(1), get_fn_expr_argtype(fcinfo->flinfo, 0),
	                    false, &operand))
		PG_RETURN_NULL();
	return is_within(PG_GETARG_DATUM(0), operand.value, operand.limit);
}

PG_FUNCTION_INFO_V1(lp_sketch_info);
Datum
lp_sketch_info(PG_FUNCTION_ARGS)
{
	const LpSketch *sketch = read_datum(PG_GETARG_DATUM(0));
	bool nulls[6] = {0};
	Datum values[lengthof(nulls)] = {
		Int32GetDatum(sketch_header_version(sketch->base.kind)),
		sketch_kind_datum(&sketch->base, &nulls[1]),
		Float8GetDatum(sketch->content.shape.p),
		Int32GetDatum(sketch->content.shape.count),
		Int64GetDatum(sketch->content.shape.seed),
		Float8GetDatum(norm_of(sketch)),
	};

	return call_return_row(fcinfo, values, nulls);
}

SKETCH_FUNCTIONS(lp_sketch, &lp_type);
SKETCH_INTERNAL_STATE_FUNCTIONS(lp_sketch, &lp_type);
MEMO_FUNCTION(lp_sketch_subtract, sketch_combine_arguments(&lp_type, fcinfo, true));
MEMO_FUNCTION(lp_sketch_norm, Float8GetDatum(norm_of(read_datum(PG_GETARG_DATUM(0)))));
SQL_FUNCTION(lp_sketch_distance,
             Float8GetDatum(distance(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1))));
SQL_FUNCTION(lp_sketch_within,
             is_within(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1), PG_GETARG_FLOAT8(2)));
