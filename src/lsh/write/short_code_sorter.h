/*
 * short_code_sorter.h
 *	  Sorts cells by their key in each table, in bounded memory.
 */
#ifndef SKETCHES_SHORT_CODE_SORTER_H
#define SKETCHES_SHORT_CODE_SORTER_H

#include "lsh/storage/layout.h"
#include "lsh/write/runs.h"

typedef struct LshCellSorter
{
	LshRuns runs;
	size_t cell_size;
	uint32 capacity;
	uint32 count;
	uint32 *items;     /* for each row its number, its keys and its cell */
	Posting *postings; /* room to sort them */
} LshCellSorter;

typedef void (*LshCellReceiver)(void *argument, Posting posting, const void *cell);

/* For at most so many rows, which come in ascending order. */
extern LshCellSorter lsh_cell_sorter_make(LshCrew *crew, LshCellShape shape,
                                          uint32 rows);
extern void lsh_cell_sorter_add(LshCellSorter *sorter, uint32 row, const uint32 *keys,
                                const Cell *cell);

/* After the last row.  A member of a crew leaves all that it has in a closed file. */
extern void lsh_cell_sorter_end_input(LshCellSorter *sorter);

/* Hands on the cells of a table, in order. */
extern void lsh_cell_sorter_read(LshCellSorter *sorter, int table,
                                 LshCellReceiver receive, void *argument);

#endif
