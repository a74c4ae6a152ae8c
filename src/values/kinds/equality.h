/*
 * equality.h
 *	  Whether the values that a type's = holds equal are sure to have the same bytes.
 */
#ifndef SKETCHES_EQUALITY_H
#define SKETCHES_EQUALITY_H

/*
 * "has_encoder" says that the bytes are ours, and follow PostgreSQL's own = for such a
 * type.  Otherwise they are the send function's.  Members and fields are not checked.
 */
extern bool equality_matches_bytes(Oid base_type, bool has_encoder);

/* Returns the name that a function has in C, or its body if it is not written in C. */
extern const char *equality_symbol_of(Oid function);

#endif
