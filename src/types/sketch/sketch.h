/*
 * sketch.h
 *	  What the counting types share.
 *
 * A value is stored as its binary form, and worked on as a Sketch.  Where an
 * aggregate's state has the sketch's own SQL type, that Sketch is an expanded
 * object, so that it is changed in place and flattened only to be sent on.
 */
#ifndef SKETCHES_SKETCH_H
#define SKETCHES_SKETCH_H

#include "utils/expandeddatum.h"

#include "server/call.h"
#include "values/envelope.h"
#include "values/value.h"

typedef struct Sketch Sketch;

typedef struct SketchType
{
	EnvelopeType envelope;
	size_t size; /* of its struct, which starts with a Sketch */

	/* These fill in a zeroed sketch, and write one, after the kind. */
	void (*read)(Sketch *sketch, EnvelopeReader *reader);
	void (*write)(const Sketch *sketch, StringInfo buffer);

	/* Makes a zeroed sketch an empty one with the parameters of another. */
	void (*imitate)(Sketch *sketch, const Sketch *model);

	/* An error if the parameters do not match; false on overflow. */
	bool (*merge)(Sketch *sketch, const Sketch *other, bool subtract);

	/* NULL for a type that has none, whose "merge" reports an overflow itself. */
	int64 (*total)(const Sketch *sketch);
} SketchType;

struct Sketch
{
	ExpandedObjectHeader header; /* if is_expanded */
	const SketchType *type;
	MemoryContext context; /* to be current while it is changed */
	const char *kind;      /* of its values, or "" before the first */
	bool is_expanded;
	bytea *flat; /* between the two steps of flattening */

	/* For a window: the values or sketches that are in, and those that have a kind. */
	int64 inputs;
	int64 inputs_with_kind;
};

/* What a function remembers between its calls. */
typedef struct SketchCall
{
	bool state_is_internal; /* else an aggregate's state has the sketch's type */
	ValueCodec *codec;
	const struct PlainKind *plain_kind;
	struct SketchCache *cache;
} SketchCall;

extern SketchCall *sketch_prepare_call(FunctionCallInfo fcinfo, bool takes_value);

/* If "takes_value", the second argument is a value to count or to ask for. */
static inline SketchCall *
sketch_call(FunctionCallInfo fcinfo, bool takes_value)
{
	return fcinfo->flinfo->fn_extra ? fcinfo->flinfo->fn_extra
	                                : sketch_prepare_call(fcinfo, takes_value);
}

/* A zeroed sketch in the current memory context. */
extern Sketch *sketch_allocate(const SketchType *type);

/* A checked copy, in the current memory context, that may be changed. */
extern Sketch *sketch_read(const SketchType *type, Datum datum);

/* The first argument, to be read only; the same value is decoded once for many calls.
 */
extern const Sketch *sketch_read_cached(const SketchType *type, FunctionCallInfo fcinfo,
                                        bool takes_value);

extern bytea *sketch_write(const Sketch *sketch);

/* An error unless the sketch has this kind or none yet; the second then gives it that.
 */
extern void sketch_require_kind(const Sketch *sketch, const char *kind);
extern void sketch_adopt_kind(Sketch *sketch, const char *kind);

/* As SketchType.merge, with the kinds. */
extern bool sketch_merge(Sketch *sketch, const Sketch *other, bool subtract);
extern void sketch_merge_or_fail(Sketch *sketch, const Sketch *other, bool subtract);

extern COMPAT_NORETURN void sketch_report_overflow(const Sketch *sketch, int64 total,
                                                   int64 amount);

extern Datum sketch_in(const SketchType *type, FunctionCallInfo fcinfo);
extern Datum sketch_receive(const SketchType *type, FunctionCallInfo fcinfo);
extern Datum sketch_out(FunctionCallInfo fcinfo);
extern Datum sketch_send(FunctionCallInfo fcinfo);

/* The union of the two arguments, or their difference. */
extern Datum sketch_combine_arguments(const SketchType *type, FunctionCallInfo fcinfo,
                                      bool subtract);

/* The kind for an *_info function. */
extern Datum sketch_kind_datum(const Sketch *sketch, bool *is_null);

#endif
