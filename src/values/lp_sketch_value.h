/*
 * lp_sketch_value.h
 *	  The content of an lp_sketch, which its functions and its index share.
 */
#ifndef SKETCHES_LP_SKETCH_VALUE_H
#define SKETCHES_LP_SKETCH_VALUE_H

#include "core/projections/stable_sketch.h"
#include "values/envelope.h"

#define PROFILE_ENVELOPE                                                               \
	{                                                                                  \
		"lp_sketch", 6, 1, "lp_sketch_agg"                                             \
	}
#define PROFILE_MAX_SLOTS 16384

typedef struct ProfileShape
{
	double p;
	int count; /* of its slots */
	int64 seed;
} ProfileShape;

typedef struct Profile
{
	ProfileShape shape;
	double *slots;
} Profile;

/* The body after the kind. */
extern Profile profile_read(EnvelopeReader *reader, bool has_kind);
extern void profile_write(const Profile *profile, StringInfo buffer);

/* A copy of a stored value's slots.  The kind of its keys stays in the value. */
extern Profile profile_from_datum(Datum datum, Bytes *kind);

static inline bool
profile_shapes_match(ProfileShape a, ProfileShape b)
{
	return a.p == b.p && a.count == b.count && a.seed == b.seed;
}

/* An error that names both, unless they match. */
extern void profile_require_shape(ProfileShape expected, ProfileShape shape,
                                  const char *hint);

/* Good until the next call. */
extern const StableSampler *profile_sampler(double p);

#endif
