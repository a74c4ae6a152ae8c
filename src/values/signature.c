/*
 * signature.c
 *	  A value of type minhash, as it is stored.
 */
#include "postgres.h"

#include "server/call.h"
#include "values/signature.h"

const EnvelopeType signature_type = {
	.name = "minhash",
	.kind = 1,
	.version = SIGNATURE_VERSION,
	.maker = "minhash_sig",
};

static inline size_t
signature_size(int hashes)
{
	return offsetof(Signature, slots) + hashes * sizeof(uint32);
}

Signature *
signature_allocate(int hashes, int64 seed)
{
	size_t size =
		signature_size(argument_in_range("hashes", hashes, 1, MINHASH_MAX_HASHES));
	Signature *signature = palloc(size);

	SET_VARSIZE(signature, size);
	signature->version = SIGNATURE_VERSION;
	signature->reserved = 0;
	signature->hashes = (uint16) hashes;
	signature->seed = seed;
	return signature;
}

Signature *
signature_copy(const Signature *signature)
{
	return memcpy(palloc(VARSIZE(signature)), signature, VARSIZE(signature));
}

Signature *
signature_from_datum(Datum datum)
{
	Signature *signature = (Signature *) DatumGetPointer(datum);

	if (VARATT_IS_EXTENDED(signature))
		signature = (Signature *) PG_DETOAST_DATUM(datum);
	if (VARSIZE(signature) > VARHDRSZ && signature->version != SIGNATURE_VERSION)
		envelope_reject_version(&signature_type, signature->version);
	if (VARSIZE(signature) < signature_size(1) ||
	    VARSIZE(signature) != signature_size(signature->hashes))
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
		        errmsg("stored value of type minhash has a wrong size, %u bytes",
		               (unsigned) VARSIZE(signature)));
	return signature;
}

void
signature_require_shape(const Signature *signature, int hashes, int64 seed,
                        const char *hint)
{
	if (!signature_has_shape(signature, hashes, seed))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("signatures do not match: %d hashes with seed %lld, and %d "
		               "hashes with seed %lld",
		               hashes, (long long) seed, signature->hashes,
		               (long long) signature->seed),
		        errhint("%s", hint));
}

void
signature_require_match(const Signature *a, const Signature *b)
{
	signature_require_shape(b, a->hashes, a->seed,
	                        "Compute both with the same hashes and seed.");
}

double
signature_similarity(const Signature *a, const Signature *b)
{
	signature_require_match(a, b);
	return minhash_estimate_similarity(a->slots, b->slots, a->hashes);
}

void
signature_require_bands(int hashes, int bands, int rows)
{
	if (bands < 1 || rows < 1 || (int64) bands * rows > hashes)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot cut %d bands of %d rows from a signature of %d hashes",
		           bands, rows, hashes),
			errhint("Use bands and rows of at least 1, with a product of at most %d.",
		            hashes));
}
