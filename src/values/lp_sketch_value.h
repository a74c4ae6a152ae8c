/*
 * lp_sketch_value.h
 *	  The content of an lp_sketch, which its functions and its index share.
 */
#ifndef SKETCHES_LP_SKETCH_VALUE_H
#define SKETCHES_LP_SKETCH_VALUE_H

#include "core/projections/stable_sketch.h"
#include "values/kinds/sketch_header.h"

#define LP_SKETCH_ENVELOPE                                                             \
	{                                                                                  \
		"lp_sketch", 6, SKETCH_LATEST_VERSION, "lp_sketch_agg"                         \
	}
#define LP_SKETCH_MAX_SLOTS 16384

typedef struct LpShape
{
	double p;
	int count; /* of its slots */
	int64 seed;
} LpShape;

typedef struct LpSlots
{
	LpShape shape;
	double *slots;
} LpSlots;

/* These read and write the part of the binary form that follows the kind. */
extern LpSlots lp_slots_read(EnvelopeReader *reader, bool has_kind);
extern void lp_slots_write(const LpSlots *content, StringInfo buffer);

/* Returns a copy of a stored value's slots.  The header points into the value. */
extern LpSlots lp_slots_from_datum(Datum datum, SketchHeader *header);

static inline bool
lp_shapes_match(LpShape a, LpShape b)
{
	return a.p == b.p && a.count == b.count && a.seed == b.seed;
}

/* Raises an error that names both shapes, unless they match. */
extern void lp_require_shape(LpShape expected, LpShape shape, const char *hint);

/* Returns the sampler for p, which stays valid until the next call. */
extern const StableSampler *lp_sampler(double p);

#endif
