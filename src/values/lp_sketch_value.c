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

static const EnvelopeType envelope = LP_SKETCH_ENVELOPE;

LpSlots
lp_slots_read(EnvelopeReader *reader, bool has_kind)
{
	LpSlots content;
	bool is_sound = true;

	content.shape.p = envelope_get_double(reader);
	content.shape.seed = (int64) envelope_get(reader, sizeof(int64));
	content.shape.count = (int) envelope_get_varint(reader, LP_SKETCH_MAX_SLOTS);
	if (!(content.shape.p > 0 && content.shape.p <= 2) || content.shape.count == 0)
		envelope_reject(reader, "Its p or its number of slots is out of range.");
	if ((size_t) (reader->end - reader->next) < content.shape.count * sizeof(double))
		envelope_reject(reader, "It ends too early.");

	content.slots = palloc(content.shape.count * sizeof(double));
	for (int i = 0; i < content.shape.count; i++, reader->next += sizeof(double))
	{
		uint64 bits = bytes_load64(reader->next);

		memcpy(&content.slots[i], &bits, sizeof(double));
		is_sound &= isfinite(content.slots[i]) && (has_kind || bits == 0);
	}
	if (!is_sound)
		envelope_reject(reader, "A slot is not finite, or contradicts its kind.");
	return content;
}

void
lp_slots_write(const LpSlots *content, StringInfo buffer)
{
	envelope_put_double(buffer, content->shape.p);
	envelope_put(buffer, content->shape.seed, sizeof(int64));
	envelope_put_varint(buffer, content->shape.count);
	for (int i = 0; i < content->shape.count; i++)
		envelope_put_double(buffer, content->slots[i]);
}

LpSlots
lp_slots_from_datum(Datum datum, SketchHeader *header)
{
	const bytea *stored = DatumGetByteaPP(datum);
	EnvelopeReader reader = envelope_from_bytes(
		(Bytes){VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)}, &envelope);

	*header = sketch_header_read(&reader);
	return lp_slots_read(&reader, header->name.length > 0);
}

static char *
describe(LpShape shape)
{
	return psprintf("p %s with %d slots and seed %lld", float8out_internal(shape.p),
	                shape.count, (long long) shape.seed);
}

void
lp_require_shape(LpShape expected, LpShape shape, const char *hint)
{
	if (!lp_shapes_match(expected, shape))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("parameters of lp_sketch do not match: %s, and %s",
		               describe(expected), describe(shape)),
		        errhint("%s", hint ? hint : "Use the same for all rows and sketches."));
}

/* Preparing a sampler takes a millisecond, so a backend keeps the last few. */
const StableSampler *
lp_sampler(double p)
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
