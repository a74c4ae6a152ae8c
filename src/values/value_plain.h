/*
 * value_plain.h
 *	  The canonical bytes of values that hold no other values.
 */
#ifndef SKETCHES_VALUE_PLAIN_H
#define SKETCHES_VALUE_PLAIN_H

#include "values/codec.h"

/* A type that has no encoder of its own is written by its send function. */
extern ValueEncoder value_plain_encoder(ValueCodec *codec);

/* The encoder of numeric, which uses neither the codec nor the scratch space. */
extern Bytes value_numeric_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch);

#endif
