/*
 * tail.h
 *	  The upper tail of the keys that groups reach, and the rows that it expects in
 *others.
 *
 * horizon.c says what a key is.  A group that has been read has reached some key, and
 * an unread group needs a certain key to hold a wanted row.
 */
#ifndef SKETCHES_TAIL_H
#define SKETCHES_TAIL_H

typedef struct Tail
{
	float start;
	float excess; /* the mean of the keys above the start, less the start */
	float share;  /* of the keys that are above it */
	float weight; /* how many keys the excess rests on */
	float rows;   /* the wanted rows in a group that has any */
} Tail;

/*
 * Takes two or more keys that were reached, and the standard deviation of the cosine
 * with a random direction.  The caller must set "rows".
 */
extern Tail tail_fit(const float *keys, int count, float chance);

#define TAIL_BINS 96
typedef struct TailCounts
{
	int in_bin[TAIL_BINS];
} TailCounts;

/*
 * Counts the keys that are needed, leaving out infinite ones.  It overwrites "scratch".
 */
extern void tail_count(const Tail *tail, const float *keys, int count, int *scratch,
                       TailCounts *counts);

/* How many groups must be read, so that the rest hold at most so many wanted rows. */
extern int tail_needed(const Tail *tail, const TailCounts *counts, float misses);

/* Lists at least the "wanted" lowest of the finite keys, and returns how many. */
extern int tail_list_lowest(const Tail *tail, const TailCounts *counts,
                            const float *keys, int count, int wanted, int *positions);

#endif
