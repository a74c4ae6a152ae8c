/*
 * value.c
 *	  Makes the codec of a type.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "server/call_site.h"
#include "values/kind.h"
#include "values/kinds/equality.h"
#include "values/value.h"
#include "values/value_nested.h"
#include "values/value_plain.h"
#include "values/value_sent.h"
#include "values/value_unified.h"

static void
check_collation(Oid collation)
{
	if (OidIsValid(collation) && collation != DEFAULT_COLLATION_OID &&
	    !get_collation_isdeterministic(collation))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot hash values with nondeterministic collation \"%s\"",
		           get_collation_name(collation)),
			errdetail("Strings that it holds equal differ in their bytes."),
			errhint("Bring them to one form, as with lower, and add COLLATE \"C\"."));
}

static Bytes
checked_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	if (!equality_hashes_bytes(&codec->hash, value, codec->length, codec->by_value))
		equality_report_loose(codec->base_type, codec->options & VALUE_STRICT);
	return value_sent_bytes(codec, value, scratch);
}

/*
 * Deals with a type whose = is not known to compare all bytes.  An index that does not
 * unify a type says nothing, as its queries do not rely on those bytes.
 */
static void
handle_loose_type(ValueCodec *codec, bool is_sent)
{
	ValueEncoder unified = is_sent ? value_unified_encoder(codec->base_type) : NULL;
	Oid hash =
		is_sent && !unified ? equality_hash_function(codec->base_type) : InvalidOid;

	codec->can_unify = unified != NULL;
	if (unified && (codec->options & VALUE_UNIFIED))
		codec->encode = unified;
	else if (OidIsValid(hash))
	{
		fmgr_info_cxt(hash, &codec->hash, codec->context);
		codec->encode = checked_bytes;
	}
	else if (!unified || !(codec->options & VALUE_LOCAL))
		equality_report_loose(codec->base_type, codec->options & VALUE_STRICT);
}

/* "settings" has the fields that all codecs of a nested value share. */
static ValueCodec *
create_codec(const ValueCodec *settings, Oid type, Oid collation)
{
	MemoryContext context = settings->context;
	ValueCodec *codec = MemoryContextAllocZero(context, sizeof(ValueCodec));
	bool has_encoder;

	check_stack_depth();
	check_collation(collation);
	codec->type = type;
	codec->base_type = getBaseType(type);
	codec->collation = collation;
	codec->context = context;
	get_typlenbyvalalign(type, &codec->length, &codec->by_value, &codec->alignment);

	codec->options = settings->options;
	codec->create_inner = create_codec;
	codec->encode = value_nested_encoder(codec, collation);
	if (!codec->encode)
		codec->encode = value_plain_encoder(codec);
	has_encoder = codec->encode != NULL;
	if (!has_encoder)
		codec->encode = value_sent_encoder(codec);
	if (!codec->is_known && !equality_matches_bytes(codec->base_type, has_encoder))
		handle_loose_type(codec, !has_encoder);
	codec->kind = MemoryContextStrdup(
		context,
		kind_of_type(codec->base_type, codec->member ? codec->member->kind : NULL));
	return codec;
}

ValueCodec *
value_codec_create(Oid type, Oid collation, int options, MemoryContext context)
{
	return create_codec(&(ValueCodec){.context = context, .options = options}, type,
	                    collation);
}

const ValueCodec *
value_codec_find(const ValueCodec *codec, bool (*is_wanted)(const ValueCodec *codec))
{
	const ValueCodec *found = NULL;

	check_stack_depth();
	if (is_wanted(codec))
		return codec;
	if (codec->member)
		found = value_codec_find(codec->member, is_wanted);
	for (int i = 0; !found && i < list_length(codec->fields); i++)
		found = value_codec_find(list_nth(codec->fields, i), is_wanted);
	return found;
}

/* PostgreSQL prefers our forms for text even for citext, and casts it implicitly. */
static void
check_cast_to_text(FunctionCallInfo fcinfo, bool is_strict)
{
	ListCell *cell;

	foreach(cell, call_site_cast_types(fcinfo))
	{
		Oid type = getBaseType(lfirst_oid(cell));

		if (type >= FirstNormalObjectId && !equality_matches_bytes(type, false))
			equality_report_loose(type, is_strict);
	}
}

/*
 * Release 1.0 took loose types, so a refusal could fail the restore of its dumps, or
 * the writes to its tables.  We refuse only where it cannot, and elsewhere we warn.
 */
ValueCodec *
value_codec_for_argument(FunctionCallInfo fcinfo, Oid type)
{
	bool is_strict = call_site_is_client_aggregate(fcinfo);

	if (type == TEXTOID)
		check_cast_to_text(fcinfo, is_strict);
	return value_codec_create(type, PG_GET_COLLATION(), is_strict ? VALUE_STRICT : 0,
	                          fcinfo->flinfo->fn_mcxt);
}

ValueCodec *
value_codec_for_elements(FunctionCallInfo fcinfo, const ArrayType *array, int options)
{
	FmgrInfo *call = fcinfo->flinfo;
	const ValueCodec *codec = call->fn_extra;

	if (!codec || codec->type != ARR_ELEMTYPE(array))
		call->fn_extra = value_codec_create(ARR_ELEMTYPE(array), PG_GET_COLLATION(),
		                                    options, call->fn_mcxt);
	return call->fn_extra;
}
