/*
 * value_plain.h
 *	  The canonical bytes of values that hold no other values.
 */
#ifndef SKETCHES_VALUE_PLAIN_H
#define SKETCHES_VALUE_PLAIN_H

#include "values/codec.h"

/* Returns NULL for a type that has no encoder of its own. */
extern ValueEncoder value_plain_encoder(const ValueCodec *codec);

/* Returns the same bits for 0 and -0, and the same for all NaNs. */
extern uint64 value_float_bits(double number);

/* The encoder of numeric, which uses neither the codec nor the scratch space. */
extern Bytes value_numeric_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch);

#endif
