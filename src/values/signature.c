/*
 * signature.c
 *	  A value of type minhash, as it is stored.
 */
#include "postgres.h"

#include "server/call.h"
#include "values/signature.h"

#define VERSION_UNRECORDED 1
#define VERSION_RECORDED 2

/* The bits of an origin, which are stored.  The size is at least 1. */
#define ORIGIN_SIZE 0x3FF
#define ORIGIN_WORDS 0x400
#define ORIGIN_FOLDED 0x800

StaticAssertDecl(SHINGLE_MAX_SIZE <= ORIGIN_SIZE, "an origin holds every size");

const EnvelopeType signature_type = {
	.name = "minhash",
	.kind = 1,
	.version = VERSION_RECORDED,
	.maker = "minhash_sig",
};

uint16
signature_origin_of_text(ShingleSettings settings)
{
	return (uint16) (settings.size |
	                 (settings.unit == SHINGLE_WORD ? ORIGIN_WORDS : 0) |
	                 (settings.fold ? ORIGIN_FOLDED : 0));
}

ShingleSettings
signature_settings_of_origin(uint16 origin)
{
	return (ShingleSettings){origin & ORIGIN_SIZE,
	                         origin & ORIGIN_WORDS ? SHINGLE_WORD : SHINGLE_CHAR,
	                         (origin & ORIGIN_FOLDED) != 0};
}

static inline size_t
signature_size(int hashes, SignatureScheme scheme)
{
	return offsetof(Signature, slots) + hashes * sizeof(uint32) +
	       (scheme == SIGNATURE_OF_TEXT ? sizeof(uint16) : 0);
}

static Signature *
allocate(int hashes, int64 seed, SignatureScheme scheme, uint16 origin)
{
	bool has_record = scheme != SIGNATURE_UNRECORDED;
	size_t size = signature_size(
		argument_in_range("hashes", hashes, 1, MINHASH_MAX_HASHES), scheme);
	Signature *signature = palloc(size);

	SET_VARSIZE(signature, size);
	signature->version = has_record ? VERSION_RECORDED : VERSION_UNRECORDED;
	signature->scheme = (uint8) scheme;
	signature->hashes = (uint16) hashes;
	signature->seed = seed;
	if (has_record)
		signature_set_origin(signature, origin);
	return signature;
}

Signature *
signature_allocate(int hashes, int64 seed, uint16 origin)
{
	return allocate(hashes, seed, origin ? SIGNATURE_OF_TEXT : SIGNATURE_UNRECORDED,
	                origin);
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
	if (VARSIZE(signature) > VARHDRSZ && signature->version != VERSION_UNRECORDED &&
	    signature->version != VERSION_RECORDED)
		envelope_reject_version(&signature_type, signature->version);
	if (VARSIZE(signature) >= offsetof(Signature, slots) &&
	    signature->scheme > SIGNATURE_OF_TEXT)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("value of type minhash has unknown scheme %d", signature->scheme),
			errhint("Install the release of sketches that wrote it, or a later one."));
	if (VARSIZE(signature) < signature_size(1, SIGNATURE_UNRECORDED) ||
	    VARSIZE(signature) != signature_size(signature->hashes, signature->scheme))
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
		        errmsg("stored value of type minhash has a wrong size, %u bytes",
		               (unsigned) VARSIZE(signature)));
	return signature;
}

static uint16
read_record(EnvelopeReader *reader)
{
	int scheme = (int) envelope_get(reader, sizeof(uint8));
	ShingleSettings settings;
	uint16 origin;

	if (scheme != SIGNATURE_OF_TEXT)
		envelope_reject(
			reader,
			psprintf("Its scheme, number %d, is unknown to this release.", scheme));
	origin = (uint16) envelope_get(reader, sizeof(uint16));
	settings = signature_settings_of_origin(origin);
	if (origin != 0 && (settings.size < 1 || settings.size > SHINGLE_MAX_SIZE ||
	                    signature_origin_of_text(settings) != origin))
		envelope_reject(reader, psprintf("No text has the settings 0x%04x.", origin));
	return origin;
}

Signature *
signature_read(EnvelopeReader *reader)
{
	bool has_record = reader->version == VERSION_RECORDED;
	uint16 origin = has_record ? read_record(reader) : 0;
	int hashes = (int) envelope_get(reader, sizeof(uint16));
	Signature *signature;
	int invalid;

	if (hashes < 1 || hashes > MINHASH_MAX_HASHES)
		envelope_reject(reader, psprintf("It claims to have %d hashes.", hashes));
	signature = allocate(hashes, (int64) envelope_get(reader, sizeof(int64)),
	                     has_record ? SIGNATURE_OF_TEXT : SIGNATURE_UNRECORDED, origin);
	for (int i = 0; i < hashes; i++)
		signature->slots[i] = (uint32) envelope_get(reader, sizeof(uint32));
	envelope_end(reader);

	invalid = minhash_find_invalid(signature->slots, hashes);
	if (invalid >= 0)
		envelope_reject(reader, psprintf("No set has the value %u in slot %d.",
		                                 signature->slots[invalid], invalid));
	return signature;
}

void
signature_write(const Signature *signature, StringInfo buffer)
{
	if (signature->scheme == SIGNATURE_OF_TEXT)
	{
		envelope_put(buffer, signature->scheme, sizeof(uint8));
		envelope_put(buffer, signature_origin(signature), sizeof(uint16));
	}
	envelope_put(buffer, signature->hashes, sizeof(uint16));
	envelope_put(buffer, signature->seed, sizeof(int64));
	for (int i = 0; i < signature->hashes; i++)
		envelope_put(buffer, signature->slots[i], sizeof(uint32));
}

const char *
signature_describe_origin(uint16 origin)
{
	ShingleSettings settings = signature_settings_of_origin(origin);

	return psprintf("(size => %d, unit => '%s', fold => %s)", settings.size,
	                text_unit_name(settings.unit), settings.fold ? "true" : "false");
}

void
signature_require_fit(const Signature *signature, int hashes, int64 seed, uint16 origin,
                      const char *hint)
{
	if (signature_fits(signature, hashes, seed, origin))
		return;
	if (signature_fits(signature, hashes, seed, 0))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("signatures do not match: made with %s, and with %s",
		               signature_describe_origin(origin),
		               signature_describe_origin(signature_origin(signature))),
		        errhint("%s", hint));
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
	signature_require_fit(b, a->hashes, a->seed, signature_origin(a),
	                      "Compute both with the same settings.");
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
