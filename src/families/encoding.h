/*
 * encoding.h
 *	  How an index turns a value into a code and keys, and the options that choose it.
 */
#ifndef SKETCHES_ENCODING_H
#define SKETCHES_ENCODING_H

/* The most bytes of a row's code and keys together, so that one row fits a page. */
#define LSH_MAX_ENTRY_SIZE 8000

typedef enum LshOption
{
	LSH_OPTION_THRESHOLD,
	LSH_OPTION_RADIUS,
	LSH_OPTION_BANDS,
	LSH_OPTION_ROWS,
	LSH_OPTION_TABLES,
	LSH_OPTION_HASHES,
	LSH_OPTION_WIDTH,
	LSH_OPTION_P,
	LSH_OPTION_SEED,
	LSH_OPTIONS
} LshOption;

/* What was given in WITH (...). */
typedef struct LshOptions
{
	bool given[LSH_OPTIONS];
	double values[LSH_OPTIONS];
	int64 seed; /* kept apart, because a double cannot hold every seed */
} LshOptions;

static inline double
lsh_option_or(const LshOptions *options, LshOption option, double otherwise)
{
	return options->given[option] ? options->values[option] : otherwise;
}

/*
 * An encoding is stored on the index's pages, and two are equal if their bytes are.  A
 * key has a hash in its low key_bits bits, and the number of its hash table above them.
 */
typedef struct LshEncoding
{
	uint16 tables;
	uint16 code_size;
	uint8 key_bits;
	uint8 reserved[3];
	uint64 parameters[4]; /* the family's own */
} LshEncoding;

/*
 * Most families learn the length of their values from the first one.  Until then the
 * encoding is incomplete, and the index can hold only NULLs with it.
 */
static inline bool
lsh_encoding_is_complete(const LshEncoding *encoding)
{
	return encoding->code_size > 0;
}

#endif
