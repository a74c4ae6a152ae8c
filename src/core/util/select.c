/*
 * select.c
 *	  Finds the value of a given rank in linear time.
 *
 * Each pass divides the values' range into at most 256 equal intervals, and keeps only
 * the values in the interval that holds the rank.  Unlike quickselect, this has no
 * slow input.  It also suits our callers, whose values are mostly small counts with
 * many ties.
 */
#include "core/util/select.h"

#include "core/util/bytes.h"
#include "core/util/host.h"

/* For so few values, comparing all pairs is no more work than 256 counters are. */
#define FEW 16

static int64_t
select_among_few(const int64_t *values, size_t count, size_t rank)
{
	int64_t found = 0;

	for (size_t i = 0; i < count; i++)
	{
		size_t below = 0;

		for (size_t other = 0; other < count; other++)
			below += other < i ? values[other] <= values[i] : values[other] < values[i];
		found = below == rank ? values[i] : found;
	}
	return found;
}

int64_t
select_ranked(int64_t *values, size_t count, size_t rank)
{
	while (count > FEW)
	{
		size_t sizes[256] = {0};
		int64_t least = values[0];
		int64_t most = values[0];
		size_t digit = 0;
		size_t kept = 0;
		int shift;

		for (size_t i = 1; i < count; i++)
		{
			least = values[i] < least ? values[i] : least;
			most = values[i] > most ? values[i] : most;
		}
		if (least == most)
			return least;
		shift = bytes_bit_length(((uint64_t) most - (uint64_t) least) >> 8);
		for (size_t i = 0; i < count; i++)
			sizes[((uint64_t) values[i] - (uint64_t) least) >> shift]++;
		for (; rank >= sizes[digit]; digit++)
			rank -= sizes[digit];
		for (size_t i = 0; i < count; i++)
		{
			values[kept] = values[i];
			kept += ((uint64_t) values[i] - (uint64_t) least) >> shift == digit;
		}
		count = kept;
	}
	return select_among_few(values, count, rank);
}

float
select_float(const float *values, size_t count, size_t rank)
{
	int64_t *ordered = host_alloc(count * sizeof(int64_t));
	int64_t found;

	for (size_t i = 0; i < count; i++)
		ordered[i] = bytes_in_order(values[i]);
	found = select_ranked(ordered, count, rank);
	host_free(ordered);
	return bytes_from_order((uint32_t) found);
}
