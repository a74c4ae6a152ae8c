/*
 * test_ranges.c
 *	  Tests the counts of ranges against exact counts, on usual streams and the worst.
 */
#include "core/counting/dyadic.h"
#include "core/util/host.h"
#include "unit.h"

#define VALUES 60000
#define EPSILON 0.05

/* The ends of the range that is made of the most dyadic intervals. */
#define LOW_END UINT64_C(0x0000000000000001)
#define HIGH_END UINT64_C(0xFFFFFFFFFFFFFFFE)

/*
 * Random values are made smaller by "shift" bits, or by a random number of bits if it
 * is negative.  "at_ends" is the weight put just outside each end of that range.
 */
static void
test_stream(const char *name, int shift, int64_t at_ends)
{
	uint64_t *values = host_alloc(VALUES * sizeof(uint64_t));
	double total = VALUES + 2 * (double) at_ends;
	int64_t least = 0;
	int64_t most = 0;
	Dyadic sketch;

	dyadic_begin(&sketch, dyadic_width(EPSILON));
	dyadic_add(&sketch, 0, at_ends);
	dyadic_add(&sketch, UINT64_MAX, at_ends);
	for (int i = 0; i < VALUES; i++)
	{
		values[i] =
			(random_bits() >> (shift < 0 ? (int) random_below(60) + 1 : shift + 1)) + 1;
		dyadic_add(&sketch, values[i], 1);
	}
	for (int trial = 0; trial < 300; trial++)
	{
		uint64_t low = trial == 0 ? LOW_END : values[random_below(VALUES)];
		uint64_t high = trial == 0 ? HIGH_END : values[random_below(VALUES)];
		int64_t excess = dyadic_count(&sketch, low, high);

		for (int i = 0; i < VALUES; i++)
			excess -= values[i] >= low && values[i] <= high;
		least = excess < least ? excess : least;
		most = excess > most ? excess : most;
	}
	check(least == 0 && (double) most <= EPSILON * total,
	      "%s: a range errs by 0 to %.2f of epsilon", name,
	      (double) most / EPSILON / total);
}

void
test_ranges(void)
{
	test_stream("values all over", 0, 0);
	test_stream("values close together", 44, 0);
	test_stream("values of every size", -1, 0);
	test_stream("heavy values just outside the range", 0, VALUES / 15);
}
