/*
 * test_probing.c
 *	  Checks the collision rates of hashes, and the orders in which buckets are probed.
 */
#include <math.h>
#include <stdlib.h>

#include "core/vectors/distance.h"
#include "core/projections/probing.h"
#include "core/util/host.h"
#include "core/kernels/kernels.h"
#include "unit.h"

#define PI 3.141592653589793
#define TRIALS 20000

/*
 * The collision rate that Datar, Immorlica, Indyk and Mirrokni give for p = 1 and p =
 * 2.  "t" is the width divided by the distance.
 */
static double
published_rate(double p, double t)
{
	if (p == 1)
		return 2 * atan(t) / PI - log(1 + t * t) / (PI * t);
	return 1 - erfc(t / sqrt(2)) - 2 * (1 - exp(-t * t / 2)) / (t * sqrt(2 * PI));
}

static double
collision_rate(double p, double ratio, bool by_sign, const float *a, const float *b)
{
	double width = ratio * distance_lp(a, b, 4, p);
	Grid grid = {1, 1, by_sign};
	int collisions = 0;

	for (uint32_t trial = 0; trial < TRIALS; trial++)
	{
		double offset = by_sign ? 0 : random_below(1000000) / 1e6;
		float direction[4];
		float first;
		float second;

		stable_direction(direction, 4, p, 1, trial);
		first = (float) (kernels->sum_products(direction, a, 4) / width + offset);
		second = (float) (kernels->sum_products(direction, b, 4) / width + offset);
		collisions += grid_key(&grid, &first, 0) == grid_key(&grid, &second, 0);
	}
	return (double) collisions / TRIALS;
}

static void
test_collisions(void)
{
	static const double exponents[] = {0.5, 1, 1.5, 2};
	static const float a[] = {1, 0, 0.5F, -1};
	static const float b[] = {0.5F, 1, 0.25F, 0};

	/* Allow four times the largest standard error that a measured rate can have. */
	double tolerance = 4 * sqrt(0.25 / TRIALS);

	for (size_t i = 0; i < LENGTH(exponents); i++)
		for (int ratio = 1; ratio <= 4; ratio *= 4)
		{
			double p = exponents[i];
			double formula = stable_collision_probability(p, ratio);

			check(
				fabs(collision_rate(p, ratio, false, a, b) - formula) < tolerance &&
					(p != floor(p) || fabs(formula - published_rate(p, ratio)) < 1e-12),
				"p = %.1f, width %d times the distance: hashes collide at the rate "
				"%.4f",
				p, ratio, formula);
		}
	check(fabs(collision_rate(2, 1, true, a, b) - (1 - distance_angle(a, b, 4) / PI)) <
	          tolerance,
	      "hyperplanes agree at the rate 1 - angle / pi");
}

typedef struct Candidate
{
	double score;
	uint64_t key;
	int table;
} Candidate;

static int
compare_candidates(const void *left, const void *right)
{
	return (((const Candidate *) left)->score > ((const Candidate *) right)->score) -
	       (((const Candidate *) left)->score < ((const Candidate *) right)->score);
}

/*
 * Makes one of the buckets around a query, with its score.  Each digit of "number" says
 * how one hash moves: not at all, up or down.  With signs, the digits are binary.
 */
static Candidate
make_candidate(const Grid *grid, const float *projections, int table, int number)
{
	float moved[15] = {0};
	double score = 0;

	for (int at = table * grid->hashes; at < (table + 1) * grid->hashes; at++)
	{
		int move = number % (grid->by_sign ? 2 : 3);
		double place = projections[at] - floorf(projections[at]);

		number /= grid->by_sign ? 2 : 3;
		moved[at] = grid->by_sign ? projections[at] * (float) (1 - 2 * move)
		                          : projections[at] + (float) (move == 2 ? -1 : move);
		if (move > 0)
			score += pow(grid->by_sign ? projections[at]
			             : move == 2   ? place
			                           : 1 - place,
			             2);
	}
	return (Candidate){score, grid_key(grid, moved, table), table};
}

/*
 * Checks that multi-probe gives every bucket once, in the order of their scores.  Five
 * hashes have 3^5 = 243 buckets around the query, or 2^5 = 32 with signs.
 */
static bool
order_is_sorted(bool by_sign)
{
	Grid grid = {3, 5, by_sign};
	int each = by_sign ? 32 : 243;
	Candidate all[3 * 243];
	float projections[15];
	Probing probe;

	for (int i = 0; i < 15; i++)
		projections[i] = (float) (3 * random_normal());
	for (int i = 0; i < 3 * each; i++)
		all[i] = make_candidate(&grid, projections, i / each, i % each);
	qsort(all, 3 * (size_t) each, sizeof(Candidate), compare_candidates);

	probing_begin(&probe, &grid, projections);
	if (probing_extend(&probe, 3 * each + 1) || probe.vicinity.taken_count != 3 * each)
		return false;
	for (int i = 0; i < 3 * each; i++)
	{
		uint64_t key = vicinity_key(&probe.vicinity, &probe.vicinity.taken[i]);
		int at = 0;

		/* Rounding may swap two whose scores are all but equal. */
		while (at < 3 * each &&
		       (all[at].key != key || all[at].table != probe.vicinity.taken[i].table))
			at++;
		if (at == 3 * each ||
		    fabs(all[at].score - all[i].score) > 1e-5 * (1 + all[i].score))
			return false;
		all[at].table = -1;
	}
	return true;
}

/* Compares vicinity_chance with how often random points are in the taken buckets. */
static void
test_chance(double p, bool by_sign, double spread)
{
	Grid grid = {2, 6, by_sign};
	float projections[12];
	StableTail tail;
	Probing probe;
	double chance;
	int hits = 0;

	for (int i = 0; i < 12; i++)
		projections[i] = (float) random_normal();
	stable_tail_prepare(&tail, p);
	probing_begin(&probe, &grid, projections);
	probing_extend(&probe, 12);
	chance = vicinity_chance(&probe.vicinity, &tail, spread);
	for (int trial = 0; trial < TRIALS; trial++)
	{
		float near[12];
		bool hit = false;

		for (int i = 0; i < 12; i++)
			near[i] =
				(float) (projections[i] + spread * stable_sample(p, random_bits()));
		for (int i = 0; i < 12; i++)
			hit |= grid_key(&grid, near, probe.vicinity.taken[i].table) ==
			       vicinity_key(&probe.vicinity, &probe.vicinity.taken[i]);
		hits += hit;
	}
	check(fabs((double) hits / TRIALS - chance) < 0.02 && chance > 0.1 && chance < 0.99,
	      "p = %.1f%s: the buckets hold a near point with the chance %.3f that is "
	      "computed",
	      p, by_sign ? ", signs" : "", chance);
}

/* Counts the buckets that an order needs to hold a near point with the chance 0.9. */
static int
buckets_needed(const float *projections, bool by_entropy, bool *are_distinct)
{
	const StableTail tail = {.p = 2};
	Probing probe;

	probing_begin(&probe, &(Grid){3, 10, false}, projections);
	if (by_entropy)
		probing_scatter(&probe, &tail, 0.25);
	while (vicinity_chance(&probe.vicinity, &tail, 0.25) < 0.9)
		if (!probing_extend(&probe, probe.vicinity.taken_count + 5))
			return 1000000;
	for (int i = 0; i < probe.vicinity.taken_count; i++)
		for (int other = 0; other < i; other++)
			*are_distinct &=
				probe.vicinity.taken[i].table != probe.vicinity.taken[other].table ||
				probe.vicinity.taken[i].steps != probe.vicinity.taken[other].steps;
	return probe.vicinity.taken_count;
}

static void
test_entropy(void)
{
	const StableTail tail = {.p = 2};
	bool are_distinct = true;
	int needed[2] = {0};
	Probing probe;

	for (int round = 0; round < 40; round++)
	{
		float projections[30];

		for (int i = 0; i < 30; i++)
			projections[i] = (float) (3 * random_normal());
		needed[round % 2] += buckets_needed(projections, round % 2, &are_distinct);
	}
	check(are_distinct && needed[1] > needed[0] && needed[1] < 4 * needed[0],
	      "entropy probing takes each bucket once, and %.1f times as many",
	      (double) needed[1] / needed[0]);

	probing_begin(&probe, &(Grid){1, 1, false}, (float[]){0.3F});
	probing_scatter(&probe, &tail, 0.4);
	check(!probing_extend(&probe, 4) && probe.vicinity.taken_count == 3,
	      "it ends when no new bucket turns up");
}

void
test_probing(void)
{
	bool sorted = true;

	test_collisions();
	for (int round = 0; round < 40; round++)
		sorted &= order_is_sorted(round % 2);
	check(sorted,
	      "buckets come once each, in the order that sorting all of them gives");
	test_chance(2, false, 0.35);
	test_chance(1, false, 0.15);
	test_chance(0.5, false, 0.02);
	test_chance(2, true, 0.8);
	test_entropy();
}
