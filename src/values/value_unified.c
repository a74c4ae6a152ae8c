/*
 * value_unified.c
 *	  One form for the equal values of citext, cube and tsquery.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "port/pg_bswap.h"
#include "tsearch/ts_type.h"
#include "utils/formatting.h"

#include "server/compat.h"
#include "values/kinds/equality.h"
#include "values/value_plain.h"
#include "values/value_sent.h"
#include "values/value_unified.h"

/* The binary form of a cube starts with its dimensions, and this bit for a point. */
#define CUBE_IS_POINT 0x80000000

static Bytes
citext_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	const text *spelled = DatumGetTextPP(value);
	const char *lower = str_tolower(VARDATA_ANY(spelled), VARSIZE_ANY_EXHDR(spelled),
	                                DEFAULT_COLLATION_OID);

	return (Bytes){lower, strlen(lower)};
}

/* Its = ignores the weights of a lexeme, and whether it is a prefix. */
static Bytes
tsquery_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	TSQuery query = (TSQuery) PG_DETOAST_DATUM_COPY(value);
	QueryItem *items = GETQUERY(query);

	for (int i = 0; i < query->size; i++)
		if (items[i].type == QI_VAL)
		{
			items[i].qoperand.weight = 0;
			items[i].qoperand.prefix = false;
		}
	return value_sent_bytes(codec, PointerGetDatum(query), scratch);
}

static double
coordinate_at(Bytes sent, size_t position)
{
	uint64 bits;
	double number;

	memcpy(&bits, sent.data + sizeof(uint32) + position * sizeof(bits), sizeof(bits));
	bits = pg_ntoh64(bits);
	memcpy(&number, &bits, sizeof(number));
	return number;
}

/* Its = ignores which corner has the lower end of a dimension. */
static Bytes
cube_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	Bytes sent = value_sent_bytes(codec, value, scratch);
	size_t count = (sent.length - sizeof(uint32)) / sizeof(double);
	uint32 header;
	size_t second;
	uint64 *ends;

	memcpy(&header, sent.data, sizeof(header));
	second = pg_ntoh32(header) & CUBE_IS_POINT ? 0 : count / 2;
	count -= second;
	ends = palloc(2 * count * sizeof(uint64));
	for (size_t i = 0; i < count; i++)
	{
		double a = coordinate_at(sent, i);
		double b = coordinate_at(sent, second + i);

		bytes_store64(&ends[2 * i], value_float_bits(Min(a, b)));
		bytes_store64(&ends[2 * i + 1], value_float_bits(Max(a, b)));
	}
	return (Bytes){(const char *) ends, 2 * count * sizeof(uint64)};
}

static const struct
{
	const char *equality;
	ValueEncoder encode;
} unified_types[] = {
	{"citext_eq", citext_bytes},
	{"cube_eq", cube_bytes},
	{"tsquery_eq", tsquery_bytes},
};

ValueEncoder
value_unified_encoder(Oid base_type)
{
	const char *symbol = equality_symbol_of_type(base_type);

	for (size_t i = 0; i < lengthof(unified_types); i++)
		if (strcmp(symbol, unified_types[i].equality) == 0)
			return unified_types[i].encode;
	return NULL;
}
