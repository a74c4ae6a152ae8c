/*
 * range_queries.c
 *	  The SQL functions that read a cms_range: counts of ranges, and quantiles.
 */
#include "postgres.h"

#include <math.h>

#include "utils/timestamp.h"

#include "types/counting/range.h"
#include "server/memo.h"

static const RangeSketch *
argument_of(FunctionCallInfo fcinfo, bool takes_value)
{
	return (const RangeSketch *) sketch_read_cached(&range_type, fcinfo, takes_value);
}

static int64
sum_of(const RangeSketch *sketch, int64 sum, int64 amount)
{
	if (!counter_add(&sum, amount))
		sketch_report_overflow(&sketch->base, sum, amount);
	return sum;
}

/* Builds sketch->running, which stays with the cached sketch for later calls. */
static void
prepare_running_counts(RangeSketch *sketch)
{
	MemoryContext previous = MemoryContextSwitchTo(sketch->base.context);
	RangeEntry *entries = range_list(sketch, &sketch->running_count);

	MemoryContextSwitchTo(previous);
	for (uint32 i = 1; i < sketch->running_count; i++)
		entries[i].count = sum_of(sketch, entries[i - 1].count, entries[i].count);
	sketch->running = entries;
}

static int64
listed_up_to(const RangeSketch *sketch, uint64 place)
{
	uint32 within = 0;

	if (!sketch->running)
		prepare_running_counts(unconstify(RangeSketch *, sketch));
	for (uint32 end = sketch->running_count; within < end;)
	{
		uint32 middle = (within + end) / 2;

		if (sketch->running[middle].place <= place)
			within = middle + 1;
		else
			end = middle;
	}
	return within > 0 ? sketch->running[within - 1].count : 0;
}

static int64
count_between(const RangeSketch *sketch, uint64 low, uint64 high)
{
	if (low > high)
		return 0;
	if (sketch->dyadic)
		return dyadic_count(sketch->dyadic, low, high);
	return sum_of(sketch, listed_up_to(sketch, high),
	              low > 0 ? -listed_up_to(sketch, low - 1) : 0);
}

PG_FUNCTION_INFO_V1(cms_range_count);
Datum
cms_range_count(PG_FUNCTION_ARGS)
{
	const RangeSketch *sketch = argument_of(fcinfo, true);

	PG_RETURN_INT64(count_between(sketch, range_place_of(PG_GETARG_INT64(1)),
	                              range_place_of(PG_GETARG_INT64(2))));
}

/*
 * This form takes literals and parameters that have no type, and reads them as values
 * of the sketch's kind.
 */
PG_FUNCTION_INFO_V1(cms_range_count_text);
Datum
cms_range_count_text(PG_FUNCTION_ARGS)
{
	const RangeSketch *sketch = argument_of(fcinfo, false);

	if (!sketch->base.kind.name[0])
		PG_RETURN_INT64(0);
	PG_RETURN_INT64(count_between(sketch,
	                              range_read_place(sketch, PG_GETARG_TEXT_PP(1)),
	                              range_read_place(sketch, PG_GETARG_TEXT_PP(2))));
}

/*
 * Returns the least value at which the running count reaches "share" of the total.
 * The total must be positive.
 */
static int64
find_quantile(const RangeSketch *sketch, double share)
{
	double rank = fmax(ceil(share * (double) sketch->total), 1);
	int64 wanted = rank < (double) sketch->total ? (int64) rank : sketch->total;
	uint64 low = 0;

	for (uint64 high = PG_UINT64_MAX; low < high;)
	{
		uint64 middle = low + (high - low) / 2;

		if (count_between(sketch, 0, middle) >= wanted)
			high = middle;
		else
			low = middle + 1;
	}
	return (int64) range_place_of((int64) low);
}

/*
 * Counts are overestimates, so a quantile can lie below the true one, and even outside
 * the range of timestamps.  Returns the first valid timestamp from "value" on.
 */
static TimestampTz
next_timestamp(int64 value)
{
	if (TIMESTAMP_IS_NOBEGIN(value))
		return value;
	return value >= END_TIMESTAMP ? DT_NOEND : Max(value, MIN_TIMESTAMP);
}

static Datum
quantile(FunctionCallInfo fcinfo, bool of_times)
{
	const RangeSketch *sketch;
	double share;
	int64 value;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	sketch = argument_of(fcinfo, false);
	share = argument_share("share", PG_GETARG_FLOAT8(1));
	if (!of_times && strcmp(sketch->base.kind.name, RANGE_TIMES) == 0)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("this cms_range holds values of kind timestamptz, not integer"),
		        errhint("Call cms_range_quantile(sketch, share, NULL::timestamptz)."));
	sketch_require_kind(&sketch->base,
	                    (Kind){of_times ? RANGE_TIMES : RANGE_INTEGERS, ""},
	                    KIND_WITH_VALUE);
	if (sketch->total <= 0)
		PG_RETURN_NULL();
	value = find_quantile(sketch, share);
	PG_RETURN_INT64(of_times ? next_timestamp(value) : value);
}

static double
error_bound(const RangeSketch *sketch)
{
	return sketch->dyadic ? sketch->epsilon * fabs((double) sketch->total) : 0;
}

PG_FUNCTION_INFO_V1(cms_range_info);
Datum
cms_range_info(PG_FUNCTION_ARGS)
{
	const RangeSketch *sketch = argument_of(fcinfo, false);
	bool nulls[6] = {0};
	Datum values[lengthof(nulls)] = {
		Int32GetDatum(range_type.envelope.version),
		sketch_kind_datum(&sketch->base, &nulls[1]),
		Float8GetDatum(sketch->epsilon),
		BoolGetDatum(!sketch->dyadic),
		Int64GetDatum(sketch->total),
		Float8GetDatum(error_bound(sketch)),
	};

	return call_return_row(fcinfo, values, nulls);
}

MEMO_FUNCTION(cms_range_quantile_bigint, quantile(fcinfo, false));
MEMO_FUNCTION(cms_range_quantile_timestamptz, quantile(fcinfo, true));
SQL_FUNCTION(cms_range_error_bound,
             Float8GetDatum(error_bound(argument_of(fcinfo, false))));
