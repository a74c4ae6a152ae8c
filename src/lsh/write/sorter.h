/*
 * sorter.h
 *	  Sorts rows by their key in each of several tables, in bounded memory.
 */
#ifndef SKETCHES_SORTER_H
#define SKETCHES_SORTER_H

#include "lsh/write/writer.h"

typedef struct LshSorter LshSorter;

typedef struct LshSortShape
{
	int tables;
	int key_bits; /* a key is the number of its table above so many bits */
} LshSortShape;

/* For the writer's segment.  It has a memory context of its own, until it is ended. */
extern LshSorter *lsh_sorter_begin(LshWriter *writer, LshSortShape shape,
                                   size_t memory);
extern void lsh_sorter_end(LshSorter *sorter);

/* The most rows whose runs can be merged in one pass. */
extern uint64 lsh_sorter_max_rows(const LshSorter *sorter);

/* Rows come in ascending order.  The keys need not be aligned. */
extern void lsh_sorter_add(LshSorter *sorter, uint32 row, const void *keys);

/*
 * In a parallel build each process hands over its rows.  In a later step, a new sorter
 * in each process takes over the rows of them all.
 */
extern void lsh_sorter_hand_over(LshSorter *sorter);
extern void lsh_sorter_take_over(LshSorter *sorter);

/* The postings of so many tables from "first" on, until the next call. */
extern PostingStream *lsh_sorter_read(LshSorter *sorter, int first, int tables);

#endif
