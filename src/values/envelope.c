/*
 * envelope.c
 *	  The binary and text forms that all types share.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "core/kernels/kernels.h"
#include "core/util/hash.h"
#include "values/envelope.h"

#define HEADER_SIZE 2
#define CHECKSUM_SIZE 4
#define MAX_VARINT_SIZE 10

/* How much of a bad literal an error repeats. */
#define QUOTED_BYTES 40

/* What is wrong with a value, as the parts of an error. */
typedef struct Fault
{
	int code;
	const char *message;
	const char *detail;
	const char *hint;
} Fault;

/*
 * A fault in text input jumps straight back to envelope_input.  So no parser has to
 * pass a failure up, and none can go on with bad input because it missed one.
 */
typedef struct EnvelopeEscape
{
	sigjmp_buf target;
	Fault fault;
} EnvelopeEscape;

void
envelope_begin(StringInfo buffer, const EnvelopeType *type, int version)
{
	pq_begintypsend(buffer);
	envelope_put(buffer, type->kind, 1);
	envelope_put(buffer, version, 1);
}

void
envelope_put(StringInfo buffer, uint64 value, int size)
{
	char bytes[sizeof(uint64)];

	bytes_store64(bytes, value);
	appendBinaryStringInfo(buffer, bytes, size);
}

void
envelope_put_varint(StringInfo buffer, uint64 value)
{
	if (buffer->len + MAX_VARINT_SIZE >= buffer->maxlen)
		enlargeStringInfo(buffer, MAX_VARINT_SIZE);
	for (; value >= 0x80; value >>= 7)
		buffer->data[buffer->len++] = (char) (value | 0x80);
	buffer->data[buffer->len++] = (char) value;
}

void
envelope_put_signed(StringInfo buffer, int64 value)
{
	envelope_put_varint(buffer,
	                    value < 0 ? ~((uint64) value << 1) : (uint64) value << 1);
}

void
envelope_put_double(StringInfo buffer, double value)
{
	uint64 bits;

	memcpy(&bits, &value, sizeof(bits));
	envelope_put(buffer, bits, sizeof(bits));
}

void
envelope_put_bytes(StringInfo buffer, Bytes bytes)
{
	envelope_put_varint(buffer, bytes.length);
	appendBinaryStringInfo(buffer, bytes.data, (int) bytes.length);
}

bytea *
envelope_to_binary(StringInfo buffer)
{
	envelope_put(buffer, XXH3_64bits(buffer->data + VARHDRSZ, buffer->len - VARHDRSZ),
	             CHECKSUM_SIZE);
	return pq_endtypsend(buffer);
}

char *
envelope_to_text(const bytea *binary)
{
	size_t size = VARSIZE(binary) - VARHDRSZ;
	char *literal = palloc(2 * size + 3);

	literal[0] = '\\';
	literal[1] = 'x';
	literal[2 + hex_encode(VARDATA(binary), size, literal + 2)] = '\0';
	return literal;
}

/* Returns only if "context" asks for a soft error. */
static void
report(Node *context, Fault fault)
{
	compat_errsave(context, errcode(fault.code), errmsg("%s", fault.message),
	               errdetail("%s", fault.detail), errhint("%s", fault.hint));
}

static COMPAT_NORETURN void
reject(const EnvelopeReader *reader, Fault fault)
{
	if (reader->escape)
	{
		reader->escape->fault = fault;
		siglongjmp(reader->escape->target, 1);
	}
	report(NULL, fault);
	pg_unreachable();
}

void
envelope_reject(const EnvelopeReader *reader, const char *detail)
{
	reject(reader,
	       (Fault){reader->from_text ? ERRCODE_INVALID_TEXT_REPRESENTATION
	                                 : ERRCODE_INVALID_BINARY_REPRESENTATION,
	               psprintf("damaged value of type %s", reader->type->name), detail,
	               psprintf("Copy the whole value again, or compute it anew with %s.",
	                        reader->type->maker)});
}

static COMPAT_NORETURN void
reject_version(const EnvelopeReader *reader)
{
	reject(
		reader,
		(Fault){ERRCODE_FEATURE_NOT_SUPPORTED,
	            psprintf("value of type %s has unknown format version %d",
	                     reader->type->name, reader->version),
	            psprintf("This release reads up to version %d.", reader->type->version),
	            "Install the release of sketches that wrote it, or a later one."});
}

void
envelope_reject_version(const EnvelopeType *type, int version)
{
	reject_version(&(EnvelopeReader){.type = type, .version = (uint8) version});
}

/* Checks the envelope of a binary form, and points the reader at its body. */
static EnvelopeReader
open_envelope(EnvelopeReader reader, Bytes binary)
{
	const uint8 *bytes = (const uint8 *) binary.data;
	size_t size = binary.length;

	if (size < HEADER_SIZE + CHECKSUM_SIZE)
		envelope_reject(&reader, psprintf("It has only %zu bytes.", size));
	reader.whole = binary;
	reader.next = bytes + HEADER_SIZE;
	reader.end = bytes + size - CHECKSUM_SIZE;
	reader.version = bytes[1];
	if (bytes_load32(reader.end) != (uint32) XXH3_64bits(bytes, size - CHECKSUM_SIZE))
		envelope_reject(&reader,
		                psprintf("The checksum of its %zu bytes is wrong.", size));
	if (bytes[0] != reader.type->kind)
		envelope_reject(&reader,
		                psprintf("It is another type of sketch: number %d, not %d.",
		                         bytes[0], reader.type->kind));
	if (reader.version < 1 || reader.version > reader.type->version)
		reject_version(&reader);
	return reader;
}

EnvelopeReader
envelope_from_binary(StringInfo message, const EnvelopeType *type)
{
	int size = message->len - message->cursor;

	return envelope_from_bytes((Bytes){pq_getmsgbytes(message, size), size}, type);
}

EnvelopeReader
envelope_from_bytes(Bytes binary, const EnvelopeType *type)
{
	return open_envelope((EnvelopeReader){.type = type}, binary);
}

/* Skips what editors and mail add: white space, no-break spaces, byte-order marks. */
static const char *
skip_blanks(const char *at)
{
	for (;;)
	{
		if (kernels_is_space((uint8) *at) ||
		    (*at == '\xA0' && GetDatabaseEncoding() != PG_UTF8))
			at++;
		else if (*at == '\xC2' && at[1] == '\xA0')
			at += 2;
		else if (*at == '\xEF' && at[1] == '\xBB' && at[2] == '\xBF')
			at += 3;
		else
			return at;
	}
}

static int
hex_digit(char character)
{
	if (character >= '0' && character <= '9')
		return character - '0';
	character |= 'a' - 'A';
	return character >= 'a' && character <= 'f' ? character - 'a' + 10 : -1;
}

static COMPAT_NORETURN void
reject_syntax(const EnvelopeReader *reader, const char *literal, const char *at)
{
	int length = (int) strlen(literal);
	int quoted = pg_mbcliplen(literal, length, QUOTED_BYTES);

	reject(
		reader,
		(Fault){
			ERRCODE_INVALID_TEXT_REPRESENTATION,
			psprintf("invalid input syntax for type %s: \"%.*s%s\"", reader->type->name,
	                 quoted, literal, quoted < length ? "..." : ""),
			psprintf("Byte %d is not a hexadecimal digit.", (int) (at - literal) + 1),
			psprintf("To compute a value, call %s.", reader->type->maker)});
}

static EnvelopeReader
open_text(EnvelopeReader reader, const char *literal)
{
	uint8 *bytes = palloc0(strlen(literal) / 2 + 1);
	const char *at = skip_blanks(literal);
	size_t digits = 0;

	if (at[0] == '\\' && (at[1] == 'x' || at[1] == 'X'))
		at += 2;
	for (at = skip_blanks(at); *at; at = skip_blanks(at + 1), digits++)
	{
		int digit = hex_digit(*at);

		if (digit < 0)
			reject_syntax(&reader, literal, at);
		bytes[digits / 2] |= digits % 2 ? digit : digit << 4;
		CHECK_FOR_INTERRUPTS();
	}
	if (digits % 2)
		envelope_reject(&reader,
		                psprintf("It has an odd number of digits, %zu.", digits));
	return open_envelope(reader, (Bytes){(const char *) bytes, digits / 2});
}

/* The escape is not a local variable, whose changes a jump might lose. */
Datum
envelope_input(FunctionCallInfo fcinfo, const EnvelopeType *type, EnvelopeParser parse)
{
	MemoryContext context = CurrentMemoryContext;
	EnvelopeEscape *escape = palloc(sizeof(EnvelopeEscape));

	if (sigsetjmp(escape->target, 0) == 0)
		return parse(open_text(
			(EnvelopeReader){.type = type, .from_text = true, .escape = escape},
			PG_GETARG_CSTRING(0)));
	MemoryContextSwitchTo(context);
	report(fcinfo->context, escape->fault);
	return (Datum) 0;
}

uint64
envelope_get(EnvelopeReader *reader, int size)
{
	uint8 bytes[sizeof(uint64)] = {0};

	if (reader->end - reader->next < size)
		envelope_reject(reader, "It ends too early.");
	memcpy(bytes, reader->next, size);
	reader->next += size;
	return bytes_load64(bytes);
}

/* Only the shortest encoding is accepted, so that each value has one binary form. */
uint64
envelope_get_varint(EnvelopeReader *reader, uint64 most)
{
	uint64 value = 0;
	uint8 byte = 0x80;

	for (int shift = 0; byte >= 0x80; shift += 7)
	{
		if (reader->next == reader->end)
			envelope_reject(reader, "It ends too early.");
		byte = *reader->next++;
		if ((shift == 63 && byte > 1) || (shift > 0 && byte == 0))
			envelope_reject(reader, "A number in it is malformed.");
		value |= (uint64) (byte & 0x7F) << shift;
	}
	if (value > most)
		envelope_reject(
			reader, psprintf("It has the number %llu where %llu is the most.",
		                     (unsigned long long) value, (unsigned long long) most));
	return value;
}

int64
envelope_get_signed(EnvelopeReader *reader)
{
	uint64 value = envelope_get_varint(reader, PG_UINT64_MAX - 1);

	return (int64) (value & 1 ? ~(value >> 1) : value >> 1);
}

double
envelope_get_double(EnvelopeReader *reader)
{
	uint64 bits = envelope_get(reader, sizeof(bits));
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

Bytes
envelope_get_bytes(EnvelopeReader *reader)
{
	uint64 length = envelope_get_varint(reader, PG_UINT64_MAX);

	if (length > (uint64) (reader->end - reader->next))
		envelope_reject(reader, "It ends too early.");
	reader->next += length;
	return (Bytes){(const char *) reader->next - length, length};
}

void
envelope_end(const EnvelopeReader *reader)
{
	if (reader->next != reader->end)
		envelope_reject(reader, psprintf("It has %d bytes too many.",
		                                 (int) (reader->end - reader->next)));
}
