/*
 * envelope.h
 *	  The binary and text forms that all types share (docs/formats.md).
 *
 * The binary form is a kind, a version, a little-endian body and a checksum.
 * The text form is the same bytes in hexadecimal.
 */
#ifndef SKETCHES_COMMON_ENVELOPE_H
#define SKETCHES_COMMON_ENVELOPE_H

#include "lib/stringinfo.h"

#include "common/compat.h"

typedef struct EnvelopeType
{
	const char *name;
	uint8 kind;
	uint8 version;
	const char *maker; /* the function to suggest for text that is no literal */
} EnvelopeType;

typedef struct EnvelopeReader
{
	const EnvelopeType *type;
	const uint8 *next;
	const uint8 *end; /* of the body */
	bool from_text;
} EnvelopeReader;

/* Writing: begin, put the body, and take one of the two forms. */
extern void envelope_begin(StringInfo buffer, const EnvelopeType *type);
extern void envelope_put(StringInfo buffer, uint64 value, int size);
extern bytea *envelope_to_binary(StringInfo buffer);
extern char *envelope_to_text(StringInfo buffer);

/* Reading: each of these raises an error for input that is not whole and right. */
extern EnvelopeReader envelope_from_binary(StringInfo message,
                                           const EnvelopeType *type);
extern EnvelopeReader envelope_from_text(const char *literal, const EnvelopeType *type);
extern uint64 envelope_get(EnvelopeReader *reader, int size);
extern void envelope_end(const EnvelopeReader *reader);
extern COMPAT_NORETURN void envelope_reject(const EnvelopeReader *reader,
                                            const char *detail);

/* For a stored value, whose version is checked at each use. */
extern COMPAT_NORETURN void envelope_reject_version(const EnvelopeType *type,
                                                    int version);

#endif
