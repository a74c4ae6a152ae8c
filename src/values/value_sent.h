/*
 * value_sent.h
 *	  The canonical bytes of values that are written by their type's send function.
 */
#ifndef SKETCHES_VALUE_SENT_H
#define SKETCHES_VALUE_SENT_H

#include "values/codec.h"

/*
 * Raises an error if the type has no send function.  It sets the codec's "is_known"
 * if it knows the type, and brings equal values to one form.
 */
extern ValueEncoder value_sent_encoder(ValueCodec *codec);

/* What the send function gives, in memory that the caller may change. */
extern Bytes value_sent_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch);

#endif
