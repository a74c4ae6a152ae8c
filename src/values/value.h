/*
 * value.h
 *	  The canonical bytes of a value of any type (docs/formats.md).
 *
 * Values that are equal have the same bytes, on every platform and in every
 * database: integers of any width, 1.0 and 1.00, text in any encoding.
 */
#ifndef SKETCHES_VALUE_H
#define SKETCHES_VALUE_H

#include "utils/array.h"

#include "values/codec.h"

/* Raises an error if equal values of this type and collation can differ in bytes. */
extern ValueCodec *value_codec_create(Oid type, Oid collation, MemoryContext context);

/*
 * A codec for bytes that never leave this database.  It writes an enum as its OID,
 * which stays the same when the label is renamed.
 */
extern ValueCodec *value_codec_create_local(Oid type, Oid collation,
                                            MemoryContext context);

/* As value_codec_create, but the codec is kept in fn_extra for the next call. */
extern ValueCodec *value_codec_of_call(FunctionCallInfo fcinfo, Oid type);

#endif
