/*
 * lp_sketch_value.c
 *	  The content of an lp_sketch.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"
#include "utils/memutils.h"

#include "core/util/bytes.h"
#include "values/lp_sketch_value.h"

#define KEPT_SAMPLERS 16

static const EnvelopeType envelope = PROFILE_ENVELOPE;

Profile
profile_read(EnvelopeReader *reader, bool has_kind)
{
	Profile profile;
	bool is_sound = true;

	profile.shape.p = envelope_get_double(reader);
	profile.shape.seed = (int64) envelope_get(reader, sizeof(int64));
	profile.shape.count = (int) envelope_get_varint(reader, PROFILE_MAX_SLOTS);
	if (!(profile.shape.p > 0 && profile.shape.p <= 2) || profile.shape.count == 0)
		envelope_reject(reader, "Its p or its number of slots is out of range.");
	if ((size_t) (reader->end - reader->next) < profile.shape.count * sizeof(double))
		envelope_reject(reader, "It ends too early.");

	profile.slots = palloc(profile.shape.count * sizeof(double));
	for (int i = 0; i < profile.shape.count; i++, reader->next += sizeof(double))
	{
		uint64 bits = bytes_load64(reader->next);

		memcpy(&profile.slots[i], &bits, sizeof(double));
		is_sound &= isfinite(profile.slots[i]) && (has_kind || bits == 0);
	}
	if (!is_sound)
		envelope_reject(reader, "A slot is not finite, or contradicts its kind.");
	return profile;
}

void
profile_write(const Profile *profile, StringInfo buffer)
{
	envelope_put_double(buffer, profile->shape.p);
	envelope_put(buffer, profile->shape.seed, sizeof(int64));
	envelope_put_varint(buffer, profile->shape.count);
	for (int i = 0; i < profile->shape.count; i++)
		envelope_put_double(buffer, profile->slots[i]);
}

Profile
profile_from_datum(Datum datum, Bytes *kind)
{
	const bytea *stored = DatumGetByteaPP(datum);
	EnvelopeReader reader = envelope_from_bytes(
		(Bytes){VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)}, &envelope);

	*kind = envelope_get_bytes(&reader);
	return profile_read(&reader, kind->length > 0);
}

static char *
describe(ProfileShape shape)
{
	return psprintf("p %s with %d slots and seed %lld", float8out_internal(shape.p),
	                shape.count, (long long) shape.seed);
}

void
profile_require_shape(ProfileShape expected, ProfileShape shape, const char *hint)
{
	if (!profile_shapes_match(expected, shape))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("parameters of lp_sketch do not match: %s, and %s",
		               describe(expected), describe(shape)),
		        errhint("%s", hint ? hint : "Use the same for all rows and sketches."));
}

/* Preparing one takes a millisecond, so the last few are kept. */
const StableSampler *
profile_sampler(double p)
{
	static StableSampler *kept[KEPT_SAMPLERS];
	static int next;
	StableSampler *sampler;

	for (int i = 0; i < KEPT_SAMPLERS && kept[i]; i++)
		if (kept[i]->p == p)
			return kept[i];
	if (!kept[next])
		kept[next] = MemoryContextAllocZero(TopMemoryContext, sizeof(StableSampler));
	sampler = kept[next];
	stable_sampler_prepare(sampler, p);
	next = (next + 1) % KEPT_SAMPLERS;
	return sampler;
}
