/*
 * sketch.h
 *	  What the types cms, count_sketch, topk, cms_range and lp_sketch share.
 *
 * A value of these types is stored in its binary form (docs/formats.md), and decoded
 * into a Sketch to be worked on.  Each type extends Sketch with a struct of its own,
 * and describes itself with a SketchType.
 *
 * A sketch remembers the "kind" of the values that it has counted, such as "text" or
 * "integer" (see values/kind.h), and refuses values of another kind.
 *
 * If an aggregate's state has the sketch's own SQL type, the Sketch is an expanded
 * object.  It can then be changed in place, and is flattened to the binary form only
 * when it leaves the aggregate.
 */
#ifndef SKETCHES_SKETCH_H
#define SKETCHES_SKETCH_H

#include "utils/expandeddatum.h"

#include "server/call.h"
#include "values/kinds/kind_finder.h"
#include "values/kinds/sketch_header.h"
#include "values/value.h"

typedef struct Sketch Sketch;

typedef struct SketchType
{
	EnvelopeType envelope; /* comes first, so that a reader leads to the SketchType */
	size_t size;           /* the size of its struct, which starts with a Sketch */

	/*
	 * These read and write the part of the binary form that follows the kind.  "read"
	 * is given a zeroed sketch.
	 */
	void (*read)(Sketch *sketch, EnvelopeReader *reader);
	void (*write)(const Sketch *sketch, StringInfo buffer);

	/* Turns a zeroed sketch into an empty one with the parameters of "pattern". */
	void (*imitate)(Sketch *sketch, const Sketch *pattern);

	/*
	 * Adds "other" to the sketch, or subtracts it.  Raises an error if their
	 * parameters do not match, and returns false on overflow.
	 */
	bool (*merge)(Sketch *sketch, const Sketch *other, bool subtract);

	/*
	 * Returns the sum of all weights.  This is NULL for a type that has no total,
	 * whose "merge" must then report an overflow itself.
	 */
	int64 (*total)(const Sketch *sketch);

	/*
	 * Estimates the memory that the sketch takes once it is full.  This is NULL for a
	 * type that takes all of it from the start.
	 */
	size_t (*full_size)(const Sketch *sketch);
} SketchType;

struct Sketch
{
	ExpandedObjectHeader header; /* valid only if is_expanded */
	const SketchType *type;
	MemoryContext context; /* must be current while the sketch changes */
	Kind kind;             /* of its values; KIND_NONE before the first */
	char *parts_that_fit;  /* other parts than its own that a lookup has had, or NULL */
	bool is_expanded;
	bytea *flat; /* the binary form, kept from get_flat_size to flatten_into */

	/*
	 * How many values or sketches an aggregate's state holds, and how many of those
	 * sketches have a kind.  A moving window needs these to tell when it has become
	 * empty, or has lost its kind.
	 */
	int64 inputs;
	int64 inputs_with_kind;

	/* Its inputs differ in their parts, so its kind may change when one leaves. */
	bool has_mixed_parts;
};

/* What a SQL function keeps in fn_extra between its calls. */
typedef struct SketchCall
{
	bool state_is_internal; /* else an aggregate's state has the sketch's type */
	ValueCodec *codec;
	KindFinder *kinds;
	const struct PlainKind *plain_kind;
	struct SketchCache *cache;
} SketchCall;

/* What a function does with its second argument. */
typedef enum ValueUse
{
	VALUE_NONE, /* it is no value */
	VALUE_HASHED
} ValueUse;

extern SketchCall *sketch_prepare_call(FunctionCallInfo fcinfo, ValueUse use);

/* Returns the function's SketchCall, which the first call sets up. */
static inline SketchCall *
sketch_call(FunctionCallInfo fcinfo, ValueUse use)
{
	return fcinfo->flinfo->fn_extra ? fcinfo->flinfo->fn_extra
	                                : sketch_prepare_call(fcinfo, use);
}

/* Allocates a zeroed sketch in the current memory context. */
extern Sketch *sketch_allocate(const SketchType *type);

/* Checks and decodes a value in the current memory context.  It may be changed. */
extern Sketch *sketch_read(const SketchType *type, Datum datum);

/*
 * Returns the function's first argument as a sketch, which the caller must not change.
 * A value that comes again in a later call is not decoded again.  If "takes_value", the
 * second argument is to be looked up in it, and its kind is checked.
 */
extern const Sketch *sketch_read_cached(const SketchType *type, FunctionCallInfo fcinfo,
                                        bool takes_value);

/* Returns the binary form of a sketch. */
extern bytea *sketch_write(const Sketch *sketch);

/* Raises an error unless a kind fits the sketch's. */
extern void sketch_require_kind(const Sketch *sketch, Kind kind, KindMeeting meeting);

/* The same, and the sketch's kind then also says all that this one says. */
extern void sketch_adopt_kind(Sketch *sketch, Kind kind, KindMeeting meeting);

/* Adopts the kind of the function's second argument, which is about to be added. */
static inline void
sketch_adopt_value(Sketch *sketch, FunctionCallInfo fcinfo, const SketchCall *call)
{
	sketch_adopt_kind(sketch, kind_of_value(call->kinds, PG_GETARG_DATUM(1)),
	                  KIND_WITH_VALUE);
}

extern void sketch_forget_kind(Sketch *sketch);

/*
 * Like SketchType.merge, but these also check and adopt the other sketch's kind.
 * sketch_merge_or_fail raises an error on overflow.
 */
extern bool sketch_merge(Sketch *sketch, const Sketch *other, bool subtract);
extern void sketch_merge_or_fail(Sketch *sketch, const Sketch *other, bool subtract);

extern COMPAT_NORETURN void sketch_report_overflow(const Sketch *sketch, int64 total,
                                                   int64 amount);

extern Datum sketch_in(const SketchType *type, FunctionCallInfo fcinfo);
extern Datum sketch_receive(const SketchType *type, FunctionCallInfo fcinfo);
extern Datum sketch_out(FunctionCallInfo fcinfo);
extern Datum sketch_send(FunctionCallInfo fcinfo);

/* The order of the function's two arguments, and the hash of its first. */
extern int sketch_compare(const SketchType *type, FunctionCallInfo fcinfo);
extern uint64 sketch_hash(const SketchType *type, FunctionCallInfo fcinfo, uint64 seed);

/* Returns the union of the function's two arguments, or their difference. */
extern Datum sketch_combine_arguments(const SketchType *type, FunctionCallInfo fcinfo,
                                      bool subtract);

/* Returns the kind as a column of an *_info function; it is null if there is none. */
extern Datum sketch_kind_datum(const Sketch *sketch, bool *is_null);

#endif
