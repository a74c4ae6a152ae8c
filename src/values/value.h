/*
 * value.h
 *	  The canonical bytes of a value of any type (docs/formats.md).
 *
 * Values that are equal have the same bytes, on every platform and in every
 * database: integers of any width, 1.0 and 1.00, text in any encoding.
 */
#ifndef SKETCHES_VALUE_H
#define SKETCHES_VALUE_H

#include "fmgr.h"
#include "nodes/pg_list.h"
#include "utils/array.h"

#include "core/util/hash.h"
#include "values/text.h"

/* Room for the bytes of a value of fixed size. */
typedef struct ValueScratch
{
	char bytes[16];
} ValueScratch;

typedef struct ValueCodec ValueCodec;

/* The result lies in the value, in "scratch" or in the current memory context. */
typedef Bytes (*ValueEncoder)(ValueCodec *codec, Datum value, ValueScratch *scratch);

struct ValueCodec
{
	ValueEncoder encode;
	Oid type; /* as asked for, which may be a domain */
	Oid base_type;
	const char *kind; /* shared by the types whose values can be equal; see kind.h */
	int16 length;
	bool by_value;
	char alignment;
	MemoryContext context;
	bool is_local;

	FmgrInfo send;      /* of a type that has no encoder of its own */
	ValueCodec *member; /* of an array, a range or a multirange */
	List *fields;       /* the codecs that a composite has needed */
};

/* An error if equal values of this type and collation could differ in their bytes. */
extern ValueCodec *value_codec_create(Oid type, Oid collation, MemoryContext context);

/* For bytes that stay in this database: an enum is its OID, which a rename leaves
 * alone. */
extern ValueCodec *value_codec_create_local(Oid type, Oid collation,
                                            MemoryContext context);

/* The same, kept in fn_extra for the next call. */
extern ValueCodec *value_codec_of_call(FunctionCallInfo fcinfo, Oid type);

static inline Bytes
value_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	return codec->encode(codec, value, scratch);
}

static inline uint64
value_key(ValueCodec *codec, Datum value)
{
	ValueScratch scratch;
	Bytes bytes = value_bytes(codec, value, &scratch);

	return hash_key(bytes.data, bytes.length);
}

/* The encoder of a type that holds other values, or NULL; in value_nested.c. */
extern ValueEncoder value_nested_encoder(ValueCodec *codec, Oid collation);

/* Shared by the two files. */
extern ValueCodec *value_codec_create_member(const ValueCodec *parent, Oid type,
                                             Oid collation);
extern Bytes value_numeric_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch);

#endif
