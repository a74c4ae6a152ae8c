/*
 * kind_finder.h
 *	  Finds the kind of a value, with its parts.
 */
#ifndef SKETCHES_KIND_FINDER_H
#define SKETCHES_KIND_FINDER_H

#include "fmgr.h"

#include "values/kinds/kind_parts.h"

/* Keeps what has been found for the values of one type. */
typedef struct KindFinder
{
	Kind kind;
	bool has_parts; /* if not, all values have "kind" for good */

	/* The rest is private. */
	Oid type;
	Oid described_type; /* differs from "type" only for anonymous records */
	int32 described_typmod;
	bool needs_value;
	uint64 catalog_changes;
	MemoryContext context; /* holds kind.parts */
} KindFinder;

extern KindFinder *kind_finder_create(Oid type, MemoryContext context);

/*
 * kind_of_value returns a kind that stays valid until the next call, and until the
 * current memory context is reset.  kind_find_parts is its slow path.
 */
extern Kind kind_find_parts(KindFinder *finder, Datum value);

static inline Kind
kind_of_value(KindFinder *finder, Datum value)
{
	return finder->has_parts ? kind_find_parts(finder, value) : finder->kind;
}

/* Keeps nothing for another call.  For NULL, it returns what the type alone tells. */
extern Kind kind_find_once(Oid type, NullableDatum value);

#endif
