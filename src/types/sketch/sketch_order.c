/*
 * sketch_order.c
 *	  Equality, order and hashes of sketches, for DISTINCT, GROUP BY and joins.
 *
 * The order says nothing about the counts.  Indexes and hash partitions keep the order
 * and the hashes, so neither may ever change.
 */
#include "postgres.h"

#include "types/sketch/sketch.h"

static Bytes
content_of(const SketchType *type, const bytea *stored)
{
	EnvelopeReader reader = envelope_from_bytes(
		(Bytes){VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)}, &type->envelope);

	return sketch_header_read(&reader).content;
}

int
sketch_compare(const SketchType *type, FunctionCallInfo fcinfo)
{
	bytea *first = PG_GETARG_BYTEA_PP(0);
	bytea *second = PG_GETARG_BYTEA_PP(1);
	Bytes a = content_of(type, first);
	Bytes b = content_of(type, second);
	int order = memcmp(a.data, b.data, Min(a.length, b.length));

	PG_FREE_IF_COPY(first, 0);
	PG_FREE_IF_COPY(second, 1);
	if (order == 0)
		return (a.length > b.length) - (a.length < b.length);
	return order < 0 ? -1 : 1;
}

uint64
sketch_hash(const SketchType *type, FunctionCallInfo fcinfo, uint64 seed)
{
	bytea *stored = PG_GETARG_BYTEA_PP(0);
	Bytes content = content_of(type, stored);
	uint64 hash = XXH3_64bits_withSeed(content.data, content.length, seed);

	PG_FREE_IF_COPY(stored, 0);
	return hash;
}
