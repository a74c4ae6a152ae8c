/*
 * envelope.h
 *	  The binary and text forms that all types share (docs/formats.md).
 *
 * The binary form is the number of the type, a version, a little-endian body and a
 * checksum.  The text form is the same bytes in hexadecimal.
 */
#ifndef SKETCHES_ENVELOPE_H
#define SKETCHES_ENVELOPE_H

#include "lib/stringinfo.h"

#include "server/compat.h"
#include "values/text.h"

typedef struct EnvelopeType
{
	const char *name;
	uint8 kind;        /* the number of the type; unrelated to the kinds of kind.h */
	uint8 version;     /* the latest; all from 1 on are read */
	const char *maker; /* the function that hints suggest for making a value */
} EnvelopeType;

typedef struct EnvelopeReader
{
	const EnvelopeType *type;
	Bytes whole; /* the binary form */
	const uint8 *next;
	const uint8 *end; /* of the body */
	uint8 version;
	bool from_text;
	struct EnvelopeEscape *escape; /* where envelope_input waits for a fault, or NULL */
} EnvelopeReader;

/*
 * Reads the body of a value, and returns the value to store.  It must report bad input
 * through envelope_reject alone, and hold nothing but memory when it does.
 */
typedef Datum (*EnvelopeParser)(EnvelopeReader reader);

/* Writing: begin, put the body, and end with the binary form. */
extern void envelope_begin(StringInfo buffer, const EnvelopeType *type, int version);
extern void envelope_put(StringInfo buffer, uint64 value, int size);
extern void envelope_put_varint(StringInfo buffer, uint64 value);
extern void envelope_put_signed(StringInfo buffer, int64 value);
extern void envelope_put_double(StringInfo buffer, double value);
extern void envelope_put_bytes(StringInfo buffer, Bytes bytes);
extern bytea *envelope_to_binary(StringInfo buffer);
extern char *envelope_to_text(const bytea *binary);

/*
 * The input function of a type.  Bad input is a soft error for a caller that asks for
 * one, as pg_input_is_valid does.
 */
extern Datum envelope_input(FunctionCallInfo fcinfo, const EnvelopeType *type,
                            EnvelopeParser parse);

/* Reading: each of these raises an error if the input is incomplete or invalid. */
extern EnvelopeReader envelope_from_binary(StringInfo message,
                                           const EnvelopeType *type);
extern EnvelopeReader envelope_from_bytes(Bytes binary, const EnvelopeType *type);
extern uint64 envelope_get(EnvelopeReader *reader, int size);
extern uint64 envelope_get_varint(EnvelopeReader *reader, uint64 most);
extern int64 envelope_get_signed(EnvelopeReader *reader); /* never INT64_MIN */
extern double envelope_get_double(EnvelopeReader *reader);
extern Bytes envelope_get_bytes(EnvelopeReader *reader);
extern void envelope_end(const EnvelopeReader *reader);
extern COMPAT_NORETURN void envelope_reject(const EnvelopeReader *reader,
                                            const char *detail);

/*
 * Raises the error for an unknown version.  It is for types that check the version of a
 * stored value themselves, at each use.
 */
extern COMPAT_NORETURN void envelope_reject_version(const EnvelopeType *type,
                                                    int version);

#endif
