/*
 * key_columns.h
 *	  Keeps the keys that many rows have in many hash tables, to be read table by table.
 */
#ifndef SKETCHES_KEY_COLUMNS_H
#define SKETCHES_KEY_COLUMNS_H

#include "lsh/functions/records.h"

typedef struct LshKeyColumns
{
	int tables;
	uint32 count;
	uint32 chunk_rows;
	uint32 *chunk;      /* the keys of the last rows, table by table */
	LshRecords records; /* each has the keys of one chunk in one table */
} LshKeyColumns;

/* Makes room for up to "most" rows, and subtracts what that takes from *memory. */
extern LshKeyColumns lsh_key_columns_begin(int tables, uint32 most, size_t *memory);
extern void lsh_key_columns_end(LshKeyColumns *columns);

extern void lsh_key_columns_append(LshKeyColumns *columns, const uint32 *keys);

/* Writes the key that each row has in one table, in the order of the rows. */
extern void lsh_key_columns_read(LshKeyColumns *columns, int table, uint32 *keys);

#endif
