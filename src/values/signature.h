/*
 * signature.h
 *	  A value of type minhash, as it is stored.
 */
#ifndef SKETCHES_SIGNATURE_H
#define SKETCHES_SIGNATURE_H

#include "fmgr.h"

#include "core/sets/minhash.h"
#include "server/compat.h"
#include "values/envelope.h"

#define SIGNATURE_VERSION 1
#define SIGNATURE_DEFAULT_HASHES 128

typedef struct Signature
{
	int32 varlena_header;
	uint8 version;
	uint8 reserved; /* 0 */
	uint16 hashes;
	int64 seed;
	uint32 slots[FLEXIBLE_ARRAY_MEMBER];
} Signature;

#define PG_GETARG_SIGNATURE(n) signature_from_datum(PG_GETARG_DATUM(n))

extern const EnvelopeType signature_type;

/* Checks "hashes", and leaves the slots unset. */
extern Signature *signature_allocate(int hashes, int64 seed);

extern Signature *signature_copy(const Signature *signature);

/* Detoasts, and checks the version and the size. */
extern Signature *signature_from_datum(Datum datum);

static inline bool
signature_has_shape(const Signature *signature, int hashes, int64 seed)
{
	return signature->hashes == hashes && signature->seed == seed;
}

/* These raise an error that names both shapes, unless they are the same. */
extern void signature_require_shape(const Signature *signature, int hashes, int64 seed,
                                    const char *hint);
extern void signature_require_match(const Signature *a, const Signature *b);

/* Raises an error unless these bands can be cut from a signature of "hashes" slots. */
extern void signature_require_bands(int hashes, int bands, int rows);

/* Returns the share of equal slots.  Raises an error if the shapes differ. */
extern double signature_similarity(const Signature *a, const Signature *b);

#endif
