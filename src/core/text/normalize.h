/*
 * normalize.h
 *	  Brings UTF-8 text to the one form in which it is cut into shingles.
 */
#ifndef SKETCHES_NORMALIZE_H
#define SKETCHES_NORMALIZE_H

#include <stdbool.h>
#include <stddef.h>

/* The longest text, in bytes, before and after normalisation. */
#define NORMALIZE_MAX_LENGTH ((size_t) 256 * 1024 * 1024)

typedef enum NormalizeMode
{
	NORMALIZE_SPACES, /* turn each run of white space into a space; trim the ends */
	NORMALIZE_FOLD    /* apply NFKD and NFKC_Casefold first, then do the same */
} NormalizeMode;

typedef enum NormalizeStatus
{
	NORMALIZE_OK,
	NORMALIZE_INVALID_UTF8,
	NORMALIZE_TOO_LONG
} NormalizeStatus;

/* Returns the number of ASCII characters at the start of the text. */
extern size_t normalize_ascii_prefix(const char *text, size_t length);

/*
 * Normalises a text.  On success, *result is memory from host_alloc, with no
 * terminating zero byte.  The time is linear in the length, whatever the text.
 */
extern NormalizeStatus normalize_text(const char *text, size_t length,
                                      NormalizeMode mode, char **result,
                                      size_t *result_length);

#endif
