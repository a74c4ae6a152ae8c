/*
 * value_plain.c
 *	  The canonical bytes of values that hold no other values.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
#include "utils/uuid.h"

#include "server/compat.h"
#include "values/value_plain.h"

/* All NaNs are equal in PostgreSQL, so each is written as the usual quiet one. */
#define CANONICAL_NAN UINT64CONST(0x7ff8000000000000)

static inline Bytes
word_bytes(uint64 word, ValueScratch *scratch)
{
	bytes_store64(scratch->bytes, word);
	return (Bytes){scratch->bytes, sizeof(word)};
}

static Bytes
integer_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	if (codec->length == sizeof(int16))
		return word_bytes(DatumGetInt16(value), scratch);
	if (codec->length == sizeof(int32))
		return word_bytes(DatumGetInt32(value), scratch);
	return word_bytes(DatumGetInt64(value), scratch);
}

uint64
value_float_bits(double number)
{
	uint64 bits = 0;

	if (isnan(number))
		bits = CANONICAL_NAN;
	else if (number != 0)
		memcpy(&bits, &number, sizeof(bits));
	return bits;
}

static Bytes
float_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	double number =
		codec->length == sizeof(float4) ? DatumGetFloat4(value) : DatumGetFloat8(value);

	return word_bytes(value_float_bits(number), scratch);
}

Bytes
value_numeric_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	const char *digits = numeric_normalize(DatumGetNumeric(value));

	return (Bytes){digits, strlen(digits)};
}

static Bytes
bytea_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	const bytea *content = (const bytea *) DatumGetPointer(value);

	if (VARATT_IS_COMPRESSED(content) || VARATT_IS_EXTERNAL(content))
		content = DatumGetByteaPP(value);
	return (Bytes){VARDATA_ANY(content), VARSIZE_ANY_EXHDR(content)};
}

static Bytes
text_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	Bytes bytes = bytea_bytes(codec, value, scratch);

	return text_to_utf8(bytes.data, bytes.length);
}

static Bytes
padded_text_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	Bytes bytes = text_bytes(codec, value, scratch);

	while (bytes.length > 0 && bytes.data[bytes.length - 1] == ' ')
		bytes.length--;
	return bytes;
}

static Bytes
name_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	const char *name = NameStr(*DatumGetName(value));

	return text_to_utf8(name, strlen(name));
}

static Bytes
uuid_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	return (Bytes){(const char *) DatumGetUUIDP(value)->data, UUID_LEN};
}

/* Intervals compare as if a month had 30 days and a day 24 hours. */
static Bytes
interval_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	const Interval *interval = DatumGetIntervalP(value);
	int64 days = (int64) interval->month * DAYS_PER_MONTH + interval->day +
	             interval->time / USECS_PER_DAY;
	int64 rest = interval->time % USECS_PER_DAY;

	bytes_store64(scratch->bytes, rest < 0 ? days - 1 : days);
	bytes_store64(scratch->bytes + sizeof(int64),
	              rest < 0 ? rest + USECS_PER_DAY : rest);
	return (Bytes){scratch->bytes, 2 * sizeof(int64)};
}

static ValueEncoder
own_encoder(Oid type)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case DATEOID:
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return integer_bytes;
		case FLOAT4OID:
		case FLOAT8OID:
			return float_bytes;
		case NUMERICOID:
			return value_numeric_bytes;
		case BYTEAOID:
			return bytea_bytes;
		case TEXTOID:
		case VARCHAROID:
			return GetDatabaseEncoding() == PG_UTF8 ? bytea_bytes : text_bytes;
		case BPCHAROID:
			return padded_text_bytes;
		case NAMEOID:
			return name_bytes;
		case UUIDOID:
			return uuid_bytes;
		case INTERVALOID:
			return interval_bytes;
		default:
			return NULL;
	}
}

ValueEncoder
value_plain_encoder(const ValueCodec *codec)
{
	return (codec->options & VALUE_LOCAL) && type_is_enum(codec->base_type)
	           ? integer_bytes
	           : own_encoder(codec->base_type);
}
