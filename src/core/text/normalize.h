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
	NORMALIZE_SPACES, /* each run of white space one space, ends trimmed */
	NORMALIZE_FOLD    /* Unicode's NFKC_Casefold, and then the same */
} NormalizeMode;

typedef enum NormalizeStatus
{
	NORMALIZE_OK,
	NORMALIZE_INVALID_UTF8,
	NORMALIZE_TOO_LONG
} NormalizeStatus;

/* The length of the run of ASCII characters that text starts with. */
extern size_t normalize_ascii_prefix(const char *text, size_t length);

/*
 * On success *result is memory from host_alloc, not terminated.  Takes time
 * linear in the length, whatever the text.
 */
extern NormalizeStatus normalize_text(const char *text, size_t length,
                                      NormalizeMode mode, char **result,
                                      size_t *result_length);

#endif
