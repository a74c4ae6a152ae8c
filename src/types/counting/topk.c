/*
 * topk.c
 *	  The type topk: its stored form, and how it is built.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "types/counting/topk.h"
#include "types/sketch/sketch_state.h"
#include "values/kind.h"
#include "values/kinds/label.h"
#include "server/memo.h"

/*
 * With this capacity, counts err by at most 0.1% of the total.  It must match the
 * default in topk.sql.
 */
#define DEFAULT_CAPACITY 1000

static COMPAT_NORETURN void
report_too_large(const Topk *sketch, size_t size)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
	        errmsg("items of a topk with capacity %u take %zu bytes",
	               sketch->summary.capacity, size),
	        errdetail("The limit is 256 MB."),
	        errhint("Lower the capacity, or count a hash or a prefix of each value."));
}

int
topk_compare_items(const void *left, const void *right, void *summary)
{
	const FrequentItem *a = left;
	const FrequentItem *b = right;
	const char *bytes = ((const Frequent *) summary)->bytes;
	int order;

	if (a->above != b->above)
		return a->above < b->above ? 1 : -1;
	order = memcmp(bytes + a->offset, bytes + b->offset, Min(a->length, b->length));
	return order ? order : (a->length > b->length) - (a->length < b->length);
}

static void
write_sketch(const Sketch *base, StringInfo buffer)
{
	const Topk *sketch = (const Topk *) base;
	const Frequent *summary = &sketch->summary;
	bool labelled = !kind_find_plain(base->kind.name);
	size_t size = 0;
	uint32 count;
	int64 floor;
	FrequentItem *items = frequent_settle(summary, &count, &floor);

	for (uint32 i = 0; i < count; i++)
		size += (size_t) items[i].length + items[i].label_length;
	if (size > FREQUENT_MAX_BYTES)
		report_too_large(sketch, size);
	qsort_interruptible(items, count, sizeof(FrequentItem), topk_compare_items,
	                    unconstify(Frequent *, summary));

	envelope_put_varint(buffer, sketch->method);
	envelope_put_varint(buffer, summary->capacity);
	envelope_put_varint(buffer, summary->total);
	envelope_put_varint(buffer, floor);
	envelope_put_varint(buffer, count);
	for (uint32 i = 0; i < count; i++)
	{
		FrequentValue value = frequent_value_of(summary, &items[i]);

		envelope_put_varint(buffer, items[i].above);
		envelope_put_varint(buffer, items[i].seen);
		envelope_put_bytes(buffer, (Bytes){value.bytes, value.length});
		if (labelled)
			envelope_put_bytes(buffer, (Bytes){value.label, value.label_length});
	}
	pfree(items);
}

static void
read_item(Frequent *summary, const PlainKind *kind, EnvelopeReader *reader)
{
	int64 above = (int64) envelope_get_varint(reader, PG_INT64_MAX);
	int64 seen = (int64) envelope_get_varint(reader, PG_INT64_MAX);
	Bytes bytes = envelope_get_bytes(reader);
	Bytes label = kind ? (Bytes){"", 0} : envelope_get_bytes(reader);
	FrequentValue value = frequent_value(bytes.data, bytes.length);
	FrequentItem *item = NULL;

	if (kind ? !kind_accepts(kind, bytes) : !text_is_utf8(label))
		envelope_reject(reader, "An item is not of its kind.");
	value.label = label.data;
	value.label_length = label.length;
	if (!frequent_find(summary, &value))
		item = frequent_admit(summary, &value);
	if (!item || summary->bytes_used > FREQUENT_MAX_BYTES)
		envelope_reject(reader, "An item is there twice, or they are too large.");
	item->above = above;
	item->seen = seen;
	if (summary->count > 1 && topk_compare_items(item - 1, item, summary) > 0)
		envelope_reject(reader, "Its items are out of order.");
}

static void
read_sketch(Sketch *base, EnvelopeReader *reader)
{
	Topk *sketch = (Topk *) base;
	Frequent *summary = &sketch->summary;
	const PlainKind *kind = kind_find_plain(base->kind.name);

	sketch->method = (TopkMethod) envelope_get_varint(reader, TOPK_MISRA_GRIES);
	summary->capacity = (uint32) envelope_get_varint(reader, FREQUENT_MAX_CAPACITY);
	summary->total = (int64) envelope_get_varint(reader, PG_INT64_MAX);
	summary->floor = (int64) envelope_get_varint(reader, PG_INT64_MAX);
	for (uint64 count = envelope_get_varint(reader, summary->capacity); count > 0;
	     count--)
	{
		read_item(summary, kind, reader);
		CHECK_FOR_INTERRUPTS();
	}
	if (summary->capacity == 0 || !frequent_is_consistent(summary) ||
	    (summary->total > 0 && !base->kind.name[0]))
		envelope_reject(reader, "Its counts contradict each other.");
}

/* Checks the capacity, and turns a zeroed sketch into an empty one that has it. */
static void
configure(Topk *sketch, TopkMethod method, int capacity)
{
	if (capacity < 1 || capacity > FREQUENT_MAX_CAPACITY)
		ereport(ERROR,
		        errcode(capacity < 1 ? ERRCODE_INVALID_PARAMETER_VALUE
		                             : ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("capacity is out of range: %d", capacity),
		        errhint("Use a value from 1 to %d.", FREQUENT_MAX_CAPACITY));
	sketch->method = method;
	sketch->summary.capacity = capacity;
}

static void
imitate(Sketch *sketch, const Sketch *pattern_base)
{
	const Topk *pattern = (const Topk *) pattern_base;

	configure((Topk *) sketch, pattern->method, (int) pattern->summary.capacity);
}

/* The result is a Misra-Gries summary only if every input that is not empty was one. */
static bool
merge(Sketch *base, const Sketch *other_base, bool subtract)
{
	Topk *sketch = (Topk *) base;
	const Topk *other = (const Topk *) other_base;

	if (other->summary.total > PG_INT64_MAX - sketch->summary.total)
		return false;
	if (other->summary.total > 0 &&
	    (sketch->summary.total == 0 || other->method == TOPK_SPACE_SAVING))
		sketch->method = other->method;
	if (!frequent_merge(&sketch->summary, &other->summary))
		report_too_large(sketch, sketch->summary.bytes_used);
	return true;
}

static int64
total(const Sketch *sketch)
{
	return ((const Topk *) sketch)->summary.total;
}

static size_t
full_size(const Sketch *sketch)
{
	return frequent_full_size(&((const Topk *) sketch)->summary);
}

/* 4 is the type's tag in the binary form (docs/formats.md). */
const SketchType topk_type = {
	{"topk", 4, SKETCH_LATEST_VERSION, "topk_agg"},
	sizeof(Topk),
	read_sketch,
	write_sketch,
	imitate,
	merge,
	total,
	full_size,
};

static FrequentItem *
admit(Topk *sketch, const SketchCall *call, Datum datum, FrequentValue *value)
{
	MemoryContext previous;
	FrequentItem *item;

	if (!call->plain_kind)
	{
		Bytes label = label_make(call->codec, datum);

		value->label = label.data;
		value->label_length = label.length;
	}
	previous = MemoryContextSwitchTo(sketch->base.context);
	item = frequent_admit(&sketch->summary, value);
	MemoryContextSwitchTo(previous);
	if (!item)
		report_too_large(sketch, sketch->summary.bytes_used + value->length +
		                             value->label_length);
	return item;
}

static inline void
count_value(Topk *sketch, const SketchCall *call, Datum datum, int64 weight)
{
	ValueScratch scratch;
	Bytes bytes = value_bytes(call->codec, datum, &scratch);
	FrequentValue value = frequent_value(bytes.data, bytes.length);
	FrequentItem *item;

	if (weight < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("weight for a topk is negative: %lld", (long long) weight),
		        errhint("Use cms_weighted_agg or count_sketch_weighted_agg, which can "
		                "subtract."));
	if (weight > PG_INT64_MAX - sketch->summary.total)
		sketch_report_overflow(&sketch->base, sketch->summary.total, weight);
	if (weight == 0)
		return;
	item = frequent_find(&sketch->summary, &value);
	frequent_count(&sketch->summary, item ? item : admit(sketch, call, datum, &value),
	               weight);
}

/*
 * The transition function.  Its arguments are the state, a value, a weight if
 * "weighted", and optionally the capacity.
 */
static pg_attribute_always_inline Datum
add_row(FunctionCallInfo fcinfo, TopkMethod method, bool weighted)
{
	const SketchCall *call = sketch_call(fcinfo, VALUE_HASHED);
	Topk *state = (Topk *) state_get(&topk_type, fcinfo, call);
	int capacity = DEFAULT_CAPACITY;
	bool is_first = !state;

	if (PG_ARGISNULL(1) || (weighted && PG_ARGISNULL(2)))
		return state_return(fcinfo, (Sketch *) state);
	if (PG_NARGS() > 2 + weighted)
		capacity = DatumGetInt32(argument_required(fcinfo, 2 + weighted, "capacity"));
	if (unlikely(is_first))
	{
		state = (Topk *) state_create(&topk_type, fcinfo, call);
		configure(state, method, capacity);
		state->base.inputs = 1;
	}
	if (is_first || call->kinds->has_parts)
		sketch_adopt_value(&state->base, fcinfo, call);
	if (unlikely((uint32) capacity != state->summary.capacity))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("capacity of a topk changes from %u to %d",
		               state->summary.capacity, capacity),
		        errhint("Keep it the same for all rows of a group. For a weight, use "
		                "%s_weighted_agg.",
		                method == TOPK_SPACE_SAVING ? "topk" : "misra_gries"));
	count_value(state, call, PG_GETARG_DATUM(1), weighted ? PG_GETARG_INT64(2) : 1);
	if (unlikely(is_first))
		state_limit_groups(&state->base, fcinfo);
	return state_return(fcinfo, &state->base);
}

static Datum
make_empty(FunctionCallInfo fcinfo, TopkMethod method)
{
	Sketch *sketch = sketch_allocate(&topk_type);

	configure((Topk *) sketch, method, PG_GETARG_INT32(0));
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

static Datum
add_value(FunctionCallInfo fcinfo)
{
	const SketchCall *call = sketch_call(fcinfo, VALUE_HASHED);
	Sketch *sketch = sketch_read(&topk_type, PG_GETARG_DATUM(0));

	sketch_adopt_value(sketch, fcinfo, call);
	count_value((Topk *) sketch, call, PG_GETARG_DATUM(1), PG_GETARG_INT64(2));
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

SKETCH_FUNCTIONS(topk, &topk_type);
SKETCH_INTERNAL_STATE_FUNCTIONS(topk, &topk_type);
SKETCH_TOTAL_FUNCTION(topk, &topk_type);
SQL_FUNCTION(topk_state_add, add_row(fcinfo, TOPK_SPACE_SAVING, false));
SQL_FUNCTION(topk_weighted_state_add, add_row(fcinfo, TOPK_SPACE_SAVING, true));
SQL_FUNCTION(misra_gries_state_add, add_row(fcinfo, TOPK_MISRA_GRIES, false));
SQL_FUNCTION(misra_gries_weighted_state_add, add_row(fcinfo, TOPK_MISRA_GRIES, true));
SQL_FUNCTION(topk_empty, make_empty(fcinfo, TOPK_SPACE_SAVING));
SQL_FUNCTION(misra_gries_empty, make_empty(fcinfo, TOPK_MISRA_GRIES));
MEMO_FUNCTION(topk_add, add_value(fcinfo));
