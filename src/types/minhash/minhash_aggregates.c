/*
 * minhash_aggregates.c
 *	  The aggregates that merge signatures, and that compute the signature of a
 *	  column.
 *
 * The state of every aggregate is a Signature, which is changed in place.  It is
 * declared as "minhash", except in the polymorphic aggregates, where it is "internal".
 * types/sketch/sketch_state.h gives the reason.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "server/call.h"
#include "server/call_site.h"
#include "values/kind.h"
#include "values/signature.h"
#include "values/value.h"

/*
 * The union of two texts with different settings is the signature of a true set, but is
 * seldom meant.  A generated column of release 1.0 may have one, so we treat it as
 * values/value.c treats a loose type.
 */
static void
report_mixture(FunctionCallInfo fcinfo, const Signature *a, const Signature *b)
{
	static bool has_warned = false;

	if (call_site_is_client_aggregate(fcinfo))
		signature_require_match(a, b);
	if (!has_warned)
		ereport(
			WARNING,
			errmsg("merging signatures made with %s, and with %s",
		           signature_describe_origin(signature_origin(a)),
		           signature_describe_origin(signature_origin(b))),
			errhint("If that is meant, make them with minhash_sig(shingles(...))."));
	has_warned = true;
}

/*
 * A union has the record of whichever part has one, so that the order of the parts does
 * not decide whether a mismatch is noticed.  If only "other" has one, there is no room
 * for it in "target", and the result is a new signature.
 */
static Signature *
merge_into(FunctionCallInfo fcinfo, Signature *target, const Signature *other)
{
	signature_require_fit(other, target->hashes, target->seed, 0,
	                      "Compute both with the same settings.");
	if (!signatures_match(target, other))
		report_mixture(fcinfo, target, other);
	if (target->scheme == SIGNATURE_UNRECORDED && other->scheme != SIGNATURE_UNRECORDED)
	{
		Signature *recorded = signature_copy(other);

		other = target;
		target = recorded;
	}
	else if (other->scheme != SIGNATURE_UNRECORDED &&
	         signature_origin(target) != signature_origin(other))
		signature_set_origin(target, 0);
	minhash_merge(target->slots, other->slots, target->hashes);
	return target;
}

PG_FUNCTION_INFO_V1(minhash_union);
Datum
minhash_union(PG_FUNCTION_ARGS)
{
	Signature *first = PG_GETARG_SIGNATURE(0);

	if (!AggCheckCallContext(fcinfo, NULL))
		first = signature_copy(first);
	PG_RETURN_POINTER(merge_into(fcinfo, first, PG_GETARG_SIGNATURE(1)));
}

/*
 * The transition function.  Its arguments are the state, a value, and optionally the
 * number of hashes and the seed.  A new state is allocated in "state_context".
 */
static Datum
add_value(FunctionCallInfo fcinfo, MemoryContext state_context)
{
	Signature *state = PG_ARGISNULL(0) ? NULL : PG_GETARG_SIGNATURE(0);
	ValueCodec *codec = fcinfo->flinfo->fn_extra;
	int hashes = SIGNATURE_DEFAULT_HASHES;
	int64 seed = 0;

	if (PG_ARGISNULL(1))
	{
		fcinfo->isnull = !state;
		PG_RETURN_POINTER(state);
	}
	if (PG_NARGS() > 2)
		hashes = DatumGetInt32(argument_required(fcinfo, 2, "hashes"));
	if (PG_NARGS() > 3)
		seed = DatumGetInt64(argument_required(fcinfo, 3, "seed"));

	if (!state)
	{
		MemoryContext previous = MemoryContextSwitchTo(state_context);

		state = signature_allocate(hashes, seed, 0);
		minhash_clear(state->slots, hashes);
		MemoryContextSwitchTo(previous);
	}
	signature_require_fit(state, hashes, seed, 0,
	                      "Keep hashes and seed the same for all rows of a group.");
	minhash_add_key(state->slots, hashes, seed, value_key(codec, PG_GETARG_DATUM(1)));
	PG_RETURN_POINTER(state);
}

/*
 * This state is not "internal", so the executor itself copies a new one into the
 * aggregate's memory.
 */
PG_FUNCTION_INFO_V1(minhash_add_text);
Datum
minhash_add_text(PG_FUNCTION_ARGS)
{
	argument_aggregate_context(fcinfo);
	if (!fcinfo->flinfo->fn_extra)
		fcinfo->flinfo->fn_extra = value_codec_for_argument(fcinfo, TEXTOID);
	return add_value(fcinfo, CurrentMemoryContext);
}

PG_FUNCTION_INFO_V1(minhash_add_any);
Datum
minhash_add_any(PG_FUNCTION_ARGS)
{
	if (!fcinfo->flinfo->fn_extra)
	{
		ValueCodec *codec =
			value_codec_for_argument(fcinfo, get_fn_expr_argtype(fcinfo->flinfo, 1));

		kind_refuse_own(codec->kind, "minhash");
		fcinfo->flinfo->fn_extra = codec;
	}
	return add_value(fcinfo, argument_aggregate_context(fcinfo));
}

PG_FUNCTION_INFO_V1(minhash_state_combine);
Datum
minhash_state_combine(PG_FUNCTION_ARGS)
{
	MemoryContext context = argument_aggregate_context(fcinfo);
	MemoryContext previous;
	Signature *state;

	if (PG_ARGISNULL(1))
	{
		fcinfo->isnull = PG_ARGISNULL(0);
		return PG_GETARG_DATUM(0);
	}
	if (!PG_ARGISNULL(0))
		PG_RETURN_POINTER(
			merge_into(fcinfo, PG_GETARG_SIGNATURE(0), PG_GETARG_SIGNATURE(1)));
	previous = MemoryContextSwitchTo(context);
	state = signature_copy(PG_GETARG_SIGNATURE(1));
	MemoryContextSwitchTo(previous);
	PG_RETURN_POINTER(state);
}

/* Serves as the final, the serial and the deserial function. */
PG_FUNCTION_INFO_V1(minhash_state_copy);
Datum
minhash_state_copy(PG_FUNCTION_ARGS)
{
	/*
	 * We must copy, because a bytea may be aligned less strictly than the seed needs.
	 */
	PG_RETURN_POINTER(signature_from_datum(
		PointerGetDatum(PG_DETOAST_DATUM_COPY(PG_GETARG_DATUM(0)))));
}
