/*
 * short_code_sorter.h
 *	  Sorts cells by their key in each table, in bounded memory.
 */
#ifndef SKETCHES_SHORT_CODE_SORTER_H
#define SKETCHES_SHORT_CODE_SORTER_H

#include "lsh/storage/layout.h"
#include "lsh/write/runs.h"

typedef struct LshShortCodeSorter
{
	LshRuns runs;
	size_t short_code_size;
	uint32 capacity;
	uint32 count;
	uint32 *items;     /* for each row its number, its keys and its cell */
	Posting *postings; /* room to sort them */
} LshShortCodeSorter;

typedef void (*LshShortCodeReceiver)(void *argument, Posting posting,
                                     const void *short_code);

/* For at most so many rows, which come in ascending order. */
extern LshShortCodeSorter lsh_short_code_sorter_make(LshWorkers *workers,
                                                     LshModelShape shape, uint32 rows);
extern void lsh_short_code_sorter_add(LshShortCodeSorter *sorter, uint32 row,
                                      const uint32 *keys, const ShortCode *short_code);

/* After the last row.  A member of a crew leaves all that it has in a closed file. */
extern void lsh_short_code_sorter_end_input(LshShortCodeSorter *sorter);

/* Hands on the cells of a table, in order. */
extern void lsh_short_code_sorter_read(LshShortCodeSorter *sorter, int table,
                                       LshShortCodeReceiver receive, void *argument);

#endif
