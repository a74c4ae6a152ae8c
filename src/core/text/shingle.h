/*
 * shingle.h
 *	  Slides a window of characters or words over UTF-8 text.
 */
#ifndef SKETCHES_SHINGLE_H
#define SKETCHES_SHINGLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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

/* Empty text has no shingle; other text shorter than "size" units is one. */
extern void shingle_begin(Shingler *shingler, const char *text, size_t length, int size,
                          ShingleUnit unit);

/* The next shingle, repeats included, as a part of the text; false at the end. */
extern bool shingle_next(Shingler *shingler, const char **shingle, size_t *length);

/* The hash_key of up to "capacity" further shingles; returns how many. */
extern size_t shingle_next_keys(Shingler *shingler, uint64_t *keys, size_t capacity);

#endif
