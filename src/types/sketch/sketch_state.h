/*
 * sketch_state.h
 *	  A sketch as the state of an aggregate.
 *
 * The forms for text and for unions have the sketch's type as their state, which
 * lets engines such as Citus run them on their workers.  They cannot do that for
 * a polymorphic form, and leave it alone only if its state is "internal".
 */
#ifndef SKETCHES_SKETCH_STATE_H
#define SKETCHES_SKETCH_STATE_H

#include "types/sketch/sketch.h"

/* A zeroed state in the aggregate's memory. */
extern Sketch *state_create(const SketchType *type, FunctionCallInfo fcinfo,
                            const SketchCall *call);

/* A state that has been flattened on its way, or that someone has made up. */
extern Sketch *state_expand(const SketchType *type, FunctionCallInfo fcinfo,
                            const SketchCall *call);

/* The first argument of a transition function, to be changed; NULL at first. */
static inline Sketch *
state_get(const SketchType *type, FunctionCallInfo fcinfo, const SketchCall *call)
{
	ExpandedObjectHeader *header;

	if (PG_ARGISNULL(0))
		return NULL;
	if (call->state_is_internal)
		return (Sketch *) PG_GETARG_POINTER(0);
	if (!VARATT_IS_EXTERNAL_EXPANDED_RW(PG_GETARG_POINTER(0)))
		return state_expand(type, fcinfo, call);
	memcpy(&header, VARDATA_EXTERNAL(PG_GETARG_POINTER(0)),
	       sizeof(ExpandedObjectHeader *));
	return (Sketch *) header;
}

static inline Datum
state_return(FunctionCallInfo fcinfo, Sketch *state)
{
	if (!state)
		PG_RETURN_NULL();
	return state->is_expanded ? EOHPGetRWDatum(&state->header) : PointerGetDatum(state);
}

/* The result of a transition whose input is NULL.  A state with no inputs is zeroed. */
extern Datum state_skip(const SketchType *type, FunctionCallInfo fcinfo, Sketch *state);

/* The transition of a union, its inverse, and every combine function. */
extern Datum state_merge(const SketchType *type, FunctionCallInfo fcinfo);
extern Datum state_unmerge(const SketchType *type, FunctionCallInfo fcinfo);
extern Datum state_combine(const SketchType *type, FunctionCallInfo fcinfo);

/* Every final function, and the serial function. */
extern Datum state_finish(FunctionCallInfo fcinfo);
extern Datum state_flatten(FunctionCallInfo fcinfo);

extern Datum state_deserialize(const SketchType *type, FunctionCallInfo fcinfo);

/* Defines the SQL functions that every type has. */
#define SKETCH_FUNCTIONS(name, type)                                                   \
	SQL_FUNCTION(name##_in, sketch_in(type, fcinfo));                                  \
	SQL_FUNCTION(name##_out, sketch_out(fcinfo));                                      \
	SQL_FUNCTION(name##_recv, sketch_receive(type, fcinfo));                           \
	SQL_FUNCTION(name##_send, sketch_send(fcinfo));                                    \
	SQL_FUNCTION(name##_union, sketch_combine_arguments(type, fcinfo, false));         \
	SQL_FUNCTION(name##_state_merge, state_merge(type, fcinfo));                       \
	SQL_FUNCTION(name##_state_flatten, state_flatten(fcinfo))

/* Those of a type with polymorphic aggregates. */
#define SKETCH_INTERNAL_STATE_FUNCTIONS(name, type)                                    \
	SQL_FUNCTION(name##_state_combine, state_combine(type, fcinfo));                   \
	SQL_FUNCTION(name##_state_finish, state_finish(fcinfo));                           \
	SQL_FUNCTION(name##_state_deserialize, state_deserialize(type, fcinfo))

#define SKETCH_TOTAL_FUNCTION(name, type)                                              \
	SQL_FUNCTION(name##_total, Int64GetDatum((type)->total(                            \
								   sketch_read_cached(type, fcinfo, false))))

#endif
