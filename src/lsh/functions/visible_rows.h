/*
 * visible_rows.h
 *	  The rows of a table that the caller may see, numbered in the order of their ids.
 */
#ifndef SKETCHES_VISIBLE_ROWS_H
#define SKETCHES_VISIBLE_ROWS_H

#include "lsh/search/fetch.h"

#define LSH_NO_ROW PG_UINT32_MAX

/* The table, or one of its partitions, with its index. */
typedef struct LshPart
{
	Relation heap;
	LshIndex index;
	IndexScanDesc scan;
	LshFetcher *fetcher;
} LshPart;

typedef struct LshVisibleRows
{
	Relation table;
	List *parts;
	uint32 count;
	Datum *ids;
	uint64 *places;               /* of each row: its part's number above its TID */
	struct numbers_hash *numbers; /* of the rows, by their places */
} LshVisibleRows;

/* The ids are the column's values, cast to this type. */
extern LshVisibleRows *lsh_visible_rows_read(Oid index_oid, const char *id_column,
                                             Oid id_type);
extern void lsh_visible_rows_close(LshVisibleRows *visible);

/* The number of the part that holds a row. */
extern int lsh_visible_rows_part(const LshVisibleRows *visible, uint32 row);

/* After preparing: the row that a part's index has under this TID, or LSH_NO_ROW. */
extern void lsh_visible_rows_prepare_finding(LshVisibleRows *visible);
extern uint32 lsh_visible_rows_find(LshVisibleRows *visible, int part,
                                    ItemPointerData tid);

/* Fetches the indexed value of a row, with the same result as lsh_fetch_value. */
extern bool lsh_visible_rows_value(const LshVisibleRows *visible, uint32 row,
                                   Datum *value);

#endif
