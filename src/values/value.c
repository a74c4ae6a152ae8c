/*
 * value.c
 *	  Makes the codec of a type.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "server/cast.h"

#include "values/kind.h"
#include "values/value.h"
#include "values/value_nested.h"
#include "values/value_plain.h"
#include "values/kinds/equality.h"
#include "values/value_sent.h"
#include "server/compat.h"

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

static COMPAT_NORETURN void
refuse_type(Oid type)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("cannot hash values of type %s", format_type_be(type)),
	        errdetail("Values that its = holds equal may differ in their bytes."),
	        errhint("Bring them to one form, as with lower(value::text). To keep each "
	                "spelling apart, cast them to text."));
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

	codec->is_local = settings->is_local;
	codec->is_lenient = settings->is_lenient;
	codec->create_inner = create_codec;
	codec->encode = value_nested_encoder(codec, collation);
	if (!codec->encode)
		codec->encode = value_plain_encoder(codec);
	has_encoder = codec->encode != NULL;
	if (!has_encoder)
		codec->encode = value_sent_encoder(codec);
	if (!codec->is_canonical)
		codec->is_canonical = equality_matches_bytes(codec->base_type, has_encoder);
	if (!codec->is_canonical && !codec->is_lenient)
		refuse_type(codec->base_type);
	codec->kind = MemoryContextStrdup(
		context,
		kind_of_type(codec->base_type, codec->member ? codec->member->kind : NULL));
	return codec;
}

ValueCodec *
value_codec_create(Oid type, Oid collation, MemoryContext context)
{
	return create_codec(&(ValueCodec){.context = context}, type, collation);
}

ValueCodec *
value_codec_create_lenient(Oid type, Oid collation, MemoryContext context)
{
	return create_codec(&(ValueCodec){.context = context, .is_lenient = true}, type,
	                    collation);
}

ValueCodec *
value_codec_create_local(Oid type, Oid collation, MemoryContext context)
{
	return create_codec(
		&(ValueCodec){.context = context, .is_local = true, .is_lenient = true}, type,
		collation);
}

const ValueCodec *
value_codec_find(const ValueCodec *codec, bool (*is_wanted)(const ValueCodec *codec))
{
	const ValueCodec *found = is_wanted(codec) ? codec : NULL;

	check_stack_depth();
	if (!found && codec->member)
		found = value_codec_find(codec->member, is_wanted);
	for (int i = 0; !found && i < list_length(codec->fields); i++)
		found = value_codec_find(list_nth(codec->fields, i), is_wanted);
	return found;
}

static bool
is_not_canonical(const ValueCodec *codec)
{
	return !codec->is_canonical;
}

void
value_require_canonical(const ValueCodec *codec)
{
	const ValueCodec *found = value_codec_find(codec, is_not_canonical);

	if (found)
		refuse_type(found->base_type);
}

/* PostgreSQL prefers our forms for text even for citext, and casts it without a word.
 */
void
value_check_text_argument(FunctionCallInfo fcinfo)
{
	ListCell *cell;

	foreach(cell, cast_source_types(fcinfo))
	{
		Oid type = getBaseType(lfirst_oid(cell));

		if (type >= FirstNormalObjectId && !equality_matches_bytes(type, false))
			refuse_type(type);
	}
}

ValueCodec *
value_codec_of_call(FunctionCallInfo fcinfo, Oid type)
{
	FmgrInfo *call = fcinfo->flinfo;
	ValueCodec *codec = call->fn_extra;

	if (codec && codec->type == type)
		return codec;
	if (type == TEXTOID && AggCheckCallContext(fcinfo, NULL))
		value_check_text_argument(fcinfo);
	return call->fn_extra = value_codec_create(type, PG_GET_COLLATION(), call->fn_mcxt);
}
