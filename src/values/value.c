/*
 * value.c
 *	  Makes the codec of a type.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "values/kind.h"
#include "values/value.h"
#include "values/value_nested.h"
#include "values/value_plain.h"

static ValueCodec *create_inner(const ValueCodec *outer, Oid type, Oid collation);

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

static ValueCodec *
create_codec(Oid type, Oid collation, MemoryContext context, bool is_local)
{
	ValueCodec *codec = MemoryContextAllocZero(context, sizeof(ValueCodec));

	check_stack_depth();
	check_collation(collation);
	codec->type = type;
	codec->base_type = getBaseType(type);
	codec->context = context;
	get_typlenbyvalalign(type, &codec->length, &codec->by_value, &codec->alignment);

	codec->is_local = is_local;
	codec->create_inner = create_inner;
	codec->encode = value_nested_encoder(codec, collation);
	if (!codec->encode)
		codec->encode = value_plain_encoder(codec);
	codec->kind = MemoryContextStrdup(
		context,
		kind_of_type(codec->base_type, codec->member ? codec->member->kind : NULL));
	return codec;
}

ValueCodec *
value_codec_create(Oid type, Oid collation, MemoryContext context)
{
	return create_codec(type, collation, context, false);
}

ValueCodec *
value_codec_create_local(Oid type, Oid collation, MemoryContext context)
{
	return create_codec(type, collation, context, true);
}

static ValueCodec *
create_inner(const ValueCodec *outer, Oid type, Oid collation)
{
	return create_codec(type, collation, outer->context, outer->is_local);
}

ValueCodec *
value_codec_of_call(FunctionCallInfo fcinfo, Oid type)
{
	FmgrInfo *call = fcinfo->flinfo;
	ValueCodec *codec = call->fn_extra;

	if (!codec || codec->type != type)
		call->fn_extra = codec =
			value_codec_create(type, PG_GET_COLLATION(), call->fn_mcxt);
	return codec;
}
