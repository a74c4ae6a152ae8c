/*
 * sketch_header.c
 *	  How the binary form of a sketch starts, and which of its bytes = compares.
 */
#include "postgres.h"

#include "values/kind.h"
#include "values/kinds/sketch_header.h"

/* Version 2 starts with a bit for each optional field that it has. */
#define HAS_PARTS 1
#define KNOWN_FIELDS HAS_PARTS

SketchHeader
sketch_header_read(EnvelopeReader *reader)
{
	SketchHeader header = {.parts = {"", 0}};
	uint64 fields = reader->version > 1 ? envelope_get_varint(reader, KNOWN_FIELDS) : 0;

	if (reader->version > 1 && fields == 0)
		envelope_reject(reader, "It has version 2, but none of that version's fields.");
	if (fields & HAS_PARTS)
		header.parts = envelope_get_bytes(reader);
	header.content = (Bytes){(const char *) reader->next, reader->end - reader->next};
	header.name = envelope_get_bytes(reader);

	if (header.name.length > KIND_MAX_LENGTH || !text_is_utf8(header.name))
		envelope_reject(reader, "The name of its kind of value is malformed.");
	if ((fields & HAS_PARTS) && (header.name.length == 0 || header.parts.length == 0 ||
	                             !kind_parts_are_valid(header.parts)))
		envelope_reject(reader, "The parts of its kind of value are malformed.");
	return header;
}

Kind
sketch_header_kind(SketchHeader header)
{
	return (Kind){pnstrdup(header.name.data, header.name.length),
	              header.parts.length > 0
	                  ? pnstrdup(header.parts.data, header.parts.length)
	                  : ""};
}

void
sketch_header_write(StringInfo buffer, const EnvelopeType *type, Kind kind)
{
	envelope_begin(buffer, type, sketch_header_version(kind));
	if (kind.parts[0])
	{
		envelope_put_varint(buffer, HAS_PARTS);
		envelope_put_bytes(buffer, (Bytes){kind.parts, strlen(kind.parts)});
	}
	envelope_put_bytes(buffer, (Bytes){kind.name, strlen(kind.name)});
}
