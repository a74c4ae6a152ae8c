/*
 * minhash.c
 *	  MinHash signatures by fast similarity sketching.
 *
 * While a signature is being built, its slots are "wide": they are 64-bit fixed-point
 * numbers, with the round in the high bits and KERNELS_FRACTION_BITS of fraction below
 * it.  At the end they are "narrowed" to the stored 32 bits.  Narrowing preserves
 * order, so it does not matter whether a minimum is taken before it or after.
 */
#include "core/sets/minhash.h"

#include <math.h>

#include "core/kernels/kernels.h"
#include "core/util/hash.h"
#include "core/util/host.h"

/*
 * A wide value has up to 63 bits, so the exponent needs 6 of a stored slot's 32 bits,
 * and the mantissa gets the rest.  This is part of the stored format.
 */
#define MANTISSA_BITS 26

/*
 * The wide values that the last resort gives lie in [LAST_RESORT, 2 * LAST_RESORT).
 * That is just above the values of MINHASH_MAX_HASHES rounds, so a thrown element
 * always wins.  This too is part of the stored format.
 */
#define LAST_RESORT (UINT64_C(1) << 62)
#define WIDE_EMPTY UINT64_MAX

/*
 * Every round reads all keys, so we take them in batches of 16 kB that stay in cache.
 */
#define BATCH_KEYS 2048

/*
 * After this many throws of distinct keys for each slot, a given slot is still empty
 * with a chance of only e^-16.  This affects speed, not the signature.
 */
#define THROWS_TO_FILL 16

static inline uint64_t
round_start(int round)
{
	return (uint64_t) round << KERNELS_FRACTION_BITS;
}

static inline uint32_t
narrow(uint64_t wide)
{
	int dropped =
		bytes_bit_length(wide | UINT64_C(1) << MANTISSA_BITS) - 1 - MANTISSA_BITS;

	return ((uint32_t) dropped << MANTISSA_BITS) + (uint32_t) (wide >> dropped);
}

/* Returns the least wide value that narrows to "slot", which must be valid. */
static inline uint64_t
widen(uint32_t slot)
{
	int dropped = slot >> MANTISSA_BITS ? (int) (slot >> MANTISSA_BITS) - 1 : 0;

	return (uint64_t) (slot - ((uint32_t) dropped << MANTISSA_BITS)) << dropped;
}

static inline uint64_t
last_resort(uint64_t key, uint64_t salt)
{
	return LAST_RESORT | hash_mix(key ^ salt) >> 2;
}

/*
 * Removes most repeated keys, and returns how many keys are left.  Repeats that it
 * misses cost time, but do not change the signature.
 */
static size_t
drop_repeats(uint64_t *keys, size_t count)
{
	uint16_t kept_at[2 * BATCH_KEYS] = {0};
	size_t kept = 1;

	for (size_t i = 1; i < count; i++)
	{
		uint16_t *place = &kept_at[hash_mix(keys[i]) % (2 * BATCH_KEYS)];

		if (keys[*place] != keys[i])
		{
			*place = (uint16_t) kept;
			keys[kept++] = keys[i];
		}
	}
	return kept;
}

/* Adds a batch of at least 1 and at most BATCH_KEYS keys to wide slots. */
static void
add_batch(uint64_t *wide, int hashes, uint64_t seed, uint64_t *keys, size_t count)
{
	int open = 0; /* the slots before this one are final for this batch */
	bool distinct = false;

	host_check_interrupts();
	for (int round = 0; round < hashes && open < hashes; round++)
	{
		/*
		 * If slots are still empty after so many throws, the batch must be mostly
		 * repeats.  Drop them, or each of the many rounds to come would throw them
		 * all.
		 */
		if (!distinct && round >= 2 &&
		    (size_t) round * count > (size_t) THROWS_TO_FILL * hashes)
		{
			count = drop_repeats(keys, count);
			distinct = true;
		}
		kernels->throw_keys(keys, count, hash_salt(seed, round), round_start(round),
		                    wide, hashes);
		while (open < hashes && wide[open] < round_start(round + 1))
			open++;
	}
	for (int slot = open; slot < hashes; slot++)
	{
		uint64_t salt;

		if (wide[slot] < LAST_RESORT)
			continue;
		salt = hash_salt(seed, (uint64_t) hashes + slot);
		for (size_t i = 0; i < count; i++)
		{
			uint64_t value = last_resort(keys[i], salt);

			if (value < wide[slot])
				wide[slot] = value;
		}
	}
}

static uint64_t *
begin_wide(int hashes)
{
	return memset(host_alloc(hashes * sizeof(uint64_t)), 0xFF,
	              hashes * sizeof(uint64_t));
}

static void
end_wide(uint32_t *slots, uint64_t *wide, int hashes)
{
	if (wide[0] == WIDE_EMPTY)
		minhash_clear(slots, hashes);
	else
		for (int i = 0; i < hashes; i++)
			slots[i] = narrow(wide[i]);
	host_free(wide);
}

void
minhash_clear(uint32_t *slots, int hashes)
{
	memset(slots, 0xFF, hashes * sizeof(uint32_t));
}

void
minhash_of_keys(uint32_t *slots, int hashes, uint64_t seed, uint64_t *keys,
                size_t count)
{
	uint64_t *wide = begin_wide(hashes);

	for (size_t at = 0; at < count; at += BATCH_KEYS)
		add_batch(wide, hashes, seed, keys + at,
		          count - at < BATCH_KEYS ? count - at : BATCH_KEYS);
	end_wide(slots, wide, hashes);
}

void
minhash_of_shingles(uint32_t *slots, int hashes, uint64_t seed, Shingler *shingler)
{
	uint64_t *wide = begin_wide(hashes);
	uint64_t keys[BATCH_KEYS];
	size_t count;

	while ((count = shingle_next_keys(shingler, keys, BATCH_KEYS)) > 0)
		add_batch(wide, hashes, seed, keys, count);
	end_wide(slots, wide, hashes);
}

void
minhash_add_key(uint32_t *slots, int hashes, uint64_t seed, uint64_t key)
{
	uint32_t largest = kernels->largest(slots, hashes);

	for (int round = 0; round < hashes && narrow(round_start(round)) <= largest;
	     round++)
	{
		uint64_t hash = hash_mix(key ^ hash_salt(seed, round));
		uint32_t *slot = &slots[kernels_slot(hash, hashes)];
		uint32_t value = narrow(round_start(round) | kernels_fraction(hash));

		if (value < *slot)
			*slot = value;
	}
	if (largest < narrow(LAST_RESORT))
		return;
	for (int i = 0; i < hashes; i++)
	{
		uint32_t value;

		if (slots[i] < narrow(LAST_RESORT))
			continue;
		value = narrow(last_resort(key, hash_salt(seed, (uint64_t) hashes + i)));
		if (value < slots[i])
			slots[i] = value;
	}
}

void
minhash_merge(uint32_t *slots, const uint32_t *other, int hashes)
{
	for (int i = 0; i < hashes; i++)
		slots[i] = other[i] < slots[i] ? other[i] : slots[i];
}

int
minhash_find_invalid(const uint32_t *slots, int hashes)
{
	for (int i = 0; i < hashes; i++)
	{
		bool thrown = slots[i] < narrow(round_start(hashes));
		bool resorted = hashes > 1 && slots[i] >= narrow(LAST_RESORT) &&
		                slots[i] <= narrow(2 * LAST_RESORT - 1);

		if (minhash_is_empty(slots) ? slots[i] != MINHASH_EMPTY : !thrown && !resorted)
			return i;
	}
	return -1;
}

double
minhash_estimate_similarity(const uint32_t *a, const uint32_t *b, int hashes)
{
	if (minhash_is_empty(a))
		return 0;
	return minhash_share(kernels->count_equal(a, b, hashes), hashes);
}

/*
 * For each slot, take the chance that a single element would have given it a greater
 * value.  Minus the logarithm of that chance is exponentially distributed, and its
 * rate is the number of elements.  We estimate the rate from the sum over all slots;
 * dividing hashes - 1 by the sum, rather than "hashes", removes the bias.
 */
double
minhash_estimate_cardinality(const uint32_t *slots, int hashes)
{
	double per_round = hashes > 1 ? -log1p(-1.0 / hashes) : 0;
	double sum = 0;

	if (minhash_is_empty(slots))
		return 0;
	for (int i = 0; i < hashes; i++)
	{
		uint64_t wide = widen(slots[i]);

		if (wide >= LAST_RESORT)
			sum += hashes * per_round -
			       log1p(-(double) (wide - LAST_RESORT) / (double) LAST_RESORT);
		else
		{
			double rounds;
			double fraction =
				modf(((double) wide + 0.5) / (double) round_start(1), &rounds);

			sum += rounds * per_round - log1p(-fraction / hashes);
		}
	}
	return fmax(1, (hashes > 1 ? hashes - 1 : 1) / sum);
}
