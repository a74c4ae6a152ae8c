/*
 * sketch_state.h
 *	  A sketch as the state of an aggregate.
 *
 * There are two forms of state.  The aggregates over text and over sketches declare
 * the sketch's own type as their state, which lets an engine such as Citus run them on
 * its worker nodes.  Such an engine cannot do that for a polymorphic aggregate, and
 * refrains from trying only if the state is "internal".  So the polymorphic aggregates
 * declare that.
 */
#ifndef SKETCHES_SKETCH_STATE_H
#define SKETCHES_SKETCH_STATE_H

#include "types/sketch/sketch.h"
#include "server/memo.h"

/* Allocates a zeroed state in the aggregate's memory. */
extern Sketch *state_create(const SketchType *type, FunctionCallInfo fcinfo,
                            const SketchCall *call);

/*
 * Makes a state from a first argument that is an ordinary value.  That happens if a
 * state was flattened on its way here, or a user supplied the initial value.
 */
extern Sketch *state_expand(const SketchType *type, FunctionCallInfo fcinfo,
                            const SketchCall *call);

/* Returns a transition function's state, ready to change, or NULL if there is none. */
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

/* Call this once a new state has its parameters and its first input. */
extern void state_limit_groups(const Sketch *state, FunctionCallInfo fcinfo);

/*
 * Returns the result of a transition whose input is NULL.  This may create a state,
 * which stays zeroed until its first real input.
 */
extern Datum state_skip(const SketchType *type, FunctionCallInfo fcinfo, Sketch *state);

/*
 * state_merge is the transition function of a union aggregate, and state_unmerge its
 * inverse.  state_combine is the combine function for internal states.
 */
extern Datum state_merge(const SketchType *type, FunctionCallInfo fcinfo);
extern Datum state_unmerge(const SketchType *type, FunctionCallInfo fcinfo);
extern Datum state_combine(const SketchType *type, FunctionCallInfo fcinfo);

/*
 * state_finish is the final and the serial function for internal states.
 * state_flatten is the final function for states of the sketch's own type.
 */
extern Datum state_finish(FunctionCallInfo fcinfo);
extern Datum state_flatten(FunctionCallInfo fcinfo);

extern Datum state_deserialize(const SketchType *type, FunctionCallInfo fcinfo);

/* Defines the SQL functions that every type has. */
#define SKETCH_FUNCTIONS(name, type)                                                   \
	SQL_FUNCTION(name##_in, sketch_in(type, fcinfo));                                  \
	SQL_FUNCTION(name##_out, sketch_out(fcinfo));                                      \
	SQL_FUNCTION(name##_recv, sketch_receive(type, fcinfo));                           \
	SQL_FUNCTION(name##_send, sketch_send(fcinfo));                                    \
	MEMO_FUNCTION(name##_union, sketch_combine_arguments(type, fcinfo, false));        \
	SQL_FUNCTION(name##_eq, BoolGetDatum(sketch_compare(type, fcinfo) == 0));          \
	SQL_FUNCTION(name##_ne, BoolGetDatum(sketch_compare(type, fcinfo) != 0));          \
	SQL_FUNCTION(name##_lt, BoolGetDatum(sketch_compare(type, fcinfo) < 0));           \
	SQL_FUNCTION(name##_le, BoolGetDatum(sketch_compare(type, fcinfo) <= 0));          \
	SQL_FUNCTION(name##_gt, BoolGetDatum(sketch_compare(type, fcinfo) > 0));           \
	SQL_FUNCTION(name##_ge, BoolGetDatum(sketch_compare(type, fcinfo) >= 0));          \
	SQL_FUNCTION(name##_cmp, Int32GetDatum(sketch_compare(type, fcinfo)));             \
	SQL_FUNCTION(name##_hash, UInt32GetDatum((uint32) sketch_hash(type, fcinfo, 0)));  \
	SQL_FUNCTION(name##_hash_extended,                                                 \
	             UInt64GetDatum(sketch_hash(type, fcinfo, PG_GETARG_INT64(1))));       \
	SQL_FUNCTION(name##_state_merge, state_merge(type, fcinfo));                       \
	SQL_FUNCTION(name##_state_flatten, state_flatten(fcinfo))

/* Defines the further functions of a type that has polymorphic aggregates. */
#define SKETCH_INTERNAL_STATE_FUNCTIONS(name, type)                                    \
	SQL_FUNCTION(name##_state_combine, state_combine(type, fcinfo));                   \
	SQL_FUNCTION(name##_state_finish, state_finish(fcinfo));                           \
	SQL_FUNCTION(name##_state_deserialize, state_deserialize(type, fcinfo))

#define SKETCH_TOTAL_FUNCTION(name, type)                                              \
	SQL_FUNCTION(name##_total, Int64GetDatum((type)->total(                            \
								   sketch_read_cached(type, fcinfo, false))))

#endif
