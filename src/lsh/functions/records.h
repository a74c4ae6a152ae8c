/*
 * records.h
 *	  An array of records of one size, whose end lies in a temporary file if need be.
 */
#ifndef SKETCHES_RECORDS_H
#define SKETCHES_RECORDS_H

#include "lsh/write/spool.h"

typedef struct LshRecords
{
	size_t size; /* of a record */
	uint64 count;
	uint64 capacity; /* of "bytes", in records */
	char *bytes;
	LshSpool *rest; /* NULL until it is needed */
	MemoryContext context;
} LshRecords;

/* Makes room for up to "most" records, and subtracts what that takes from *memory. */
extern LshRecords lsh_records_begin(size_t size, uint64 most, size_t *memory);
extern void lsh_records_end(LshRecords *records);

extern void lsh_records_append(LshRecords *records, const void *record);

/* Returns a record where it lies in memory, or else reads it into "buffer". */
extern const void *lsh_records_get(LshRecords *records, uint64 number, void *buffer);

static inline void
lsh_records_prefetch(const LshRecords *records, uint64 number)
{
	if (number >= records->capacity)
		return;
	__builtin_prefetch(records->bytes + number * records->size);
	__builtin_prefetch(records->bytes + (number + 1) * records->size - 1);
}

#endif
