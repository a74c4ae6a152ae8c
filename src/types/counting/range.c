/*
 * range.c
 *	  The type cms_range: how it is built, merged and stored.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"

#include "types/counting/range.h"
#include "types/counting/stored_counters.h"
#include "types/sketch/sketch_state.h"
#include "server/memo.h"

/* This must match the default in range.sql. */
#define DEFAULT_EPSILON 0.01

/* With this epsilon the counters take 188 MB, within the 256 MB that a cms may take. */
#define LEAST_EPSILON 0.001

/* The list starts small, since a query may keep a sketch for each of many groups. */
#define FIRST_LIST_SIZE 8

#define SH_PREFIX listed
#define SH_ELEMENT_TYPE RangeEntry
#define SH_KEY_TYPE uint64
#define SH_KEY place
#define SH_HASH_KEY(table, key) ((uint32) hash_mix(key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_RAW_ALLOCATOR palloc0
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static inline bool
is_epsilon(double epsilon)
{
	return epsilon >= LEAST_EPSILON && epsilon < 1;
}

/* Checks epsilon, and turns a zeroed sketch into an empty one that has it. */
static void
configure(RangeSketch *sketch, double epsilon)
{
	MemoryContext previous;

	if (!is_epsilon(epsilon))
		ereport(ERROR,
		        errcode(epsilon > 0 && epsilon < 1 ? ERRCODE_PROGRAM_LIMIT_EXCEEDED
		                                           : ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("epsilon is out of range: %s", float8out_internal(epsilon)),
		        errhint("Use a value of at least %g and below 1. For a weight, use "
		                "cms_range_weighted_agg.",
		                LEAST_EPSILON));
	previous = MemoryContextSwitchTo(sketch->base.context);
	sketch->epsilon = epsilon;
	sketch->width = dyadic_width(epsilon);
	sketch->listed = listed_create(FIRST_LIST_SIZE, NULL);
	MemoryContextSwitchTo(previous);
}

static inline void
require_epsilon(const RangeSketch *sketch, double epsilon)
{
	if (unlikely(sketch->epsilon != epsilon))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("parameters of cms_range do not match: epsilon %s and epsilon %s",
		           float8out_internal(sketch->epsilon), float8out_internal(epsilon)),
			errhint("Use the same epsilon for all rows and sketches."));
}

static int
compare_entries(const void *left, const void *right)
{
	uint64 a = ((const RangeEntry *) left)->place;
	uint64 b = ((const RangeEntry *) right)->place;

	return (a > b) - (a < b);
}

RangeEntry *
range_list(const RangeSketch *sketch, uint32 *count)
{
	RangeEntry *entries = palloc(sketch->listed->members * sizeof(RangeEntry));
	const RangeEntry *entry;
	listed_iterator iterator;

	*count = 0;
	listed_start_iterate(sketch->listed, &iterator);
	while ((entry = listed_iterate(sketch->listed, &iterator)))
		entries[(*count)++] = *entry;
	qsort(entries, *count, sizeof(RangeEntry), compare_entries);
	return entries;
}

/* Switches from the list to a Dyadic.  Returns false on overflow. */
static bool
begin_counters(RangeSketch *sketch)
{
	const RangeEntry *entry;
	listed_iterator iterator;

	sketch->dyadic = palloc(sizeof(Dyadic));
	dyadic_begin(sketch->dyadic, sketch->width);
	listed_start_iterate(sketch->listed, &iterator);
	while ((entry = listed_iterate(sketch->listed, &iterator)))
	{
		if (!dyadic_add(sketch->dyadic, entry->place, entry->count))
			return false;
		CHECK_FOR_INTERRUPTS();
	}
	listed_destroy(sketch->listed);
	sketch->listed = NULL;
	return true;
}

/* Adds a weight to a value, but not to sketch->total.  Returns false on overflow. */
static bool
add_weight(RangeSketch *sketch, uint64 place, int64 weight)
{
	RangeEntry *entry;
	bool found;

	if (sketch->dyadic)
		return dyadic_add(sketch->dyadic, place, weight);
	entry = listed_insert(sketch->listed, place, &found);
	if (!found)
		entry->count = 0;
	if (!counter_add(&entry->count, weight))
		return false;
	if (entry->count == 0)
		listed_delete_item(sketch->listed, entry);
	return sketch->listed->members <= sketch->width || begin_counters(sketch);
}

static bool
merge(Sketch *base, const Sketch *other_base, bool subtract)
{
	RangeSketch *sketch = (RangeSketch *) base;
	const RangeSketch *other = (const RangeSketch *) other_base;
	RangeEntry *entries;
	uint32 count;
	bool fits = true;

	require_epsilon(sketch, other->epsilon);
	if (!counter_add(&sketch->total, subtract ? -other->total : other->total))
		return false;
	if (other->dyadic)
		return (sketch->dyadic || begin_counters(sketch)) &&
		       dyadic_merge(sketch->dyadic, other->dyadic, subtract);

	/*
	 * Add the values in sorted order.  In the order of the other hash table, they
	 * would all collide at the start of ours while it is still small.
	 */
	entries = range_list(other, &count);
	for (uint32 i = 0; i < count && fits; i++)
	{
		fits = add_weight(sketch, entries[i].place,
		                  subtract ? -entries[i].count : entries[i].count);
		CHECK_FOR_INTERRUPTS();
	}
	pfree(entries);
	return fits;
}

static void
write_sketch(const Sketch *base, StringInfo buffer)
{
	const RangeSketch *sketch = (const RangeSketch *) base;
	RangeEntry *entries;
	uint32 count;

	envelope_put_double(buffer, sketch->epsilon);
	envelope_put_signed(buffer, sketch->total);
	envelope_put_varint(buffer, sketch->dyadic != NULL);
	for (int level = 0; sketch->dyadic && level < DYADIC_LEVELS; level++)
		sketch_write_counters(&sketch->dyadic->levels[level], buffer);
	if (sketch->dyadic)
		return;

	entries = range_list(sketch, &count);
	envelope_put_varint(buffer, count);
	for (uint32 i = 0; i < count; i++)
	{
		envelope_put_varint(buffer,
		                    entries[i].place - (i > 0 ? entries[i - 1].place : 0));
		envelope_put_signed(buffer, entries[i].count);
	}
	pfree(entries);
}

static void
read_listed(RangeSketch *sketch, EnvelopeReader *reader)
{
	uint64 count =
		envelope_get_varint(reader, sketch->base.kind.name[0] ? sketch->width : 0);
	uint64 place = 0;
	uint64 sum = 0;

	for (uint64 i = 0; i < count; i++)
	{
		uint64 step = envelope_get_varint(reader, PG_UINT64_MAX - place);
		int64 weight = envelope_get_signed(reader);

		if ((step == 0 && i > 0) || weight == 0)
			envelope_reject(reader, "It lists a value twice, or with no count.");
		place += step;
		sum += (uint64) weight;
		add_weight(sketch, place, weight);
		CHECK_FOR_INTERRUPTS();
	}
	if (sum != (uint64) sketch->total)
		envelope_reject(reader, "Its counts contradict its total.");
}

static void
read_sketch(Sketch *base, EnvelopeReader *reader)
{
	RangeSketch *sketch = (RangeSketch *) base;
	double epsilon = envelope_get_double(reader);

	if (!is_epsilon(epsilon) ||
	    (base->kind.name[0] && strcmp(base->kind.name, RANGE_INTEGERS) != 0 &&
	     strcmp(base->kind.name, RANGE_TIMES) != 0))
		envelope_reject(reader, "Its epsilon or its kind is out of range.");
	configure(sketch, epsilon);
	sketch->total = envelope_get_signed(reader);
	if (envelope_get_varint(reader, 1) == 0)
	{
		read_listed(sketch, reader);
		return;
	}
	begin_counters(sketch);
	for (int level = 0; level < DYADIC_LEVELS; level++)
	{
		sketch->dyadic->levels[level].total = sketch->total;
		sketch_read_counters(base, &sketch->dyadic->levels[level], reader);
	}
}

static void
imitate(Sketch *sketch, const Sketch *pattern)
{
	configure((RangeSketch *) sketch, ((const RangeSketch *) pattern)->epsilon);
}

static int64
total(const Sketch *sketch)
{
	return ((const RangeSketch *) sketch)->total;
}

static size_t
full_size(const Sketch *sketch)
{
	return sizeof(int64) * DYADIC_LEVELS * DYADIC_DEPTH *
	       ((const RangeSketch *) sketch)->width;
}

/* 5 and 1 are the type's tag and version in the binary form (docs/formats.md). */
const SketchType range_type = {{"cms_range", 5, 1, "cms_range_agg"},
                               sizeof(RangeSketch),
                               read_sketch,
                               write_sketch,
                               imitate,
                               merge,
                               total,
                               full_size};

uint64
range_read_place(const RangeSketch *sketch, const text *value)
{
	Datum literal = CStringGetDatum(text_to_cstring(value));

	if (!sketch->base.kind.name[0])
		ereport(
			ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
			errmsg("could not determine the type of the first value of a cms_range"),
			errhint("Cast it to bigint or timestamptz."));
	return range_place_of(DatumGetInt64(
		strcmp(sketch->base.kind.name, RANGE_INTEGERS) == 0
			? DirectFunctionCall1(int8in, literal)
			: DirectFunctionCall3(timestamptz_in, literal, ObjectIdGetDatum(InvalidOid),
	                              Int32GetDatum(-1))));
}

static void
count_value(RangeSketch *sketch, uint64 place, int64 weight)
{
	MemoryContext previous = MemoryContextSwitchTo(sketch->base.context);

	if (!add_weight(sketch, place, weight) || !counter_add(&sketch->total, weight))
		sketch_report_overflow(&sketch->base, sketch->total, weight);
	MemoryContextSwitchTo(previous);
}

/*
 * The transition function.  Its arguments are the state, a bigint or a timestamptz, a
 * weight if "weighted", and optionally epsilon.
 */
static Datum
add_row(FunctionCallInfo fcinfo, bool weighted)
{
	const SketchCall *call = sketch_call(fcinfo, VALUE_HASHED);
	RangeSketch *state = (RangeSketch *) state_get(&range_type, fcinfo, call);
	double epsilon = DEFAULT_EPSILON;

	if (PG_ARGISNULL(1) || (weighted && PG_ARGISNULL(2)))
		return state_skip(&range_type, fcinfo, (Sketch *) state);
	if (PG_NARGS() > 2 + weighted)
		epsilon = DatumGetFloat8(argument_required(fcinfo, 2 + weighted, "epsilon"));
	if (unlikely(!state))
		state = (RangeSketch *) state_create(&range_type, fcinfo, call);
	if (unlikely(state->base.inputs++ == 0))
	{
		configure(state, epsilon);
		sketch_adopt_value(&state->base, fcinfo, call);
		state_limit_groups(&state->base, fcinfo);
	}
	require_epsilon(state, epsilon);
	count_value(state, range_place_of(PG_GETARG_INT64(1)),
	            weighted ? PG_GETARG_INT64(2) : 1);
	return state_return(fcinfo, &state->base);
}

PG_FUNCTION_INFO_V1(cms_range_empty);
Datum
cms_range_empty(PG_FUNCTION_ARGS)
{
	Sketch *sketch = sketch_allocate(&range_type);

	configure((RangeSketch *) sketch, PG_GETARG_FLOAT8(0));
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

static Datum
add_number(FunctionCallInfo fcinfo)
{
	Sketch *sketch = sketch_read(&range_type, PG_GETARG_DATUM(0));

	sketch_adopt_value(sketch, fcinfo, sketch_call(fcinfo, VALUE_HASHED));
	count_value((RangeSketch *) sketch, range_place_of(PG_GETARG_INT64(1)),
	            PG_GETARG_INT64(2));
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

MEMO_FUNCTION(cms_range_add, add_number(fcinfo));

PG_FUNCTION_INFO_V1(cms_range_add_text);
Datum
cms_range_add_text(PG_FUNCTION_ARGS)
{
	RangeSketch *sketch = (RangeSketch *) sketch_read(&range_type, PG_GETARG_DATUM(0));

	count_value(sketch, range_read_place(sketch, PG_GETARG_TEXT_PP(1)),
	            PG_GETARG_INT64(2));
	PG_RETURN_BYTEA_P(sketch_write(&sketch->base));
}

SKETCH_FUNCTIONS(cms_range, &range_type);
SKETCH_TOTAL_FUNCTION(cms_range, &range_type);
MEMO_FUNCTION(cms_range_subtract, sketch_combine_arguments(&range_type, fcinfo, true));
SQL_FUNCTION(cms_range_state_add, add_row(fcinfo, false));
SQL_FUNCTION(cms_range_weighted_state_add, add_row(fcinfo, true));
