/*
 * schemes.c
 *	  Compares ways to compute a MinHash signature whose union is taken slot by slot.
 *
 * Every scheme is plain C over the same hash function, and ours is also run with its
 * kernels.  The error is measured on pairs of sets with a true similarity of 0.5.
 */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "core/kernels/kernels.h"
#include "core/sets/minhash.h"
#include "core/util/hash.h"

#define HASHES 128
#define LARGEST_SET 30000

typedef void (*Scheme)(uint32_t *slots, uint64_t seed, uint64_t *keys, size_t count);

/* One multiplication and one minimum for each element and slot. */
static void
classic(uint32_t *slots, uint64_t seed, uint64_t *keys, size_t count)
{
	uint32_t factors[HASHES];

	for (int slot = 0; slot < HASHES; slot++)
		factors[slot] = (uint32_t) hash_salt(seed, slot) | 1;
	minhash_clear(slots, HASHES);
	for (size_t i = 0; i < count; i++)
	{
		uint32_t hash = (uint32_t) hash_mix(keys[i] ^ hash_mix(seed));

		for (int slot = 0; slot < HASHES; slot++)
			slots[slot] =
				hash * factors[slot] < slots[slot] ? hash * factors[slot] : slots[slot];
	}
}

/*
 * Ertl's SuperMinHash.  Each element deals the levels 0, 1, ... to the slots in a
 * random order, and stops at the first level that can no longer lower any slot.
 */
static void
super_minhash(uint32_t *slots, uint64_t seed, uint64_t *keys, size_t count)
{
	size_t dealt_by[HASHES] = {0};
	int order[HASHES];
	int at_level[HASHES] = {[HASHES - 1] = HASHES};
	int top = HASHES - 1;

	memset(slots, 0x7F, HASHES * sizeof(uint32_t));
	for (size_t i = 1; i <= count; i++)
		for (int level = 0; level <= top; level++)
		{
			uint64_t hash = hash_mix(keys[i - 1] ^ hash_salt(seed, level));
			int other = level + (int) kernels_slot(hash, HASHES - level);
			int slot = dealt_by[other] == i ? order[other] : other;
			uint32_t value = (uint32_t) level << 24 | (uint32_t) (hash >> 40);

			order[other] = dealt_by[level] == i ? order[level] : level;
			dealt_by[other] = i;
			if (value >= slots[slot])
				continue;
			at_level[slots[slot] >> 24]--;
			at_level[level]++;
			slots[slot] = value;
			while (at_level[top] == 0)
				top--;
		}
}

static void
ours(uint32_t *slots, uint64_t seed, uint64_t *keys, size_t count)
{
	minhash_of_keys(slots, HASHES, seed, keys, count);
}

static void
ours_portable(uint32_t *slots, uint64_t seed, uint64_t *keys, size_t count)
{
	const Kernels *const *set = kernels_available();

	while (set[1])
		set++;
	kernels = *set;
	ours(slots, seed, keys, count);
	kernels = kernels_available()[0];
}

static void
measure(Scheme scheme, size_t count)
{
	static uint64_t keys[LARGEST_SET];
	int trials = count < LARGEST_SET ? 20000 : 1000;
	clock_t start = clock();
	double squared = 0;

	for (int trial = 0; trial < trials; trial++)
	{
		uint32_t slots[2][HASHES];

		for (size_t side = 0; side < 2; side++)
		{
			for (size_t i = 0; i < count; i++)
				keys[i] = side * count / 3 + i;
			scheme(slots[side], trial, keys, count);
		}
		squared +=
			pow(minhash_estimate_similarity(slots[0], slots[1], HASHES) - 0.5, 2);
	}
	printf(" %.1f \u00b5s, %.3f |",
	       (double) (clock() - start) / CLOCKS_PER_SEC / trials / 2 * 1e6,
	       sqrt(squared / trials));
}

int
main(void)
{
	static const size_t sizes[] = {3, 30, 600, LARGEST_SET};
	static const struct
	{
		const char *name;
		Scheme scheme;
	} schemes[] = {
		{"classic", classic},
		{"SuperMinHash", super_minhash},
		{"fast similarity sketching", ours_portable},
		{"the same with kernels, as used", ours},
	};

	kernels = kernels_available()[0];
	printf("\nMinHash schemes: time a signature, and root-mean-square error at "
	       "similarity 0.5\n\n");
	printf("| Scheme | 3 elements | 30 | 600 | 30,000 |\n|---|---|---|---|---|\n");
	for (size_t i = 0; i < sizeof(schemes) / sizeof(schemes[0]); i++)
	{
		printf("| %s |", schemes[i].name);
		for (size_t size = 0; size < sizeof(sizes) / sizeof(sizes[0]); size++)
			measure(schemes[i].scheme, sizes[size]);
		printf("\n");
	}
	return 0;
}
