/*
 * value_unified.h
 *	  One form for the equal values of citext, cube and tsquery.
 *
 * Release 1.0 hashed such values as they are spelled, and its sketches and signatures
 * must go on matching new ones.  So this form serves only where no hash is handed out:
 * in the exact comparison of arrays, and in an index on them.
 */
#ifndef SKETCHES_VALUE_UNIFIED_H
#define SKETCHES_VALUE_UNIFIED_H

#include "values/codec.h"

/* Returns NULL for any other type.  The encoder needs the codec's send function. */
extern ValueEncoder value_unified_encoder(Oid base_type);

#endif
