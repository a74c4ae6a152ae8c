/*
 * equality.h
 *	  Whether the values that a type's = holds equal are sure to have the same bytes.
 */
#ifndef SKETCHES_EQUALITY_H
#define SKETCHES_EQUALITY_H

#include "fmgr.h"

/*
 * "has_encoder" says that the bytes are ours, and follow PostgreSQL's own = for such a
 * type.  Otherwise they are the send function's.  Members and fields are not checked.
 */
extern bool equality_matches_bytes(Oid base_type, bool has_encoder);

/* Returns the hash function that goes with a type's =, or InvalidOid. */
extern Oid equality_hash_function(Oid base_type);

/*
 * Whether that function gives a value the usual hash of its stored bytes.  Two equal
 * values have the same hash, so if this holds for both, they have the same bytes.
 */
extern bool equality_hashes_bytes(FmgrInfo *hash, Datum value, int length,
                                  bool by_value);

/* Raises an error for a loose type, or else warns of it. */
extern void equality_report_loose(Oid base_type, bool is_strict);

/* Returns the name that a function has in C, or its body if it is not written in C. */
extern const char *equality_symbol_of(Oid function);

/* The same for the function of a type's =, or "" if it has none. */
extern const char *equality_symbol_of_type(Oid base_type);

#endif
