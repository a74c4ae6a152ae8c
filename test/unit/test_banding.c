/*
 * test_banding.c
 *	  Tests the odds of banding against published values, direct sums and simulation.
 */
#include <math.h>
#include <string.h>

#include "core/sets/banding.h"
#include "core/sets/minhash.h"
#include "unit.h"

static bool
share_a_band(const uint32_t *a, const uint32_t *b, int bands, int rows)
{
	for (int band = 0; band < bands; band++)
		if (banding_key(a, band, rows) == banding_key(b, band, rows))
			return true;
	return false;
}

/*
 * Returns how often the signatures of two sets of this similarity share a band.  The
 * sets have 1000 elements between them.
 */
static double
collision_rate(double similarity, int bands, int rows, int trials)
{
	size_t own = (size_t) lround(500 * (1 - similarity));
	int collisions = 0;

	for (int trial = 0; trial < trials; trial++)
	{
		uint32_t slots[2][128];
		uint64_t keys[1000];

		for (size_t side = 0; side < 2; side++)
		{
			for (size_t i = 0; i < 1000 - own; i++)
				keys[i] = side * own + i;
			minhash_of_keys(slots[side], 128, trial, keys, 1000 - own);
		}
		collisions += share_a_band(slots[0], slots[1], bands, rows);
	}
	return (double) collisions / trials;
}

/*
 * The values are from Leskovec, Rajaraman and Ullman, Mining of Massive Datasets.
 * They have four decimals.  A simulated rate may be four standard deviations off.
 */
static void
test_published(void)
{
	static const struct
	{
		double similarity;
		int bands;
		int rows;
		double probability;
	} values[] = {
		{0.2, 4, 4, 0.0064}, {0.4, 4, 4, 0.0985}, {0.6, 4, 4, 0.4260},
		{0.8, 4, 4, 0.8785}, {0.9, 4, 4, 0.9860}, {0.8, 20, 5, 0.9996},
	};
	int trials = 4000;

	for (size_t i = 0; i < LENGTH(values); i++)
	{
		double expected = values[i].probability;
		double rate = collision_rate(values[i].similarity, values[i].bands,
		                             values[i].rows, trials);

		check(fabs(banding_probability(values[i].similarity, values[i].bands,
		                               values[i].rows) -
		           expected) < 0.00006,
		      "%d x %d at %.1f has probability %.4f", values[i].bands, values[i].rows,
		      values[i].similarity, expected);
		check(fabs(rate - expected) <
		          4 * sqrt(expected * (1 - expected) / trials) + 0.001,
		      "real signatures collide at that rate (%.4f)", rate);
	}
}

static void
test_max_unequal(void)
{
	bool holds = true;

	for (int hashes = 1; hashes <= 200; hashes++)
		for (int step = 0; step <= 100 + hashes; step++)
		{
			double threshold =
				step <= 100 ? step / 100.0 : (double) (step - 100) / hashes;
			int unequal = 0;

			while (unequal < hashes &&
			       (double) (hashes - unequal - 1) / hashes >= threshold)
				unequal++;
			holds &= banding_max_unequal(threshold, hashes) == unequal;
		}
	check(holds, "the most unequal slots at a threshold, also where rounding decides");
	check(banding_max_unequal(0.8, 128) == 25 && banding_default_rows(0.8, 128) == 4,
	      "0.8 of 128 slots allows 25 unequal, and takes bands of 4");
}

static void
test_miss_bound(int equal)
{
	double bound = banding_miss_bound(equal, 128, 32, 4);
	int trials = 20000;
	int misses = 0;

	for (int trial = 0; trial < trials; trial++)
	{
		uint32_t a[128] = {0};
		uint32_t b[128];
		uint32_t left = equal;

		for (uint32_t slot = 0; slot < 128; slot++)
		{
			b[slot] = random_below(128 - slot) >= left;
			left -= !b[slot];
		}
		misses += !share_a_band(a, b, 32, 4);
	}
	check(misses <= bound * trials + 4 * sqrt(bound * trials) &&
	          misses >= (bound * trials - 10) / 4,
	      "with %d equal slots %d of %d pairs are missed, under a close bound of %.0f",
	      equal, misses, trials, bound * trials);
}

/* Returns P(Binomial(trials, chance) > k), computed by Pascal's triangle. */
static double
tail_above(int trials, double chance, int k)
{
	double mass[130] = {1};
	double tail = 0;

	for (int n = 1; n <= trials; n++)
		for (int i = n; i >= 0; i--)
			mass[i] = mass[i] * (1 - chance) + (i ? mass[i - 1] * chance : 0);
	for (int i = k + 1; i <= trials; i++)
		tail += mass[i];
	return tail;
}

static void
test_binomial(void)
{
	bool quantiles = true;
	bool limits = true;

	for (int round = 0; round < 300; round++)
	{
		int trials = 1 + (int) random_below(128);
		int seen = 1 + (int) random_below(trials);
		double chance = (1 + random_below(999)) / 1000.0;
		double risk = pow(10, (1 + random_below(700)) / -101.0);
		int k = banding_binomial_quantile(trials, chance, risk);
		double limit = banding_binomial_lower_limit(trials, seen, risk);

		quantiles &= tail_above(trials, chance, k) <= risk * 1.000001 &&
		             (k == 0 || tail_above(trials, chance, k - 1) > risk * 0.999999);
		limits &= tail_above(trials, limit, seen - 1) <= risk * 1.000001 &&
		          tail_above(trials, fmin(limit + 0.001, 1), seen - 1) > risk;
	}
	check(quantiles, "binomial quantiles are the least that keep the risk");
	check(limits, "lower limits keep the risk, and are close");
}

void
test_banding(void)
{
	test_published();
	test_max_unequal();
	test_miss_bound(50);
	test_miss_bound(70);
	test_miss_bound(97);
	test_binomial();
}
