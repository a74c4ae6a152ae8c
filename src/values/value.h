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
 * A codec that also takes a type whose equal values can differ in bytes, as release 1.0
 * did.  It is for looking up a value in what that release has stored.
 */
extern ValueCodec *value_codec_create_lenient(Oid type, Oid collation,
                                              MemoryContext context);

/*
 * A lenient codec for bytes that never leave this database.  It writes an enum as its
 * OID, which stays the same when the label is renamed.
 */
extern ValueCodec *value_codec_create_local(Oid type, Oid collation,
                                            MemoryContext context);

/* As value_codec_create, but the codec is kept in fn_extra for the next call. */
extern ValueCodec *value_codec_of_call(FunctionCallInfo fcinfo, Oid type);

/* Searches a codec, and those that it has made so far for members and fields. */
extern const ValueCodec *value_codec_find(const ValueCodec *codec,
                                          bool (*is_wanted)(const ValueCodec *codec));

/* Raises the error that a lenient codec has held back, if there is one. */
extern void value_require_canonical(const ValueCodec *codec);

/*
 * Raises that error if the call's second argument is text only by an implicit cast from
 * a type that would be refused.
 */
extern void value_check_text_argument(FunctionCallInfo fcinfo);

#endif
