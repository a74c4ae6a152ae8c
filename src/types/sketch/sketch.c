/*
 * sketch.c
 *	  The input, output and union of sketches, and the checks of their kinds.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "types/sketch/sketch.h"
#include "values/kind.h"

/*
 * Not every caller of a transition function supplies the call's expression.  So we
 * take the value's type from the function's signature, unless it is polymorphic.
 */
SketchCall *
sketch_prepare_call(FunctionCallInfo fcinfo, ValueUse use)
{
	FmgrInfo *function = fcinfo->flinfo;
	SketchCall *call = MemoryContextAllocZero(function->fn_mcxt, sizeof(SketchCall));
	Oid *types;
	int count;

	get_func_signature(function->fn_oid, &types, &count);
	call->state_is_internal = types[0] == INTERNALOID;
	if (use != VALUE_NONE)
	{
		Oid type =
			IsPolymorphicType(types[1]) ? get_fn_expr_argtype(function, 1) : types[1];

		if (!OidIsValid(type))
			ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
			        errmsg("could not determine the type of the value"),
			        errhint("Cast it to text."));
		call->codec = value_codec_for_argument(fcinfo, type);
		call->kinds = kind_finder_create(type, function->fn_mcxt);
		call->plain_kind = kind_find_plain(call->codec->kind);
	}
	return function->fn_extra = call;
}

Sketch *
sketch_allocate(const SketchType *type)
{
	Sketch *sketch = palloc0(type->size);

	sketch->type = type;
	sketch->context = CurrentMemoryContext;
	sketch->kind = KIND_NONE;
	return sketch;
}

static Sketch *
read_body(const SketchType *type, EnvelopeReader *reader)
{
	Sketch *sketch = sketch_allocate(type);

	sketch->kind = sketch_header_kind(sketch_header_read(reader));
	type->read(sketch, reader);
	envelope_end(reader);
	return sketch;
}

Sketch *
sketch_read(const SketchType *type, Datum datum)
{
	bytea *stored = DatumGetByteaPP(datum);
	EnvelopeReader reader = envelope_from_bytes(
		(Bytes){VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)}, &type->envelope);
	Sketch *sketch = read_body(type, &reader);

	if (PointerGetDatum(stored) != datum)
		pfree(stored);
	return sketch;
}

bytea *
sketch_write(const Sketch *sketch)
{
	StringInfoData buffer;

	sketch_header_write(&buffer, &sketch->type->envelope, sketch->kind);
	sketch->type->write(sketch, &buffer);
	return envelope_to_binary(&buffer);
}

void
sketch_require_kind(const Sketch *sketch, Kind kind, KindMeeting meeting)
{
	kind_join(sketch->kind, kind, meeting, sketch->type->envelope.name);
}

static void
replace_parts(Sketch *sketch, const char *parts)
{
	const char *old = sketch->kind.parts;

	sketch->kind.parts = parts[0] ? MemoryContextStrdup(sketch->context, parts) : "";
	if (old[0])
		pfree(unconstify(char *, old));
}

void
sketch_adopt_kind(Sketch *sketch, Kind kind, KindMeeting meeting)
{
	const char *type = sketch->type->envelope.name;
	Kind joined = kind_join(sketch->kind, kind, meeting, type);

	if (!kind.name[0])
		return;
	if (!sketch->kind.name[0])
	{
		kind_refuse_own(kind.name, type);
		sketch->kind.name = MemoryContextStrdup(sketch->context, kind.name);
	}
	else if (strcmp(sketch->kind.parts, kind.parts) != 0)
		sketch->has_mixed_parts = true;
	if (joined.parts != sketch->kind.parts)
		replace_parts(sketch, joined.parts);
}

void
sketch_forget_kind(Sketch *sketch)
{
	replace_parts(sketch, "");
	sketch->kind = KIND_NONE;
}

bool
sketch_merge(Sketch *sketch, const Sketch *other, bool subtract)
{
	MemoryContext previous;
	bool fits;

	sketch_adopt_kind(sketch, other->kind, KIND_IN_MERGE);
	previous = MemoryContextSwitchTo(sketch->context);
	fits = sketch->type->merge(sketch, other, subtract);
	MemoryContextSwitchTo(previous);
	return fits;
}

void
sketch_report_overflow(const Sketch *sketch, int64 total, int64 amount)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("counter of a %s overflows when %lld is added to a total of %lld",
	               sketch->type->envelope.name, (long long) amount, (long long) total),
	        errdetail("A counter holds at most %lld, of either sign.",
	                  (long long) PG_INT64_MAX),
	        errhint("Count in larger units."));
}

void
sketch_merge_or_fail(Sketch *sketch, const Sketch *other, bool subtract)
{
	int64 total = sketch->type->total ? sketch->type->total(sketch) : 0;
	int64 amount = sketch->type->total ? sketch->type->total(other) : 0;

	if (!sketch_merge(sketch, other, subtract))
		sketch_report_overflow(sketch, total, subtract ? -amount : amount);
}

/* Checks input by decoding it, and returns its binary form as the value to store. */
static Datum
store_checked(EnvelopeReader reader)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "sketch input",
	                                              ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);

	read_body((const SketchType *) reader.type, &reader);
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(context);
	return PointerGetDatum(
		cstring_to_text_with_len(reader.whole.data, (int) reader.whole.length));
}

Datum
sketch_in(const SketchType *type, FunctionCallInfo fcinfo)
{
	return envelope_input(fcinfo, &type->envelope, store_checked);
}

Datum
sketch_receive(const SketchType *type, FunctionCallInfo fcinfo)
{
	return store_checked(
		envelope_from_binary((StringInfo) PG_GETARG_POINTER(0), &type->envelope));
}

Datum
sketch_out(FunctionCallInfo fcinfo)
{
	PG_RETURN_CSTRING(envelope_to_text(PG_GETARG_BYTEA_P(0)));
}

Datum
sketch_send(FunctionCallInfo fcinfo)
{
	PG_RETURN_BYTEA_P(PG_GETARG_BYTEA_P_COPY(0));
}

Datum
sketch_combine_arguments(const SketchType *type, FunctionCallInfo fcinfo, bool subtract)
{
	Sketch *sketch = sketch_read(type, PG_GETARG_DATUM(0));

	sketch_merge_or_fail(sketch, sketch_read(type, PG_GETARG_DATUM(1)), subtract);
	PG_RETURN_BYTEA_P(sketch_write(sketch));
}

Datum
sketch_kind_datum(const Sketch *sketch, bool *is_null)
{
	const char *name = sketch->kind.name;

	*is_null = !name[0];
	return PointerGetDatum(text_from_utf8((Bytes){name, strlen(name)}));
}
