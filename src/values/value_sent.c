/*
 * value_sent.c
 *	  The canonical bytes of values that are written by their type's send function.
 *
 * For a few types we know how the binary forms of equal values differ, and even that
 * out.  Other extensions' types have no fixed OID, so we know a type by the name in C
 * of its send function.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "port/pg_bswap.h"
#include "utils/lsyscache.h"

#include "server/compat.h"
#include "values/kinds/equality.h"
#include "values/kinds/sketch_header.h"
#include "values/signature.h"
#include "values/value_plain.h"
#include "values/value_sent.h"

/* So many bytes come before the numbers of a polygon, a vector or a halfvec. */
#define COUNT_SIZE 4

/* A send function writes text in the client's encoding, which must not matter. */
static bytea *
send_as_utf8(ValueCodec *codec, Datum value)
{
	int encoding = pg_get_client_encoding();
	bytea *volatile sent = NULL;

	if (SetClientEncoding(PG_UTF8) < 0 &&
	    (PrepareClientEncoding(PG_UTF8) < 0 || SetClientEncoding(PG_UTF8) < 0))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("encoding %s cannot be converted to UTF8",
		               GetDatabaseEncodingName()));
	PG_TRY();
	{
		sent = SendFunctionCall(&codec->send, value);
	}
	PG_FINALLY();
	{
		SetClientEncoding(encoding);
	}
	PG_END_TRY();
	return sent;
}

Bytes
value_sent_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	bytea *sent = pg_get_client_encoding() == PG_UTF8
	                  ? SendFunctionCall(&codec->send, value)
	                  : send_as_utf8(codec, value);

	return (Bytes){VARDATA(sent), VARSIZE(sent) - VARHDRSZ};
}

/* A point or a polygon ends in big-endian doubles. */
static Bytes
coordinate_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	Bytes sent = value_sent_bytes(codec, value, scratch);

	for (size_t at = sent.length % sizeof(double); at < sent.length;
	     at += sizeof(double))
	{
		uint64 bits;
		double number;

		memcpy(&bits, sent.data + at, sizeof(bits));
		bits = pg_ntoh64(bits);
		memcpy(&number, &bits, sizeof(number));
		bits = pg_hton64(value_float_bits(number));
		memcpy(unconstify(char *, sent.data) + at, &bits, sizeof(bits));
	}
	return sent;
}

/* pgvector allows no NaN, so only -0 is in the way. */
static Bytes
without_negative_zeros(Bytes sent, size_t size)
{
	static const uint8 negative_zero[sizeof(float)] = {0x80};

	for (size_t at = COUNT_SIZE; at + size <= sent.length; at += size)
		if (memcmp(sent.data + at, negative_zero, size) == 0)
			unconstify(char *, sent.data)[at] = 0;
	return sent;
}

static Bytes
vector_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	return without_negative_zeros(value_sent_bytes(codec, value, scratch),
	                              sizeof(float));
}

static Bytes
halfvec_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	return without_negative_zeros(value_sent_bytes(codec, value, scratch),
	                              sizeof(uint16));
}

static Bytes
finish_envelope(StringInfo buffer)
{
	const bytea *binary = envelope_to_binary(buffer);

	return (Bytes){VARDATA(binary), VARSIZE(binary) - VARHDRSZ};
}

/* Our own types are written in version 1, which has all that their = compares. */
static Bytes
signature_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	const Signature *signature = signature_from_datum(value);
	Signature *plain = signature_allocate(signature->hashes, signature->seed, 0);
	StringInfoData buffer;

	memcpy(plain->slots, signature->slots, signature->hashes * sizeof(uint32));
	envelope_begin(&buffer, &signature_type, plain->version);
	signature_write(plain, &buffer);
	return finish_envelope(&buffer);
}

static Bytes
sketch_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	Bytes sent = value_sent_bytes(codec, value, scratch);
	EnvelopeType type = {codec->kind, sent.length > 0 ? sent.data[0] : 0,
	                     SKETCH_LATEST_VERSION, "its aggregate"};
	EnvelopeReader reader = envelope_from_bytes(sent, &type);
	Bytes content = sketch_header_read(&reader).content;
	StringInfoData buffer;

	envelope_begin(&buffer, &type, 1);
	appendBinaryStringInfo(&buffer, content.data, (int) content.length);
	return finish_envelope(&buffer);
}

static const struct
{
	const char *send;
	ValueEncoder encode;
} known_types[] = {
	{"point_send", coordinate_bytes},    {"poly_send", coordinate_bytes},
	{"vector_send", vector_bytes},       {"halfvec_send", halfvec_bytes},
	{"minhash_send", signature_bytes},   {"cms_send", sketch_bytes},
	{"count_sketch_send", sketch_bytes}, {"topk_send", sketch_bytes},
	{"cms_range_send", sketch_bytes},    {"lp_sketch_send", sketch_bytes},
};

ValueEncoder
value_sent_encoder(ValueCodec *codec)
{
	const char *symbol;
	Oid function;
	bool is_varlena;

	getTypeBinaryOutputInfo(codec->base_type, &function, &is_varlena);
	fmgr_info_cxt(function, &codec->send, codec->context);
	symbol = equality_symbol_of(function);
	for (size_t i = 0; i < lengthof(known_types); i++)
		if (strcmp(symbol, known_types[i].send) == 0)
		{
			codec->is_known = true;
			return known_types[i].encode;
		}
	return value_sent_bytes;
}
