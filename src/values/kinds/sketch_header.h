/*
 * sketch_header.h
 *	  How the binary form of a sketch starts, and which of its bytes = compares.
 *
 * Version 1 starts with the name of the kind.  Version 2 has optional fields before
 * that, and is written only for a sketch that needs one (docs/formats.md).
 */
#ifndef SKETCHES_SKETCH_HEADER_H
#define SKETCHES_SKETCH_HEADER_H

#include "values/envelope.h"
#include "values/kinds/kind_parts.h"

#define SKETCH_LATEST_VERSION 2

/* All of these point into the binary form. */
typedef struct SketchHeader
{
	Bytes name;
	Bytes parts;

	/*
	 * The body as version 1 has it.  Sketches are equal if these bytes are, so one of
	 * release 1.0 equals a later one of the same values.
	 */
	Bytes content;
} SketchHeader;

/* Checks the header, and leaves the reader behind it.  It allocates no memory. */
extern SketchHeader sketch_header_read(EnvelopeReader *reader);

/* Returns a palloc'd copy. */
extern Kind sketch_header_kind(SketchHeader header);

/* Begins a binary form. */
extern void sketch_header_write(StringInfo buffer, const EnvelopeType *type, Kind kind);

static inline int
sketch_header_version(Kind kind)
{
	return kind.parts[0] ? 2 : 1;
}

#endif
