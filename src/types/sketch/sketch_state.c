/*
 * sketch_state.c
 *	  A sketch as the state of an aggregate.
 */
#include "postgres.h"

#include "utils/memutils.h"
#include "nodes/execnodes.h"

#include "types/sketch/sketch_state.h"

/* Memory grows in small steps, so that hash aggregation does not overshoot work_mem. */
#define MAX_BLOCK_SIZE 65536

static const char context_identity[] = "aggregate states";

static void
forget_flat(Sketch *sketch)
{
	if (sketch->flat)
		pfree(sketch->flat);
	sketch->flat = NULL;
}

static Size
get_flat_size(ExpandedObjectHeader *header)
{
	Sketch *sketch = (Sketch *) header;
	MemoryContext previous = MemoryContextSwitchTo(sketch->context);

	forget_flat(sketch);
	sketch->flat = sketch_write(sketch);
	MemoryContextSwitchTo(previous);
	return VARSIZE(sketch->flat);
}

static void
flatten_into(ExpandedObjectHeader *header, void *result, Size size)
{
	Sketch *sketch = (Sketch *) header;

	if (!sketch->flat)
		get_flat_size(header);
	memcpy(result, sketch->flat, size);
	forget_flat(sketch);
}

static const ExpandedObjectMethods expanded_methods = {get_flat_size, flatten_into};

/*
 * Returns the memory context for expanded states, which PostgreSQL requires to be a
 * child of the aggregate's.  Normally each expanded object has its own, but we let all
 * groups share one.  Hash aggregation visits every child context whenever it adds a
 * group, so one for each group would take quadratic time.
 *
 * Sharing is safe because the executor deletes an object's context only when a
 * transition function returns a different object, and ours never do.
 */
static MemoryContext
shared_context(MemoryContext parent)
{
	MemoryContext context;

	for (context = parent->firstchild; context; context = context->nextchild)
		if (context->ident == context_identity)
			return context;
	context = AllocSetContextCreate(parent, "sketches", ALLOCSET_SMALL_MINSIZE,
	                                ALLOCSET_SMALL_INITSIZE, MAX_BLOCK_SIZE);
	MemoryContextSetIdentifier(context, context_identity);
	return context;
}

Sketch *
state_create(const SketchType *type, FunctionCallInfo fcinfo, const SketchCall *call)
{
	MemoryContext context = argument_aggregate_context(fcinfo);
	MemoryContext previous;
	Sketch *state;

	if (!call->state_is_internal)
		context = shared_context(context);
	previous = MemoryContextSwitchTo(context);
	state = sketch_allocate(type);
	MemoryContextSwitchTo(previous);

	state->is_expanded = !call->state_is_internal;
	if (state->is_expanded)
		EOH_init_header(&state->header, &expanded_methods, context);
	return state;
}

/*
 * Hash aggregation checks its memory only when it meets a new group, and our states
 * start small.  It would admit all groups, and they would then outgrow work_mem.  So it
 * also limits their number by SSPACE, but that cannot depend on a sketch's parameters.
 * We lower the limit to what SSPACE should have given.
 *
 * This is needed only in the first pass.  For the rows that it has spilled, the
 * executor goes by the sizes that it has measured.
 */
void
state_limit_groups(const Sketch *state, FunctionCallInfo fcinfo)
{
	AggState *node = (AggState *) fcinfo->context;
	uint64 groups;

	if (!state->type->full_size || !IsA(node, AggState) || !node->hashcontext ||
	    node->curaggcontext != node->hashcontext || node->table_filled)
		return;
	groups = Max(node->hash_mem_limit / state->type->full_size(state), 1);
	node->hash_ngroups_limit = Min(node->hash_ngroups_limit, groups);
}

/*
 * The transition function of a moving aggregate must not return NULL.  So if there is
 * no internal state yet, we create a zeroed one.
 */
Datum
state_skip(const SketchType *type, FunctionCallInfo fcinfo, Sketch *state)
{
	const SketchCall *call = fcinfo->flinfo->fn_extra;

	return state_return(fcinfo, !state && call->state_is_internal
	                                ? state_create(type, fcinfo, call)
	                                : state);
}

static void
note_input(Sketch *state, const Sketch *input, int change)
{
	state->inputs += change;
	state->inputs_with_kind += input->kind.name[0] ? change : 0;
	if (state->inputs_with_kind == 0)
		sketch_forget_kind(state);
}

static Sketch *
merge_input(const SketchType *type, FunctionCallInfo fcinfo, Sketch *state,
            const Sketch *input)
{
	if (!state)
		state = state_create(type, fcinfo, fcinfo->flinfo->fn_extra);
	if (state->inputs == 0)
		type->imitate(state, input);
	sketch_merge_or_fail(state, input, false);
	note_input(state, input, 1);
	if (state->inputs == 1)
		state_limit_groups(state, fcinfo);
	return state;
}

Sketch *
state_expand(const SketchType *type, FunctionCallInfo fcinfo, const SketchCall *call)
{
	Sketch *state =
		merge_input(type, fcinfo, NULL, sketch_read(type, PG_GETARG_DATUM(0)));

	if (call->kinds)
		sketch_adopt_kind(state, (Kind){call->kinds->kind.name, ""}, KIND_WITH_VALUE);
	return state;
}

Datum
state_merge(const SketchType *type, FunctionCallInfo fcinfo)
{
	Sketch *state = state_get(type, fcinfo, sketch_call(fcinfo, VALUE_NONE));

	if (PG_ARGISNULL(1))
		return state_skip(type, fcinfo, state);
	return state_return(fcinfo, merge_input(type, fcinfo, state,
	                                        sketch_read(type, PG_GETARG_DATUM(1))));
}

/*
 * Returning NULL makes the executor compute the window afresh.  We do that when the
 * last input leaves, if the kind may change, and if a counter overflows.
 */
Datum
state_unmerge(const SketchType *type, FunctionCallInfo fcinfo)
{
	Sketch *state = state_get(type, fcinfo, sketch_call(fcinfo, VALUE_NONE));
	const Sketch *input;

	if (PG_ARGISNULL(1))
		return state_return(fcinfo, state);
	input = sketch_read(type, PG_GETARG_DATUM(1));
	if (state->inputs == 1 || state->has_mixed_parts ||
	    !sketch_merge(state, input, true))
		PG_RETURN_NULL();
	note_input(state, input, -1);
	return state_return(fcinfo, state);
}

Datum
state_combine(const SketchType *type, FunctionCallInfo fcinfo)
{
	Sketch *state = state_get(type, fcinfo, sketch_call(fcinfo, VALUE_NONE));

	if (!PG_ARGISNULL(1))
		state = merge_input(type, fcinfo, state, (const Sketch *) PG_GETARG_POINTER(1));
	return state_return(fcinfo, state);
}

Datum
state_finish(FunctionCallInfo fcinfo)
{
	const Sketch *state = (const Sketch *) PG_GETARG_POINTER(0);

	if (state->inputs == 0)
		PG_RETURN_NULL();
	PG_RETURN_BYTEA_P(sketch_write(state));
}

Datum
state_flatten(FunctionCallInfo fcinfo)
{
	PG_RETURN_BYTEA_P(PG_GETARG_BYTEA_P(0));
}

Datum
state_deserialize(const SketchType *type, FunctionCallInfo fcinfo)
{
	PG_RETURN_POINTER(sketch_read(type, PG_GETARG_DATUM(0)));
}
