/*
 * signature.h
 *	  A value of type minhash, as it is stored.
 *
 * A signature may record how it was made.  It then has format version 2, a scheme, and
 * that scheme's fields after its slots.  One without a record has version 1.
 */
#ifndef SKETCHES_SIGNATURE_H
#define SKETCHES_SIGNATURE_H

#include "fmgr.h"

#include "core/sets/minhash.h"
#include "server/compat.h"
#include "values/envelope.h"

#define SIGNATURE_DEFAULT_HASHES 128

/* These numbers are stored. */
typedef enum SignatureScheme
{
	SIGNATURE_UNRECORDED = 0,
	SIGNATURE_OF_TEXT = 1 /* its one field is the origin, a uint16; 0 for a mixture */
} SignatureScheme;

typedef struct Signature
{
	int32 varlena_header;
	uint8 version;
	uint8 scheme;
	uint16 hashes;
	int64 seed;
	uint32 slots[FLEXIBLE_ARRAY_MEMBER];
} Signature;

#define PG_GETARG_SIGNATURE(n) signature_from_datum(PG_GETARG_DATUM(n))

extern const EnvelopeType signature_type;

/*
 * An origin holds the settings with which a text was cut into shingles, exactly.  The
 * origin 0 stands for a set that was made in any way, and matches every other.
 */
extern uint16 signature_origin_of_text(ShingleSettings settings);
extern ShingleSettings signature_settings_of_origin(uint16 origin);
extern const char *signature_describe_origin(uint16 origin);

static inline bool
signature_origins_match(uint16 a, uint16 b)
{
	return a == b || a == 0 || b == 0;
}

static inline uint16
signature_origin(const Signature *signature)
{
	uint16 origin = 0;

	if (signature->scheme == SIGNATURE_OF_TEXT)
		memcpy(&origin, signature->slots + signature->hashes, sizeof(origin));
	return origin;
}

/* The signature must have the scheme SIGNATURE_OF_TEXT. */
static inline void
signature_set_origin(Signature *signature, uint16 origin)
{
	memcpy(signature->slots + signature->hashes, &origin, sizeof(origin));
}

/* Checks "hashes", and leaves the slots unset. */
extern Signature *signature_allocate(int hashes, int64 seed, uint16 origin);

extern Signature *signature_copy(const Signature *signature);

/* Detoasts, and checks the version and the size. */
extern Signature *signature_from_datum(Datum datum);

/* The body of the binary form. */
extern Signature *signature_read(EnvelopeReader *reader);
extern void signature_write(const Signature *signature, StringInfo buffer);

/* Whether a signature can be compared with one that was made like this. */
static inline bool
signature_fits(const Signature *signature, int hashes, int64 seed, uint16 origin)
{
	return signature->hashes == hashes && signature->seed == seed &&
	       signature_origins_match(signature_origin(signature), origin);
}

static inline bool
signatures_match(const Signature *a, const Signature *b)
{
	return signature_fits(b, a->hashes, a->seed, signature_origin(a));
}

/* Where the two above are false, these raise an error that names both sides. */
extern void signature_require_fit(const Signature *signature, int hashes, int64 seed,
                                  uint16 origin, const char *hint);
extern void signature_require_match(const Signature *a, const Signature *b);

/* Raises an error unless these bands can be cut from a signature of "hashes" slots. */
extern void signature_require_bands(int hashes, int bands, int rows);

/* Returns the share of equal slots.  Raises an error unless the two match. */
extern double signature_similarity(const Signature *a, const Signature *b);

#endif
