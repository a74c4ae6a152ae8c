/*
 * kind_parts.h
 *	  The parts of a kind, and whether two kinds belong together.
 *
 * The name of a kind does not tell all that the bytes of a value depend on.  Its
 * "parts" tell the rest, as a text that docs/formats.md specifies:
 *
 *		record(text, date)		the kinds of a composite's fields
 *		enum{glad, sad}			the labels of an enum
 *		regclass<7312/16384>	the database whose OIDs these are
 *
 * Parts may be unknown, as in a sketch of release 1.0 or for a field that is NULL.
 * They then fit any others.
 */
#ifndef SKETCHES_KIND_PARTS_H
#define SKETCHES_KIND_PARTS_H

#include "values/text.h"

/* How deeply the parts of a kind may be nested. */
#define KIND_MAX_DEPTH 100

/* Stands for a field that is a NULL without a type. */
#define KIND_ANY_FIELD "?"

/* Ends the fields of a named composite type, to which ALTER TYPE can add more. */
#define KIND_MORE_FIELDS "..."

typedef struct Kind
{
	const char *name;  /* see kind.h; "" for a sketch that has had no value */
	const char *parts; /* "" if there are none, or if they are unknown */
} Kind;

#define KIND_NONE ((Kind){"", ""})

/*
 * Why two kinds meet.  This decides which of them may be from before a field was added
 * to a composite type.  A value is never the older one: if it has fewer fields than a
 * sketch, one was dropped, and the sketch cannot tell which values have become equal.
 */
typedef enum KindMeeting
{
	KIND_WITH_VALUE,   /* the first may: it is a sketch's, and the second a value's */
	KIND_IN_MERGE,     /* either may */
	KIND_IN_COMPARISON /* neither may */
} KindMeeting;

/* Returns a name or a label as the parts hold it, in quotes if it needs them. */
extern const char *kind_quote(const char *word);

/* Checks the syntax of untrusted parts. */
extern bool kind_parts_are_valid(Bytes parts);

extern bool kind_fits(Kind first, Kind second, KindMeeting meeting);

/*
 * Returns a kind that says all that either says, whose strings are theirs or palloc'd.
 * If they do not fit, it raises an error that names both.  "holder" is what has the
 * first kind, such as "cms".
 */
extern Kind kind_join(Kind first, Kind second, KindMeeting meeting, const char *holder);

#endif
