/*
 * radix_sort.c
 *	  A stable sort of 64-bit numbers by some of their bits.
 */
#include "core/util/radix_sort.h"

#include <string.h>

#include "core/util/host.h"

/*
 * Each pass sorts by one digit.  Wider digits mean fewer passes, but more counters to
 * clear and add up in each.  Digits of 11 bits sort 32 bits in three passes, with
 * 16 kB of counters.
 */
#define MAX_DIGIT_BITS 11
#define SMALL_DIGIT_BITS 8

/*
 * The counters cost the same however few numbers there are.  So a small input gets
 * small digits, and a tiny one an insertion sort.  Both limits affect only speed.
 */
#define INSERTION_SORT_BELOW 48
#define SMALL_DIGITS_BELOW 4096

static void
insertion_sort(uint64_t *values, size_t count, uint64_t mask)
{
	for (size_t i = 1; i < count; i++)
	{
		uint64_t value = values[i];
		size_t at = i;

		for (; at > 0 && (values[at - 1] & mask) > (value & mask); at--)
			values[at] = values[at - 1];
		values[at] = value;
	}
}

static void
sort_by_digit(const uint64_t *from, uint64_t *to, size_t count, int shift, int bits)
{
	size_t next[1 << MAX_DIGIT_BITS];
	size_t mask = ((size_t) 1 << bits) - 1;
	size_t total = 0;

	memset(next, 0, (mask + 1) * sizeof(size_t));
	for (size_t i = 0; i < count; i++)
		next[from[i] >> shift & mask]++;
	for (size_t digit = 0; digit <= mask; digit++)
	{
		size_t size = next[digit];

		next[digit] = total;
		total += size;
	}
	for (size_t i = 0; i < count; i++)
		to[next[from[i] >> shift & mask]++] = from[i];
}

uint64_t *
radix_sort(uint64_t *values, uint64_t *scratch, size_t count, int shift, int bits)
{
	int most = count < SMALL_DIGITS_BELOW ? SMALL_DIGIT_BITS : MAX_DIGIT_BITS;

	if (count < INSERTION_SORT_BELOW)
	{
		insertion_sort(values, count, ((UINT64_C(1) << bits) - 1) << shift);
		return values;
	}
	for (int passes = (bits + most - 1) / most; passes > 0; passes--)
	{
		int digit_bits = bits / passes;
		uint64_t *sorted = scratch;

		host_check_interrupts();
		sort_by_digit(values, sorted, count, shift, digit_bits);
		scratch = values;
		values = sorted;
		shift += digit_bits;
		bits -= digit_bits;
	}
	return values;
}
