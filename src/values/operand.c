/*
 * operand.c
 *	  The right operand of an operator that stands for a predicate.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "server/compat.h"
#include "server/settings.h"
#include "values/operand.h"

#define MAX_FIELDS 3

typedef struct Fields
{
	Datum values[MAX_FIELDS];
	bool nulls[MAX_FIELDS];
} Fields;

static bool
has_field_types(TupleDesc shape, Oid value_type, Oid third_type)
{
	Oid first;

	if (shape->natts != 2 + OidIsValid(third_type) ||
	    (shape->natts > 2 && TupleDescAttr(shape, 2)->atttypid != third_type) ||
	    TupleDescAttr(shape, 0)->attisdropped ||
	    TupleDescAttr(shape, 1)->atttypid != FLOAT8OID || !OidIsValid(value_type))
		return false;
	first = TupleDescAttr(shape, 0)->atttypid;
	return first == value_type || getBaseType(first) == getBaseType(value_type) ||
	       (value_type == VARBITOID && getBaseType(first) == BITOID);
}

/* "third_type" is InvalidOid for a record of two fields. */
static Fields
read_fields(HeapTupleHeader header, Oid value_type, Oid third_type)
{
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(header),
	                       .t_data = header};
	TupleDesc shape = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header),
	                                         HeapTupleHeaderGetTypMod(header));
	Fields fields = {0};

	if (!has_field_types(shape, value_type, third_type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("right operand must be a row of %s and double precision",
		               format_type_extended(value_type, -1, FORMAT_TYPE_ALLOW_INVALID)),
		        errhint("Call the predicate as a function, which uses the index too."));
	heap_deform_tuple(&tuple, shape, fields.values, fields.nulls);
	ReleaseTupleDesc(shape);
	return fields;
}

bool
operand_unpack(Datum record, Oid value_type, bool has_parameter,
               PredicateOperand *operand)
{
	Fields fields = read_fields(DatumGetHeapTupleHeader(record), value_type,
	                            has_parameter ? FLOAT8OID : InvalidOid);

	if (fields.nulls[0] || fields.nulls[1] || fields.nulls[2])
		return false;
	*operand =
		(PredicateOperand){fields.values[0], DatumGetFloat8(fields.values[1]),
	                       has_parameter ? DatumGetFloat8(fields.values[2]) : 0, false};
	return true;
}

bool
operand_unpack_threshold(Datum record, Oid value_type, PredicateOperand *operand)
{
	HeapTupleHeader header = DatumGetHeapTupleHeader(record);
	Fields fields;

	if (HeapTupleHeaderGetNatts(header) != MAX_FIELDS)
		return operand_unpack(PointerGetDatum(header), value_type, false, operand);
	fields = read_fields(header, value_type, BOOLOID);
	*operand =
		(PredicateOperand){.value = fields.values[0],
	                       .limit = fields.nulls[1] ? settings_similarity_threshold
	                                                : DatumGetFloat8(fields.values[1]),
	                       .is_lenient = DatumGetBool(fields.values[2])};
	return !fields.nulls[0] && !fields.nulls[2];
}
