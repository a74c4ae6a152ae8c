/*
 * shingle.h
 *	  Slides a window of characters or words over UTF-8 text.
 *
 * Each position of the window gives one shingle.  Texts are compared by their sets of
 * shingles.
 */
#ifndef SKETCHES_SHINGLE_H
#define SKETCHES_SHINGLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * The most units in a shingle.  Each shingle is hashed whole, so this limits the work
 * for each byte of text.
 */
#define SHINGLE_MAX_SIZE 1000

typedef enum ShingleUnit
{
	SHINGLE_CHAR,
	SHINGLE_WORD /* the text has single spaces between words, none at its ends */
} ShingleUnit;

typedef struct Shingler
{
	const char *text;
	size_t length;
	ShingleUnit unit;
	bool ascii;
	bool done;
	size_t start; /* the next shingle is text[start .. end) */
	size_t end;
	size_t unchecked; /* bytes returned since the last check for interrupts */
} Shingler;

/*
 * Starts on a text, with shingles of "size" units.  Empty text has no shingle.  Any
 * other text that is shorter than "size" units is a single shingle.
 */
extern void shingle_begin(Shingler *shingler, const char *text, size_t length, int size,
                          ShingleUnit unit);

/*
 * Points *shingle at the next shingle within the text, or returns false at the end.  A
 * shingle that occurs several times is returned each time.
 */
extern bool shingle_next(Shingler *shingler, const char **shingle, size_t *length);

/* Writes the hash_key of up to "capacity" further shingles, and returns how many. */
extern size_t shingle_next_keys(Shingler *shingler, uint64_t *keys, size_t capacity);

#endif
