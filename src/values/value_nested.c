/*
 * value_nested.c
 *	  The canonical bytes of values that hold other values.
 *
 * We cannot use the send functions of these types.  They write type OIDs, which differ
 * between databases, and they write equal members such as 1.0 and 1.00 differently.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/typcache.h"

#include "server/compat.h"
#include "values/value_nested.h"
#include "values/value_plain.h"

#define NULL_MEMBER UINT32_MAX

static void
put_number(StringInfo buffer, uint32 number)
{
	char bytes[sizeof(number)];

	bytes_store32(bytes, number);
	appendBinaryStringInfo(buffer, bytes, sizeof(bytes));
}

static void
put_bytes(StringInfo buffer, Bytes bytes)
{
	CHECK_FOR_INTERRUPTS();
	put_number(buffer, (uint32) bytes.length);
	appendBinaryStringInfo(buffer, bytes.data, (int) bytes.length);
}

static void
put_member(StringInfo buffer, ValueCodec *codec, Datum value, bool is_null)
{
	ValueScratch scratch;

	check_stack_depth();
	if (is_null)
		put_number(buffer, NULL_MEMBER);
	else
		put_bytes(buffer, value_bytes(codec, value, &scratch));
}

static Bytes
content_of(StringInfo buffer)
{
	return (Bytes){buffer->data, buffer->len};
}

static Bytes
array_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	StringInfo buffer = makeStringInfo();
	bool is_null;

	put_number(buffer, ARR_NDIM(array));
	for (int i = 0; i < ARR_NDIM(array); i++)
	{
		put_number(buffer, ARR_DIMS(array)[i]);
		put_number(buffer, ARR_LBOUND(array)[i]);
	}
	while (array_iterate(elements, &value, &is_null))
		put_member(buffer, codec->member, value, is_null);
	return content_of(buffer);
}

/*
 * Returns the codec of a field.  It is looked up by type and not by position, because
 * the fields of a "record" can change from row to row.
 */
static ValueCodec *
field_codec(ValueCodec *codec, Form_pg_attribute field)
{
	MemoryContext previous;
	ListCell *cell;

	foreach(cell, codec->fields)
	{
		ValueCodec *known = lfirst(cell);

		if (known->type == field->atttypid && known->collation == field->attcollation)
			return known;
	}
	previous = MemoryContextSwitchTo(codec->context);
	codec->fields = lappend(codec->fields, codec->create_inner(codec, field->atttypid,
	                                                           field->attcollation));
	MemoryContextSwitchTo(previous);
	return llast(codec->fields);
}

static Bytes
record_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	HeapTupleHeader record = DatumGetHeapTupleHeader(value);
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(record),
	                       .t_data = record};
	TupleDesc shape = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(record),
	                                         HeapTupleHeaderGetTypMod(record));
	Datum *values = palloc(shape->natts * sizeof(Datum));
	bool *nulls = palloc(shape->natts * sizeof(bool));
	StringInfo buffer = makeStringInfo();
	int count = shape->natts;

	/*
	 * Trailing NULLs are left out, so that adding a field changes no value's bytes.  A
	 * stored value may still hold a field that has been dropped.
	 */
	heap_deform_tuple(&tuple, shape, values, nulls);
	while (count > 0 &&
	       (nulls[count - 1] || TupleDescAttr(shape, count - 1)->attisdropped))
		count--;
	for (int i = 0; i < count; i++)
		if (!TupleDescAttr(shape, i)->attisdropped)
			put_member(buffer, field_codec(codec, TupleDescAttr(shape, i)), values[i],
			           nulls[i]);
	ReleaseTupleDesc(shape);
	return content_of(buffer);
}

static Bytes
range_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	StringInfo buffer = makeStringInfo();
	RangeBound bounds[2];
	bool empty;

	range_deserialize(lookup_type_cache(codec->base_type, TYPECACHE_RANGE_INFO),
	                  DatumGetRangeTypeP(value), &bounds[0], &bounds[1], &empty);
	for (int i = 0; i < 2 && !empty; i++)
	{
		put_number(buffer, bounds[i].inclusive);
		put_member(buffer, codec->member, bounds[i].val, bounds[i].infinite);
	}
	return content_of(buffer);
}

static Bytes
multirange_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	StringInfo buffer = makeStringInfo();
	RangeType **ranges;
	int32 count;

	multirange_deserialize(
		lookup_type_cache(codec->member->base_type, TYPECACHE_RANGE_INFO),
		DatumGetMultirangeTypeP(value), &count, &ranges);
	for (int i = 0; i < count; i++)
		put_member(buffer, codec->member, RangeTypePGetDatum(ranges[i]), false);
	return content_of(buffer);
}

static void
put_json_scalar(StringInfo buffer, const JsonbValue *scalar)
{
	if (scalar->type == jbvString)
	{
		appendStringInfoChar(buffer, 's');
		put_bytes(buffer, text_to_utf8(scalar->val.string.val, scalar->val.string.len));
	}
	else if (scalar->type == jbvNumeric)
	{
		appendStringInfoChar(buffer, 'd');
		put_bytes(buffer, value_numeric_bytes(
							  NULL, NumericGetDatum(scalar->val.numeric), NULL));
	}
	else if (scalar->type == jbvBool)
		appendStringInfoChar(buffer, scalar->val.boolean ? 't' : 'f');
	else
		appendStringInfoChar(buffer, 'n');
}

/*
 * The keys of an object are written in the order that jsonb has in a UTF-8 database: by
 * length, and then by bytes.  In another encoding, they must be sorted again.
 */
typedef struct JsonPair
{
	Bytes key;
	JsonbValue value;
} JsonPair;

static int
compare_json_pairs(const void *left, const void *right)
{
	const Bytes *a = &((const JsonPair *) left)->key;
	const Bytes *b = &((const JsonPair *) right)->key;

	if (a->length != b->length)
		return a->length < b->length ? -1 : 1;
	return memcmp(a->data, b->data, a->length);
}

static void
put_json(StringInfo buffer, const JsonbValue *json)
{
	JsonbContainer *container = json->val.binary.data;
	JsonbIterator *iterator;
	JsonbIteratorToken token;
	JsonbValue item;
	JsonPair *pairs;
	int count = 0;

	check_stack_depth();
	if (json->type != jbvBinary)
	{
		put_json_scalar(buffer, json);
		return;
	}
	appendStringInfoChar(buffer, JsonContainerIsObject(container) ? 'o' : 'a');
	put_number(buffer, JsonContainerSize(container));
	pairs = palloc(JsonContainerIsObject(container)
	                   ? JsonContainerSize(container) * sizeof(JsonPair)
	                   : 0);
	iterator = JsonbIteratorInit(container);
	while ((token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE)
	{
		if (token == WJB_ELEM)
			put_json(buffer, &item);
		else if (token == WJB_KEY)
			pairs[count].key = text_to_utf8(item.val.string.val, item.val.string.len);
		else if (token == WJB_VALUE)
			pairs[count++].value = item;
	}
	qsort(pairs, count, sizeof(JsonPair), compare_json_pairs);
	for (int i = 0; i < count; i++)
	{
		put_bytes(buffer, pairs[i].key);
		put_json(buffer, &pairs[i].value);
	}
	pfree(pairs);
}

static Bytes
jsonb_bytes(ValueCodec *codec, Datum value, ValueScratch *scratch)
{
	Jsonb *document = DatumGetJsonbP(value);
	JsonbValue json = {.type = jbvBinary, .val.binary.data = &document->root};
	StringInfo buffer = makeStringInfo();

	if (JB_ROOT_IS_SCALAR(document))
		JsonbExtractScalar(&document->root, &json);
	put_json(buffer, &json);
	return content_of(buffer);
}

ValueEncoder
value_nested_encoder(ValueCodec *codec, Oid collation)
{
	Oid type = codec->base_type;

	if (type == JSONBOID)
		return jsonb_bytes;
	if (type_is_rowtype(type))
		return record_bytes;
	if (type_is_array(type))
	{
		codec->member = codec->create_inner(codec, get_element_type(type), collation);
		return array_bytes;
	}
	if (type_is_range(type))
	{
		codec->member = codec->create_inner(codec, get_range_subtype(type),
		                                    get_range_collation(type));
		return range_bytes;
	}
	if (type_is_multirange(type))
	{
		codec->member =
			codec->create_inner(codec, get_multirange_range(type), InvalidOid);
		return multirange_bytes;
	}
	return NULL;
}
