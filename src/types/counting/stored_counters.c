/*
 * stored_counters.c
 *	  Writes and reads the stored form of a Linear's counters.
 *
 * The number of counters that are not zero comes first, and then the counters in
 * order.  A run of zeros is written as a 0 followed by the run's length minus one.
 * Zeros at the end are left out.  This is part of the stored format.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "types/counting/stored_counters.h"

void
sketch_write_counters(const Linear *linear, StringInfo buffer)
{
	uint32 next = 0;

	envelope_put_varint(buffer, counters_count_nonzero(&linear->counters));
	for (CounterCursor cursor = counters_begin(&linear->counters);
	     counters_next(&cursor);)
	{
		if (cursor.position > next)
		{
			envelope_put_signed(buffer, 0);
			envelope_put_varint(buffer, cursor.position - next - 1);
		}
		envelope_put_signed(buffer, cursor.value);
		next = cursor.position + 1;
	}
}

void
sketch_read_counters(const Sketch *sketch, Linear *linear, EnvelopeReader *reader)
{
	Counters *counters = &linear->counters;
	uint64 count = envelope_get_varint(
		reader, Min(counters->length, (uint64) (reader->end - reader->next)));

	counters_reserve(counters, count);
	for (uint64 left = count, position = 0; left > 0; left--, position++)
	{
		int64 value = envelope_get_signed(reader);

		if (value == 0)
		{
			position += 1 + envelope_get_varint(reader, counters->length);
			value = envelope_get_signed(reader);
		}
		if (value == 0 || position >= counters->length)
			envelope_reject(reader, "Its counters are out of place.");
		*counters_at(counters, (uint32) position) = value;
		CHECK_FOR_INTERRUPTS();
	}
	if (!linear_is_consistent(linear) || (count > 0 && !sketch->kind.name[0]))
		envelope_reject(reader, "Its counters contradict its total or its kind.");
}
