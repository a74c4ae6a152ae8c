/*
 * records.c
 *	  An array of records of one size, whose end lies in a temporary file if need be.
 */
#include "postgres.h"

#include "lsh/functions/records.h"

LshRecords
lsh_records_begin(size_t size, uint64 most, size_t *memory)
{
	uint64 capacity = Min(most, *memory / size);

	*memory -= capacity * size;
	return (LshRecords){
		.size = size,
		.capacity = capacity,
		.bytes = MemoryContextAllocHuge(CurrentMemoryContext, capacity * size),
		.context = CurrentMemoryContext};
}

void
lsh_records_end(LshRecords *records)
{
	pfree(records->bytes);
	if (records->rest)
		lsh_spool_close(records->rest);
}

void
lsh_records_append(LshRecords *records, const void *record)
{
	uint64 number = records->count++;
	MemoryContext previous;

	if (number < records->capacity)
	{
		memcpy(records->bytes + number * records->size, record, records->size);
		return;
	}
	previous = MemoryContextSwitchTo(records->context);
	if (!records->rest)
		records->rest = lsh_spool_create(NULL, NULL);
	lsh_spool_append(records->rest, record, records->size);
	MemoryContextSwitchTo(previous);
}

const void *
lsh_records_get(LshRecords *records, uint64 number, void *buffer)
{
	if (number < records->capacity)
		return records->bytes + number * records->size;
	lsh_spool_read(records->rest,
	               (off_t) ((number - records->capacity) * records->size), buffer,
	               records->size);
	return buffer;
}
