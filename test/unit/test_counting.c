/*
 * test_counting.c
 *	  Tests the counting sketches and their parts against exact counts.
 */
#include <math.h>
#include <stdlib.h>

#include "core/counting/frequent.h"
#include "core/util/host.h"
#include "core/counting/linear.h"
#include "core/util/select.h"
#include "unit.h"

#define ITEMS 20000
#define UPDATES 100000
#define PARTS 7

typedef enum Shape
{
	SKEWED,
	UNIFORM,
	SORTED,
	TURNSTILE,
	SHAPES
} Shape;

static const char *const shape_names[] = {"skewed", "uniform", "sorted", "turnstile"};

static struct
{
	uint64_t items[UPDATES];
	int64_t weights[UPDATES];
	int64_t counts[ITEMS];
	int64_t total;
	double norm;
} stream;

/*
 * Fills "stream" with updates and their exact counts.  A turnstile stream also has
 * negative weights, but never takes an item's count below zero.
 */
static void
make_stream(Shape shape)
{
	memset(&stream, 0, sizeof(stream));
	for (int i = 0; i < UPDATES; i++)
	{
		double place = shape == SORTED ? 1 - (i + 1.0) / UPDATES
		                               : random_below(1 << 30) / (double) (1 << 30);
		uint64_t item =
			shape == UNIFORM ? random_below(ITEMS) : (uint64_t) pow(ITEMS, place) - 1;
		int64_t weight = 1 + (i % 50 == 0 ? random_below(100) : 0);

		if (shape == TURNSTILE && random_below(3) == 0 && stream.counts[item] > 0)
			weight = -1 - (int64_t) random_below(stream.counts[item] < 3 ? 1 : 3);
		stream.items[i] = item;
		stream.weights[i] = weight;
		stream.counts[item] += weight;
		stream.total += weight;
	}
	for (int item = 0; item < ITEMS; item++)
		stream.norm = hypot(stream.norm, (double) stream.counts[item]);
}

static bool
same_counters(const Linear *a, const Linear *b)
{
	for (uint32_t i = 0; i < a->counters.length; i++)
		if (counters_get(&a->counters, i) != counters_get(&b->counters, i))
			return false;
	return a->total == b->total;
}

static void
test_linear(const char *name, bool is_signed, double epsilon, double delta)
{
	Linear empty = linear_make(is_signed, (uint32_t) linear_width(is_signed, epsilon),
	                           linear_depth(is_signed, delta));
	Linear parts[PARTS];
	Linear whole = empty;
	Linear merged = empty;
	int outside = 0;
	int under = 0;

	for (int part = 0; part < PARTS; part++)
		parts[part] = empty;
	for (int i = 0; i < UPDATES; i++)
	{
		linear_add(&whole, stream.items[i], stream.weights[i]);
		linear_add(&parts[(int) log10(1 + random_below(1000000))], stream.items[i],
		           stream.weights[i]);
	}
	for (uint64_t item = 0; item < ITEMS; item++)
	{
		int64_t error = (is_signed ? linear_median : linear_least)(&whole, item) -
		                stream.counts[item];

		under += error < 0;
		outside += fabs((double) error) >
		           epsilon * (is_signed ? stream.norm : (double) stream.total);
	}
	check(outside <= delta * ITEMS &&
	          (is_signed ? fabs(linear_norm(&whole) / stream.norm - 1) < epsilon
	                     : under == 0),
	      "%s, %s: %d of %d are outside the bound",
	      is_signed ? "Count Sketch" : "Count-Min", name, outside, ITEMS);

	for (int part = 0; part < PARTS; part++)
		linear_merge(&merged, &parts[part], false);
	check(same_counters(&merged, &whole) && linear_is_consistent(&merged) &&
	          linear_merge(&merged, &whole, true) && same_counters(&merged, &empty),
	      "parts of all sizes add up to the whole, and less the whole to nothing");
}

static void
count_item(Frequent *summary, uint64_t item, int64_t weight)
{
	uint64_t words[3] = {item};
	FrequentValue value = frequent_value((const char *) words, 3 + item % 20);
	FrequentItem *held = frequent_find(summary, &value);

	frequent_count(summary, held ? held : frequent_admit(summary, &value), weight);
}

static bool
bounds_hold(const Frequent *summary, uint32_t capacity)
{
	static bool held[ITEMS];
	uint32_t count;
	int64_t floor;
	FrequentItem *items = frequent_settle(summary, &count, &floor);
	bool holds = count == capacity && floor <= stream.total / (capacity + 1) &&
	             summary->total == stream.total && frequent_is_consistent(summary);

	memset(held, 0, sizeof(held));
	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t item = 0;

		memcpy(&item, summary->bytes + items[i].offset, 3);
		holds &= !held[item] && items[i].above <= items[i].seen &&
		         items[i].seen <= stream.counts[item] &&
		         stream.counts[item] <= items[i].above + floor;
		held[item] = true;
	}
	for (int item = 0; item < ITEMS; item++)
		holds &= held[item] || stream.counts[item] <= floor;
	return holds;
}

static void
test_frequent(const char *name, uint32_t capacity)
{
	Frequent whole = {.capacity = capacity};
	Frequent parts[PARTS];

	for (uint32_t part = 0; part < PARTS; part++)
		parts[part] = (Frequent){.capacity = capacity + (part + 4) % PARTS * 30};
	for (int i = 0; i < UPDATES; i++)
	{
		count_item(&whole, stream.items[i], stream.weights[i]);
		count_item(&parts[i / (UPDATES / PARTS + 1)], stream.items[i],
		           stream.weights[i]);
	}
	for (uint32_t left = PARTS; left > 1; left--)
		frequent_merge(&parts[random_below(left - 1)], &parts[left - 1]);
	check(bounds_hold(&whole, capacity) && bounds_hold(&parts[0], capacity),
	      "%u counters, %s: the bounds hold after one pass and after a tree of merges",
	      capacity, name);
}

static int
compare_signed(const void *left, const void *right)
{
	return (*(const int64_t *) left > *(const int64_t *) right) -
	       (*(const int64_t *) left < *(const int64_t *) right);
}

static void
test_select(void)
{
	bool right = true;

	for (int round = 0; round < 2000; round++)
	{
		size_t count = 1 + random_below(round % 2 ? 20 : 400);
		size_t rank = random_below(count);
		int64_t values[400];
		int64_t sorted[400];

		for (size_t i = 0; i < count; i++)
			sorted[i] = values[i] = (int64_t) random_bits() >>
			                        (round % 3 ? round % 64 : (int) random_below(64));
		qsort(sorted, count, sizeof(int64_t), compare_signed);
		right &= select_ranked(values, count, rank) == sorted[rank];
	}
	check(right, "the value of a rank is the one that sorting gives");
}

static void
test_moving_window(void)
{
	Linear window = linear_make(false, 100000, 5);

	for (uint64_t item = 0; item < UPDATES; item++)
	{
		linear_add(&window, item, 1);
		if (item >= 10)
			linear_add(&window, item - 10, -1);
	}
	check(!window.counters.dense && window.counters.slots <= 256 &&
	          linear_least(&window, UPDATES - 1) == 1,
	      "a moving window takes memory by what is in it");
}

void
test_counting(void)
{
	check(linear_width(false, 0.001) == 2719 && linear_depth(false, 0.01) == 5 &&
	          linear_depth(false, 0.5) == 1,
	      "Count-Min is e / epsilon wide and ln (1 / delta) deep");
	check(linear_width(true, 0.02) == 25000 && linear_depth(true, 0.1) == 1 &&
	          linear_depth(true, 0.028) == 3 && linear_depth(true, 0.027) == 5 &&
	          linear_depth(true, 0.00856) == 5 && linear_depth(true, 0.0085) == 7,
	      "Count Sketch is 10 / epsilon^2 wide, and as deep as the binomial tail "
	      "demands");
	check(linear_depth(true, 5e-324) < LINEAR_MAX_DEPTH &&
	          linear_depth(false, 5e-324) < LINEAR_MAX_DEPTH,
	      "the least delta has a depth");
	test_select();
	test_moving_window();
	for (Shape shape = 0; shape < SHAPES; shape++)
	{
		make_stream(shape);
		test_linear(shape_names[shape], false, 0.001, 0.01);
		test_linear(shape_names[shape], false, 0.01, 0.2);
		test_linear(shape_names[shape], true, 0.02, 0.01);
		test_linear(shape_names[shape], true, 0.2, 0.1);
		for (uint32_t capacity = 1; capacity <= 1000 && shape != TURNSTILE;
		     capacity *= 10)
			test_frequent(shape_names[shape], capacity);
		host_reset();
	}
}
