/*
 * test_minhash.c
 *	  Tests signatures against their definition, and their estimates against the
 *	  truth.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/util/hash.h"
#include "core/util/host.h"
#include "core/sets/containment.h"
#include "core/sets/minhash.h"
#include "core/sets/simhash.h"
#include "unit.h"

#define HASHES 128

/*
 * Returns the signature of the integers first .. first + count - 1.  Consecutive
 * integers are the least random keys, and so the hardest test of the hashes.
 */
static uint32_t *
sign_range(int hashes, uint64_t seed, uint64_t first, size_t count)
{
	uint64_t *keys = host_alloc(count * sizeof(uint64_t));
	uint32_t *slots = host_alloc(hashes * sizeof(uint32_t));

	for (size_t i = 0; i < count; i++)
		keys[i] = first + i;
	minhash_of_keys(slots, hashes, seed, keys, count);
	host_free(keys);
	return slots;
}

/*
 * Computes one slot just as docs/formats.md defines it, from every round of every
 * element, with no short cut.
 */
static uint32_t
slot_by_definition(int slot, int hashes, uint64_t seed, uint64_t first, size_t count)
{
	uint64_t least = UINT64_MAX;
	uint32_t halvings = 0;

	for (uint64_t key = first; key < first + count; key++)
		for (int round = 0; round <= hashes; round++)
		{
			uint64_t hash =
				hash_mix(key ^ hash_salt(seed, round < hashes ? round : hashes + slot));
			uint64_t value = round < hashes ? ((uint64_t) round << 48) + (hash >> 16)
			                                : (UINT64_C(1) << 62) + (hash >> 2);

			if ((round == hashes ||
			     (hash & 0xFFFFFFFF) * hashes >> 32 == (uint64_t) slot) &&
			    value < least)
				least = value;
		}
	for (; least >= 1 << 27; least /= 2)
		halvings++;
	return (halvings << 26) + (uint32_t) least;
}

static void
test_definition(void)
{
	static const size_t counts[] = {1, 2, 3, 10, 100, 2500};
	bool defined = true;
	bool added = true;
	bool merged = true;
	bool valid = true;

	for (int round = 0; round < 60; round++)
	{
		int hashes = 1 + round * 2 / 3;
		size_t count = counts[round % LENGTH(counts)];
		size_t cut = random_below(count + 1);
		uint64_t seed = random_bits();
		uint32_t *whole = sign_range(hashes, seed, 7, count);
		uint32_t *one_by_one = sign_range(hashes, seed, 0, 0);
		uint32_t *parts = sign_range(hashes, seed, 7, cut);

		for (int slot = 0; slot < hashes; slot++)
			defined &= whole[slot] == slot_by_definition(slot, hashes, seed, 7, count);
		for (size_t i = count; i-- > 0;)
			minhash_add_key(one_by_one, hashes, seed, 7 + i);
		minhash_merge(parts, sign_range(hashes, seed, 7 + cut / 2, count - cut / 2),
		              hashes);
		added &= memcmp(whole, one_by_one, hashes * sizeof(uint32_t)) == 0;
		merged &= memcmp(whole, parts, hashes * sizeof(uint32_t)) == 0;
		valid &= minhash_find_invalid(whole, hashes) == -1;
	}
	check(defined, "a signature is what the format defines");
	check(added, "adding elements one by one gives the same bytes");
	check(merged, "the merge of overlapping parts gives the same bytes");
	check(valid, "every signature is valid");
}

static void
test_repeats_and_empty(void)
{
	uint32_t *empty = sign_range(HASHES, 0, 0, 0);
	uint32_t *three = sign_range(HASHES, 0, 0, 3);
	uint32_t repeated[HASHES];
	uint64_t keys[5000];

	for (size_t i = 0; i < LENGTH(keys); i++)
		keys[i] = i % 3;
	minhash_of_keys(repeated, HASHES, 0, keys, LENGTH(keys));
	check(memcmp(repeated, three, sizeof(repeated)) == 0, "repeats do not matter");
	check(minhash_estimate_similarity(empty, empty, HASHES) == 0 &&
	          minhash_estimate_similarity(three, empty, HASHES) == 0 &&
	          containment_estimate(empty, three, HASHES) == 0 &&
	          minhash_estimate_cardinality(empty, HASHES) == 0 &&
	          minhash_find_invalid(empty, HASHES) == -1,
	      "the empty set is valid, and similar to nothing");
	three[5] = MINHASH_EMPTY;
	empty[9] = 0;
	check(minhash_find_invalid(three, HASHES) == 5 &&
	          minhash_find_invalid(empty, HASHES) == 9,
	      "a partly empty signature is invalid");
}

/*
 * Tests the estimates on two sets of 3 * unit elements that share 2 * unit.  Their
 * similarity is 1/2, and 2/3 of each is contained in the other.
 */
static void
test_estimates(size_t unit, int trials)
{
	double classic_variance = 0.5 * 0.5 / HASHES;
	double error = 0;
	double squared = 0;
	double containment = 0;
	double cardinality = 0;

	for (int trial = 0; trial < trials; trial++)
	{
		uint32_t *a = sign_range(HASHES, trial, 0, 3 * unit);
		uint32_t *b = sign_range(HASHES, trial, unit, 3 * unit);
		double miss = minhash_estimate_similarity(a, b, HASHES) - 0.5;

		error += miss / trials;
		squared += miss * miss / trials;
		containment += containment_estimate(a, b, HASHES) / trials;
		cardinality += minhash_estimate_cardinality(a, HASHES) / trials;
		host_reset();
	}
	check(fabs(error) < 4 * sqrt(classic_variance / trials),
	      "similarity of sets of %zu is unbiased", 3 * unit);
	check(squared < classic_variance * (1 + 4 * sqrt(2.0 / trials)),
	      "it is no noisier than the classic scheme (%.2f of its variance)",
	      squared / classic_variance);
	check(fabs(containment - 2.0 / 3) < 0.015, "containment is right on average");
	check(fabs(cardinality / (double) (3 * unit) - 1) < 0.025,
	      "cardinality is right on average");
}

/*
 * Tests the bounds for a set of "size" elements, of which "shared" are in a set of
 * "other" elements.  On average they must be no farther apart than "widest".
 */
static void
test_bounds(size_t size, size_t shared, size_t other, double widest)
{
	static const double confidences[] = {0.5, 0.95};
	const int trials = 300;
	double truth = (double) shared / (double) size;
	int covered[LENGTH(confidences)] = {0};
	double width = 0;

	for (int trial = 0; trial < trials; trial++)
	{
		uint32_t *a = sign_range(HASHES, trial, 0, size);
		uint32_t *b = sign_range(HASHES, trial, size - shared, other);

		for (size_t i = 0; i < LENGTH(confidences); i++)
		{
			ContainmentBounds bounds = containment_bounds(a, b, HASHES, confidences[i]);

			covered[i] += bounds.lower <= truth && truth <= bounds.upper;
			width += i == 1 ? (bounds.upper - bounds.lower) / trials : 0;
		}
		host_reset();
	}
	check(covered[0] >= confidences[0] * trials &&
	          covered[1] >= confidences[1] * trials && width < widest,
	      "bounds hold the containment of %zu in %zu (%d and %d of %d, %.2f wide)",
	      size, other, covered[0], covered[1], trials, width);
}

static int
compare_words(const void *a, const void *b)
{
	return (*(const uint64_t *) a > *(const uint64_t *) b) -
	       (*(const uint64_t *) a < *(const uint64_t *) b);
}

/* Computes simhash_distinct as docs/formats.md defines it, for at least 5 bytes. */
static uint64_t
simhash_by_definition(const char *text, size_t length)
{
	size_t count = length - 4;
	uint64_t *ranks = host_alloc(count * sizeof(uint64_t));
	int balance[64] = {0};
	uint64_t sum = 0;
	uint64_t bits = 0;

	for (size_t i = 0; i < count; i++)
		ranks[i] = hash_mix(hash_key(text + i, 5) ^ hash_salt(0, 1)) >> 16;
	qsort(ranks, count, sizeof(uint64_t), compare_words);
	for (size_t i = 0, voters = 0; i < count && voters < 65536; i++)
	{
		uint64_t vote = hash_mix(ranks[i] ^ hash_salt(0, 0));

		if (i > 0 && ranks[i] == ranks[i - 1])
			continue;
		voters++;
		sum += ranks[i];
		for (int bit = 0; bit < 64; bit++)
			balance[bit] += vote >> bit & 1 ? 1 : -1;
	}
	for (int bit = 0; bit < 64; bit++)
		bits |= (balance[bit] ? balance[bit] > 0 : hash_mix(sum) >> bit & 1) << bit;
	return bits;
}

/* The longest texts have fewer, slightly more and far more shingles than may vote. */
static void
test_distinct_simhash(void)
{
	static const size_t cases[][2] = {{5, 26},     {6, 26},      {60, 2},     {900, 3},
	                                  {200000, 4}, {200000, 10}, {300000, 26}};
	bool defined = true;

	for (size_t i = 0; i < LENGTH(cases); i++)
	{
		size_t length = cases[i][0];
		char *text = host_alloc(length);
		Shingler shingler;

		for (size_t at = 0; at < length; at++)
			text[at] = (char) ('a' + random_below((uint32_t) cases[i][1]));
		shingle_begin(&shingler, text, length, 5, SHINGLE_CHAR);
		defined &= simhash_of_distinct_shingles(&shingler) ==
		           simhash_by_definition(text, length);
	}
	check(defined, "the simhash of distinct shingles is what the format defines");
}

void
test_minhash(void)
{
	test_definition();
	test_repeats_and_empty();
	test_estimates(1, 2000);
	test_estimates(10, 2000);
	test_estimates(200, 2000);
	test_estimates(20000, 300);
	test_bounds(30, 3, 3000, 1);
	test_bounds(100, 100, 20000, 1);
	test_bounds(2, 1, 2, 0.25);
	test_bounds(7, 2, 40, 0.5);
	test_bounds(300, 270, 600, 0.2);
	test_bounds(4000, 2000, 4000, 0.25);
	test_bounds(3000, 30, 30, 0.1);
	test_distinct_simhash();
	check(minhash_estimate_similarity(sign_range(HASHES, 0, 0, 10000000),
	                                  sign_range(HASHES, 0, 10000000, 10000000),
	                                  HASHES) == 0,
	      "disjoint sets of ten million agree in no slot");
}
