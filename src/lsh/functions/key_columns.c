/*
 * key_columns.c
 *	  Keeps the keys that many rows have in many hash tables, to be read table by table.
 */
#include "postgres.h"

#include "lsh/functions/key_columns.h"

/*
 * Rows are turned into columns in chunks of about so many keys.  With 32 tables, a
 * column is then read from a file in pieces of 8 kB.
 */
#define CHUNK_KEYS 65536

LshKeyColumns
lsh_key_columns_begin(int tables, uint32 most, size_t *memory)
{
	uint32 rows = Min(CHUNK_KEYS / tables, most);

	return (LshKeyColumns){.tables = tables,
	                       .chunk_rows = rows,
	                       .chunk = palloc(sizeof(uint32) * rows * tables),
	                       .records = lsh_records_begin(sizeof(uint32) * rows,
	                                                    (uint64) (most / rows) * tables,
	                                                    memory)};
}

void
lsh_key_columns_end(LshKeyColumns *columns)
{
	pfree(columns->chunk);
	lsh_records_end(&columns->records);
}

void
lsh_key_columns_append(LshKeyColumns *columns, const uint32 *keys)
{
	size_t rows = columns->chunk_rows;
	size_t place = columns->count++ % rows;

	for (int table = 0; table < columns->tables; table++)
		columns->chunk[table * rows + place] = keys[table];
	for (int table = 0; place == rows - 1 && table < columns->tables; table++)
		lsh_records_append(&columns->records, columns->chunk + table * rows);
}

void
lsh_key_columns_read(LshKeyColumns *columns, int table, uint32 *keys)
{
	size_t rows = columns->chunk_rows;

	for (uint64 record = table; record < columns->records.count;
	     record += columns->tables, keys += rows)
		memmove(keys, lsh_records_get(&columns->records, record, keys),
		        rows * sizeof(uint32));
	memcpy(keys, columns->chunk + table * rows, columns->count % rows * sizeof(uint32));
}
