/*
 * linear.c
 *	  Count-Min and Count Sketch.
 */
#include "core/counting/linear.h"

#include <math.h>

#include "core/util/select.h"

#define EULER 2.718281828459045

/*
 * The chance that one row of a Count Sketch may err by more than epsilon.  By
 * Chebyshev's inequality, that takes a width of 1 / (ROW_RISK * epsilon^2).  A lower
 * risk would need wider rows, but fewer.  This is part of the stored format.
 */
#define ROW_RISK 0.1

/*
 * A parameter such as 0.02 can put a width or depth exactly on a whole number, where
 * the last bit of rounding would decide it.  Forgiving a tiny excess gives the same
 * size on every platform.  This is part of the stored format.
 */
#define SLACK (1 - 1e-9)

double
linear_width(bool is_signed, double epsilon)
{
	return ceil(SLACK *
	            (is_signed ? 1 / ROW_RISK / epsilon / epsilon : EULER / epsilon));
}

/* Returns the chance that more than half of an odd number of rows err. */
static double
majority_risk(uint32_t depth)
{
	double term = ROW_RISK;
	double sum = 0;

	for (uint32_t i = 1; i <= depth / 2; i++)
		term *= ROW_RISK * (1 - ROW_RISK) * (2 * i) * (2 * i + 1) / (i * (i + 1.0));
	for (uint32_t wrong = depth / 2 + 1; wrong <= depth; wrong++)
	{
		sum += term;
		term *= ROW_RISK / (1 - ROW_RISK) * (depth - wrong) / (wrong + 1);
	}
	return sum;
}

/*
 * Returns the least odd depth whose majority_risk is at most delta.  The answer is
 * usually small, so we double a guess until it is enough, and then bisect.
 */
static uint32_t
signed_depth(double delta)
{
	const uint32_t most = (LINEAR_MAX_DEPTH - 1) / 2;
	uint32_t low = 0;
	uint32_t high = most;

	while (low < high)
	{
		uint32_t half = high == most && 2 * low < most ? 2 * low : (low + high) / 2;

		if (SLACK * majority_risk(2 * half + 1) > delta)
			low = half + 1;
		else
			high = half;
	}
	return 2 * low + 1;
}

uint32_t
linear_depth(bool is_signed, double delta)
{
	uint32_t depth = 1;
	double risk = 1 / EULER;

	if (is_signed)
		return signed_depth(delta);
	for (; SLACK * risk > delta; depth++)
		risk /= EULER;
	return depth;
}

Linear
linear_make(bool is_signed, uint32_t width, uint32_t depth)
{
	return (Linear){is_signed, width, depth, 0, {.length = width * depth}};
}

/*
 * Each row's hash is the previous row's times this multiplier, which Steele and Vigna
 * found to spread successive products evenly.  It is part of the stored format.
 */
#define ROW_FACTOR UINT64_C(0xf1357aea2e62a9c5)

static inline uint32_t
column_of(uint64_t hash, uint32_t width)
{
	return (uint32_t) ((hash >> 32) * width >> 32);
}

static inline int64_t
with_sign(int64_t value, uint64_t hash, bool is_signed)
{
	int64_t flip = -(int64_t) (hash >> 31 & is_signed);

	return (value ^ flip) - flip;
}

static inline bool
add_to_rows(Linear *sketch, uint64_t hash, int64_t weight, bool dense, bool is_signed)
{
	int64_t *values = sketch->counters.values;
	uint32_t length = sketch->counters.length;
	uint32_t width = sketch->width;

	for (uint32_t row = 0; row < length; row += width, hash *= ROW_FACTOR)
	{
		uint32_t position = row + column_of(hash, width);

		if (!counter_add(dense ? &values[position]
		                       : counters_at(&sketch->counters, position),
		                 with_sign(weight, hash, is_signed)))
			return false;
	}
	return counter_add(&sketch->total, weight);
}

bool
linear_add(Linear *sketch, uint64_t key, int64_t weight)
{
	uint64_t hash = hash_mix(key);

	if (weight == INT64_MIN)
		return false;
	if (!sketch->counters.dense)
		return add_to_rows(sketch, hash, weight, false, sketch->is_signed);
	return sketch->is_signed ? add_to_rows(sketch, hash, weight, true, true)
	                         : add_to_rows(sketch, hash, weight, true, false);
}

bool
linear_merge(Linear *sketch, const Linear *other, bool subtract)
{
	return counter_add(&sketch->total, subtract ? -other->total : other->total) &&
	       counters_merge(&sketch->counters, &other->counters, subtract);
}

static inline int64_t
row_estimate(const Linear *sketch, uint64_t hash, uint32_t row)
{
	return with_sign(counters_get(&sketch->counters,
	                              row * sketch->width + column_of(hash, sketch->width)),
	                 hash, sketch->is_signed);
}

int64_t
linear_least(const Linear *sketch, uint64_t key)
{
	uint64_t hash = hash_mix(key);
	int64_t least = INT64_MAX;

	for (uint32_t row = 0; row < sketch->depth; row++, hash *= ROW_FACTOR)
	{
		int64_t estimate = row_estimate(sketch, hash, row);

		least = estimate < least ? estimate : least;
	}
	return least;
}

/* If the number of rows is even, this is the lower of the middle two estimates. */
int64_t
linear_median(const Linear *sketch, uint64_t key)
{
	int64_t estimates[LINEAR_MAX_DEPTH];
	uint64_t hash = hash_mix(key);

	for (uint32_t row = 0; row < sketch->depth; row++, hash *= ROW_FACTOR)
		estimates[row] = row_estimate(sketch, hash, row);
	return select_ranked(estimates, sketch->depth, (sketch->depth - 1) / 2);
}

bool
linear_inner_product(const Linear *a, const Linear *b, int64_t *product)
{
	int64_t sums[LINEAR_MAX_DEPTH] = {0};
	bool fits = true;

	for (CounterCursor cursor = counters_begin(&a->counters); counters_next(&cursor);)
	{
		int64_t term;

		fits &= !__builtin_mul_overflow(
					cursor.value, counters_get(&b->counters, cursor.position), &term) &&
		        counter_add(&sums[cursor.position / a->width], term);
	}
	*product = select_ranked(sums, a->depth, a->is_signed ? a->depth / 2 : 0);
	return fits;
}

double
linear_norm(const Linear *sketch)
{
	double sums[LINEAR_MAX_DEPTH] = {0};
	int64_t bits[LINEAR_MAX_DEPTH];
	int64_t median;

	for (CounterCursor cursor = counters_begin(&sketch->counters);
	     counters_next(&cursor);)
		sums[cursor.position / sketch->width] +=
			(double) cursor.value * (double) cursor.value;

	/* Doubles that are not negative sort as their bits do. */
	memcpy(bits, sums, sketch->depth * sizeof(double));
	median = select_ranked(bits, sketch->depth, sketch->depth / 2);
	memcpy(sums, &median, sizeof(double));
	return sqrt(sums[0]);
}

/*
 * In a Count-Min sketch, each row adds up to the total.  The signs of a Count Sketch
 * change a row's sum, but not whether it is odd or even.
 */
bool
linear_is_consistent(const Linear *sketch)
{
	uint64_t sums[LINEAR_MAX_DEPTH];
	uint32_t row = 0;

	memset(sums, 0, sketch->depth * sizeof(uint64_t));
	for (CounterCursor cursor = counters_begin(&sketch->counters);
	     counters_next(&cursor);)
	{
		while (cursor.position >= (row + 1) * sketch->width)
			row++;
		sums[row] += (uint64_t) cursor.value;
	}
	for (row = 0; row < sketch->depth; row++)
		if ((sums[row] ^ (uint64_t) sketch->total) &
		    (sketch->is_signed ? 1 : UINT64_MAX))
			return false;
	return true;
}
