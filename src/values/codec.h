/*
 * codec.h
 *	  What it takes to write the values of one type as canonical bytes.
 */
#ifndef SKETCHES_CODEC_H
#define SKETCHES_CODEC_H

#include "fmgr.h"
#include "nodes/pg_list.h"

#include "core/util/hash.h"
#include "values/text.h"

/* Room for the bytes of a value of fixed size.  The longest is an interval's. */
typedef struct ValueScratch
{
	char bytes[16];
} ValueScratch;

/*
 * These matter only for a few types.  Without any, a codec gives the bytes of a sketch.
 */
typedef enum ValueOption
{
	/* A loose type (kinds/equality.h) raises an error, where otherwise it warns. */
	VALUE_STRICT = 1,

	/* The loose types of value_unified.h are brought to one form. */
	VALUE_UNIFIED = 2,

	/*
	 * The bytes are for an index on arrays.  An enum is written as its OID, which stays
	 * the same when the label is renamed.
	 */
	VALUE_LOCAL = 4
} ValueOption;

typedef struct ValueCodec ValueCodec;

/* The result lies in the value, in "scratch" or in the current memory context. */
typedef Bytes (*ValueEncoder)(ValueCodec *codec, Datum value, ValueScratch *scratch);

struct ValueCodec
{
	ValueEncoder encode;
	Oid type; /* as asked for, which may be a domain */
	Oid base_type;
	Oid collation;
	const char *kind; /* shared by the types whose values can be equal; see kind.h */
	int16 length;
	bool by_value;
	char alignment;
	MemoryContext context;
	int options;    /* of ValueOption */
	bool is_known;  /* its encoder gives equal values the same bytes */
	bool can_unify; /* VALUE_UNIFIED changes its bytes */

	FmgrInfo send;      /* of a type that has no encoder of its own */
	FmgrInfo hash;      /* of a type whose values are each checked for being loose */
	ValueCodec *member; /* of an array, a range or a multirange */
	List *fields;       /* the codecs that a composite has needed so far */

	/* Makes the codec of a member or a field, with the settings of this one. */
	ValueCodec *(*create_inner)(const ValueCodec *outer, Oid type, Oid collation);
};

static inline Bytes
value_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	return codec->encode(codec, value, scratch);
}

/* Returns the 64-bit key that stands for a value in a sketch. */
static inline uint64
value_key(ValueCodec *codec, Datum value)
{
	ValueScratch scratch;
	Bytes bytes = value_bytes(codec, value, &scratch);

	return hash_key(bytes.data, bytes.length);
}

#endif
