/*
 * kind.h
 *	  Kinds of value, and the way back from canonical bytes to text.
 *
 * A kind is a name in UTF-8.  Types whose values can be equal, such as integer and
 * bigint, share one kind.  A sketch stores the kind and not a type's OID, because OIDs
 * do not survive a dump.  kinds/kind_parts.h adds what the name does not tell.
 */
#ifndef SKETCHES_KIND_H
#define SKETCHES_KIND_H

#include "values/text.h"

#define KIND_MAX_LENGTH 1000

/* A kind whose canonical bytes can be turned into text. */
typedef struct PlainKind PlainKind;

/* "member" is the kind of an array's, a range's or a multirange's members. */
extern const char *kind_of_type(Oid base_type, const char *member);

/*
 * Returns NULL for a kind whose bytes cannot be turned back into text.  Such a value
 * can be shown only by a label, which label_make makes.
 */
extern const PlainKind *kind_find_plain(const char *kind);

/* Is true for regclass and the other types whose values are OIDs and show as names. */
extern bool kind_names_objects(Oid base_type);

/*
 * Raises an error if a sketch is added as a value to a sketch of its own type.  Whoever
 * does that almost certainly wants their union.
 */
extern void kind_refuse_own(const char *kind, const char *sketch_type);

/* Checks that these can be the canonical bytes of a value of this kind. */
extern bool kind_accepts(const PlainKind *kind, Bytes bytes);

/*
 * Returns the text for a value's canonical bytes, or for a label if "kind" is NULL.
 * Call it between label_fix_settings and label_restore_settings.
 */
extern char *kind_to_text(const PlainKind *kind, Bytes bytes);

#endif
