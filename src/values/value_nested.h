/*
 * value_nested.h
 *	  The canonical bytes of values that hold other values.
 */
#ifndef SKETCHES_VALUE_NESTED_H
#define SKETCHES_VALUE_NESTED_H

#include "values/codec.h"

/*
 * The encoder of an array, a composite, a range, a multirange or jsonb, and NULL for
 * any other type.  It sets the codec's "member" where the type has one.
 */
extern ValueEncoder value_nested_encoder(ValueCodec *codec, Oid collation);

#endif
