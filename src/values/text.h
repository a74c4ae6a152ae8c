/*
 * text.h
 *	  From the database's text to UTF-8, and on to shingles.
 */
#ifndef SKETCHES_TEXT_H
#define SKETCHES_TEXT_H

#include "core/text/shingle.h"

/* A view of bytes that are owned elsewhere.  They need not end with a zero byte. */
typedef struct Bytes
{
	const char *data;
	size_t length;
} Bytes;

/* Returns the text itself if it needs no conversion, and otherwise a palloc'd copy. */
extern Bytes text_to_utf8(const char *data, size_t length);

/* Checks that untrusted bytes are valid UTF-8, and contain no zero byte. */
extern bool text_is_utf8(Bytes bytes);

extern text *text_from_utf8(Bytes utf8);

/* How to cut a document into shingles. */
typedef struct ShingleSettings
{
	int size;
	ShingleUnit unit;
	bool fold;
} ShingleSettings;

/* Raises an error unless these arguments of a SQL function are valid. */
extern ShingleSettings text_check_settings(int size, const text *unit, bool fold);

/* The unit as SQL spells it. */
static inline const char *
text_unit_name(ShingleUnit unit)
{
	return unit == SHINGLE_WORD ? "word" : "char";
}

extern void text_begin_shingles(Shingler *shingler, Datum document,
                                ShingleSettings settings);

#endif
