/*
 * kind.h
 *	  Kinds of value, and the way back from canonical bytes to text.
 *
 * A kind is a name in UTF-8 that all types share whose values can be equal.  A
 * sketch stores it, since OIDs do not survive a dump.
 */
#ifndef SKETCHES_KIND_H
#define SKETCHES_KIND_H

#include "values/text.h"

#define KIND_MAX_LENGTH 1000

/* A kind whose canonical bytes can be turned into text. */
typedef struct PlainKind PlainKind;

/* "member" is the kind of an array's, a range's or a multirange's members. */
extern const char *kind_of_type(Oid base_type, const char *member);

/* NULL for a kind whose values need a label to be shown. */
extern const PlainKind *kind_find_plain(const char *kind);

/* Whoever passes a sketch as a value of its own type's aggregate means the union. */
extern void kind_refuse_own(const char *kind, const char *sketch_type);

/* Whether these can be the bytes of such a value. */
extern bool kind_accepts(const PlainKind *kind, Bytes bytes);

/* Of a value, or of a label if "kind" is NULL.  Call it between the next two. */
extern char *kind_to_text(const PlainKind *kind, Bytes bytes);

/* Between these, values are written and read the same way under any settings. */
extern int kind_fix_settings(void);
extern void kind_restore_settings(int level);

/* A value's text, in UTF-8. */
extern Bytes kind_label(Oid base_type, Datum value);

#endif
