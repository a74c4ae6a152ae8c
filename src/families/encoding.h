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
	uint8 reserved;
	uint16 origin;        /* how the values were made, or 0 if that is not known */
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

/*
 * Whether rows of two encodings can share a segment.  Values of unknown origin can be
 * compared with any, so they go with rows of any origin.
 */
static inline bool
lsh_encodings_agree(LshEncoding a, LshEncoding b)
{
	if (!lsh_encoding_is_complete(&a) || !lsh_encoding_is_complete(&b))
		return a.code_size == b.code_size;
	if (a.origin == 0 || b.origin == 0)
		a.origin = b.origin = 0;
	return memcmp(&a, &b, sizeof(LshEncoding)) == 0;
}

/* What an encoding makes of a value. */
typedef enum LshEncoded
{
	LSH_CODED,       /* a code and keys */
	LSH_NO_DISTANCE, /* nothing, as it is near no value; it is kept like a NULL */
	LSH_NOT_CODED    /* nothing, as no code could stand for it; every search gives it */
} LshEncoded;

#endif
