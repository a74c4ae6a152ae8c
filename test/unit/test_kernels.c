/*
 * test_kernels.c
 *	  Tests each set of kernels against the plainest statement of what it must do.
 *
 * The constants of the stored format are written out here as numbers, so that a change
 * to kernels.h fails a test.
 */
#include <string.h>

#include "core/sets/banding.h"
#include "core/util/hash.h"
#include "core/util/host.h"
#include "core/sets/minhash.h"
#include "unit.h"

#define ROUNDS 300

static bool
folds_ascii(size_t length)
{
	static const char alphabet[] = "  \t\n\v\f\r\b\016@AZ[`az{!\037\177";
	char *text = host_alloc(length);
	char *folded = host_alloc(length);
	char *expected = host_alloc(length);
	bool after_space = random_below(2);
	bool in_run = after_space;
	size_t size = 0;

	for (size_t i = 0; i < length; i++)
	{
		char byte = text[i] = alphabet[random_below(sizeof(alphabet) - 1)];
		bool space = strchr(" \t\n\v\f\r", byte) != NULL;

		if (!space)
			expected[size++] = (char) (byte >= 'A' && byte <= 'Z' ? byte + 32 : byte);
		else if (!in_run)
			expected[size++] = ' ';
		in_run = space;
	}
	return kernels->fold_ascii(text, length, folded, &after_space) == size &&
	       memcmp(folded, expected, size) == 0 && after_space == in_run;
}

static bool
throws_keys(size_t count)
{
	int hashes = 1 + (int) random_below(200);
	uint64_t *keys = random_bytes(count * sizeof(uint64_t));
	uint64_t *slots = random_bytes(hashes * sizeof(uint64_t));
	uint64_t *expected =
		memcpy(host_alloc(hashes * sizeof(uint64_t)), slots, hashes * sizeof(uint64_t));
	uint64_t salt = random_bits();
	uint64_t base = (uint64_t) random_below(16384) << 48;

	for (size_t i = 0; i < count; i++)
	{
		uint64_t hash = hash_mix(keys[i] ^ salt);
		uint64_t slot = (hash & 0xFFFFFFFF) * hashes >> 32;

		if (base + (hash >> 16) < expected[slot])
			expected[slot] = base + (hash >> 16);
	}
	kernels->throw_keys(keys, count, salt, base, slots, hashes);
	return memcmp(slots, expected, hashes * sizeof(uint64_t)) == 0;
}

static bool
counts_and_finds_largest(size_t count)
{
	uint32_t *a = random_bytes(++count * sizeof(uint32_t));
	uint32_t *b = random_bytes(count * sizeof(uint32_t));
	uint32_t largest = 0;
	int equal = 0;

	for (size_t i = 0; i < count; i++)
	{
		b[i] = random_below(2) ? a[i] : a[i] ^ 1U << random_below(32);
		equal += a[i] == b[i];
		largest = a[i] > largest ? a[i] : largest;
	}
	return kernels->count_equal(a, b, (int) count) == equal &&
	       kernels->largest(a, (int) count) == largest;
}

static uint32_t
top_bits(uint32_t slot)
{
	return slot * 0x9e3779b1U >> 27;
}

static bool
slices(size_t unused)
{
	uint32_t *slots = random_bytes(128 * sizeof(uint32_t));
	uint8_t *code = random_bytes(80);
	uint8_t expected[80] = {0};

	(void) unused;
	for (int slot = 0; slot < 128; slot++)
		for (int plane = 0; plane < 5; plane++)
			expected[16 * plane + slot / 8] |=
				(top_bits(slots[slot]) >> (4 - plane) & 1) << slot % 8;
	kernels->slice_group(slots, code);
	return memcmp(code, expected, sizeof(expected)) == 0;
}

static bool
matches_codes(size_t hashes)
{
	enum
	{
		ROWS = 6
	};
	int groups = banding_code_groups((int) ++hashes);
	size_t stride = groups * KERNELS_GROUP_SIZE + 7;
	uint32_t *query = random_bytes(hashes * sizeof(uint32_t));
	uint32_t *row = host_alloc(hashes * sizeof(uint32_t));
	uint8_t *query_code = host_alloc(stride - 7);
	uint8_t *codes = host_alloc(ROWS * stride - 7);
	int cutoff = (int) random_below(hashes + 1);
	CodeMatch expected[ROWS];
	CodeMatch matches[ROWS];
	int count = 0;

	banding_code(query, (int) hashes, query_code);
	for (int i = 0; i < ROWS; i++)
	{
		int unequal = 0;

		for (size_t slot = 0; slot < hashes; slot++)
		{
			row[slot] = (int) random_below(ROWS - 1) < i ? (uint32_t) random_bits()
			                                             : query[slot];
			unequal += top_bits(row[slot]) != top_bits(query[slot]);
		}
		banding_code(row, (int) hashes, codes + i * stride);
		if (unequal <= cutoff)
			expected[count++] = (CodeMatch){i, (float) unequal, 0};
	}
	if (kernels->match_sliced(query_code, groups, codes, stride, ROWS, cutoff,
	                          matches) != count)
		return false;
	for (int i = 0; i < count; i++)
		if (matches[i].index != expected[i].index ||
		    matches[i].score != expected[i].score)
			return false;
	return true;
}

void
test_kernels(void)
{
	static const struct
	{
		const char *name;
		bool (*holds)(size_t size);
	} properties[] = {
		{"folds ASCII", folds_ascii},
		{"throws keys", throws_keys},
		{"counts equal slots and finds the largest", counts_and_finds_largest},
		{"slices a group", slices},
		{"matches codes", matches_codes},
	};

	for (const Kernels *const *set = kernels_available(); *set; set++)
		for (size_t i = 0; i < LENGTH(properties); i++)
		{
			bool holds = true;

			kernels = *set;
			for (size_t size = 0; size < ROUNDS; size++)
				holds &= properties[i].holds(size);
			check(holds, "%s %s", kernels->name, properties[i].name);
			host_reset();
		}
}
