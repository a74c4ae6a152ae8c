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

/* Raises an error for a nondeterministic collation.  "options" are of ValueOption. */
extern ValueCodec *value_codec_create(Oid type, Oid collation, int options,
                                      MemoryContext context);

/* Makes the codec for the second argument of a call, which has this type. */
extern ValueCodec *value_codec_for_argument(FunctionCallInfo fcinfo, Oid type);

/* Returns the codec for an array's elements, and keeps it in fn_extra. */
extern ValueCodec *value_codec_for_elements(FunctionCallInfo fcinfo,
                                            const ArrayType *array, int options);

/* Searches a codec, and those that it has made so far for members and fields. */
extern const ValueCodec *value_codec_find(const ValueCodec *codec,
                                          bool (*is_wanted)(const ValueCodec *codec));

#endif
