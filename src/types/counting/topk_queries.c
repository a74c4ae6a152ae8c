/*
 * topk_queries.c
 *	  The SQL functions that read a topk: its items, their counts and their bounds.
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "types/counting/topk.h"
#include "values/kind.h"
#include "values/kinds/label.h"

/* Which items to list: at most "limit", and if "by_share", only those above "share". */
typedef struct Listing
{
	int limit;
	bool by_share;
	double share;
} Listing;

static inline int64
upper_bound(const Topk *sketch, const FrequentItem *item)
{
	return item->above + sketch->summary.floor;
}

static inline int64
count_of(const Topk *sketch, const FrequentItem *item)
{
	return sketch->method == TOPK_MISRA_GRIES ? item->seen : upper_bound(sketch, item);
}

/*
 * We divide, because 0.29 * 100 rounds to less than 29, but 29 of 100 is not above
 * 0.29.
 */
static inline bool
is_above_share(const Topk *sketch, int64 count, double share)
{
	return (double) count / (double) sketch->summary.total > share;
}

static int
compare_by_count(const void *left, const void *right, void *argument)
{
	Topk *sketch = argument;
	int64 a = count_of(sketch, left);
	int64 b = count_of(sketch, right);

	return a != b ? (a < b ? 1 : -1)
	              : topk_compare_items(left, right, &sketch->summary);
}

/*
 * Moves the items to be listed to the front of the summary, most frequent first.
 * Returns how many there are.
 */
static int
choose_items(Topk *sketch, Listing listing)
{
	Frequent *summary = &sketch->summary;
	int count = 0;

	qsort_interruptible(summary->items, summary->count, sizeof(FrequentItem),
	                    compare_by_count, sketch);
	for (uint32 i = 0; i < summary->count && count < listing.limit; i++)
		if (!listing.by_share ||
		    is_above_share(sketch, upper_bound(sketch, &summary->items[i]),
		                   listing.share))
			summary->items[count++] = summary->items[i];
	return count;
}

/* Returns the text of an item, for the input function of a type. */
static char *
text_of(const PlainKind *kind, FrequentValue value, Oid base_type)
{
	Bytes bytes = {value.bytes, value.length};

	return kind ? kind_to_text(kind, bytes)
	            : label_to_input(base_type, (Bytes){value.label, value.label_length},
	                             bytes);
}

/*
 * Returns the items as rows.  Each item is converted to the type of the first column
 * by passing its text form to that type's input function.
 */
static void
list_items(FunctionCallInfo fcinfo, Topk *sketch, Listing listing)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Oid type = TupleDescAttr(result->setDesc, 0)->atttypid;
	Oid base_type = getBaseType(type);
	const PlainKind *kind = kind_find_plain(sketch->base.kind.name);
	int count = choose_items(sketch, listing);
	FmgrInfo input;
	Oid function;
	Oid parameter;
	int level;

	if (PG_NARGS() > 2)
		sketch_require_kind(&sketch->base,
		                    kind_find_once(type, (NullableDatum){.isnull = true}),
		                    KIND_WITH_VALUE);
	getTypeInputInfo(type, &function, &parameter);
	fmgr_info(function, &input);
	level = label_fix_settings(sketch->base.kind.name);
	for (int i = 0; i < count; i++)
	{
		const FrequentItem *item = &sketch->summary.items[i];
		char *text =
			text_of(kind, frequent_value_of(&sketch->summary, item), base_type);
		Datum values[] = {
			InputFunctionCall(&input, text, parameter, -1),
			Int64GetDatum(count_of(sketch, item)),
			Int64GetDatum(item->seen),
			Int64GetDatum(upper_bound(sketch, item)),
			BoolGetDatum(is_above_share(sketch, item->seen, listing.share)),
		};
		bool nulls[lengthof(values)] = {0};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
		CHECK_FOR_INTERRUPTS();
	}
	label_restore_settings(level);
}

/*
 * This function is not strict.  Its third argument is normally NULL, and only gives
 * the type of the items.  A NULL limit means no limit.
 */
PG_FUNCTION_INFO_V1(topk_items);
Datum
topk_items(PG_FUNCTION_ARGS)
{
	Listing listing = {
		.limit = PG_ARGISNULL(1)
	                 ? INT_MAX
	                 : argument_in_range("n", PG_GETARG_INT32(1), 0, INT_MAX)};

	InitMaterializedSRF(fcinfo, 0);
	if (!PG_ARGISNULL(0))
		list_items(fcinfo, (Topk *) sketch_read(&topk_type, PG_GETARG_DATUM(0)),
		           listing);
	PG_RETURN_NULL();
}

PG_FUNCTION_INFO_V1(topk_heavy_hitters);
Datum
topk_heavy_hitters(PG_FUNCTION_ARGS)
{
	Topk *sketch;
	double share;

	InitMaterializedSRF(fcinfo, 0);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	share = argument_share("share", PG_GETARG_FLOAT8(1));
	sketch = (Topk *) sketch_read(&topk_type, PG_GETARG_DATUM(0));
	if (share < 1.0 / (sketch->summary.capacity + 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a topk with capacity %u can miss items above a share of %s",
		               sketch->summary.capacity, float8out_internal(share)),
		        errhint("Ask for a share of at least 1/%u, or build it with a capacity "
		                "of 1/share.",
		                sketch->summary.capacity + 1));
	list_items(fcinfo, sketch, (Listing){INT_MAX, true, share});
	PG_RETURN_NULL();
}

static const Topk *
argument_of(FunctionCallInfo fcinfo, bool takes_value)
{
	return (const Topk *) sketch_read_cached(&topk_type, fcinfo, takes_value);
}

PG_FUNCTION_INFO_V1(topk_count);
Datum
topk_count(PG_FUNCTION_ARGS)
{
	const Topk *sketch = argument_of(fcinfo, true);
	ValueCodec *codec = sketch_call(fcinfo, VALUE_HASHED)->codec;
	ValueScratch scratch;
	Bytes bytes = value_bytes(codec, PG_GETARG_DATUM(1), &scratch);
	FrequentValue value = frequent_value(bytes.data, bytes.length);
	const FrequentItem *item = frequent_find(&sketch->summary, &value);

	PG_RETURN_INT64(item ? count_of(sketch, item) : 0);
}

SQL_FUNCTION(topk_error_bound,
             Int64GetDatum(argument_of(fcinfo, false)->summary.floor));

PG_FUNCTION_INFO_V1(topk_info);
Datum
topk_info(PG_FUNCTION_ARGS)
{
	const Topk *sketch = argument_of(fcinfo, false);
	bool nulls[7] = {0};
	Datum values[lengthof(nulls)] = {
		Int32GetDatum(sketch_header_version(sketch->base.kind)),
		sketch_kind_datum(&sketch->base, &nulls[1]),
		CStringGetTextDatum(sketch->method == TOPK_MISRA_GRIES ? "Misra-Gries"
	                                                           : "SpaceSaving"),
		Int32GetDatum((int32) sketch->summary.capacity),
		Int32GetDatum((int32) sketch->summary.count),
		Int64GetDatum(sketch->summary.total),
		Int64GetDatum(sketch->summary.floor),
	};

	return call_return_row(fcinfo, values, nulls);
}
