/*
 * text.h
 *	  From the database's text to UTF-8, and on to shingles.
 */
#ifndef SKETCHES_TEXT_H
#define SKETCHES_TEXT_H

#include "core/text/shingle.h"

/* Bytes that belong to someone else, and are not terminated. */
typedef struct Bytes
{
	const char *data;
	size_t length;
} Bytes;

/* The text itself where it needs no conversion, else a palloc'd copy. */
extern Bytes text_to_utf8(const char *data, size_t length);

/* Whether bytes from outside are valid UTF-8 without a zero. */
extern bool text_is_utf8(Bytes bytes);

extern text *text_from_utf8(Bytes utf8);

/* Checks the arguments that say how to cut a document, and starts on it. */
extern void text_begin_shingles(Shingler *shingler, Datum document, int size,
                                const text *unit, bool fold);

#endif
