/*
 * set.h
 *	  Sets of byte strings, and arrays seen as sets.
 */
#ifndef SKETCHES_SET_H
#define SKETCHES_SET_H

#include "values/value.h"

/* The most members of a set that is held in memory. */
#define SET_MAX_MEMBERS 25000000

typedef struct Set Set;

extern Set *set_create(size_t most);

/* Adds a member, and returns whether it is new.  The bytes are not copied. */
extern bool set_add(Set *set, Bytes bytes);

/*
 * Returns the Jaccard similarity of two arrays, as sets of their elements other than
 * NULL.  It is 0 if either set is empty.
 */
extern double set_array_similarity(ValueCodec *codec, ArrayType *a, ArrayType *b);

/* The MinHash signature of an array's elements other than NULL. */
extern void set_array_signature(ValueCodec *codec, ArrayType *array, uint32 *slots,
                                int hashes, int64 seed);

#endif
