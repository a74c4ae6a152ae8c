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
#include "values/operand.h"

static bool
has_field_types(TupleDesc shape, Oid value_type, int fields)
{
	Oid first;

	if (shape->natts != fields ||
	    TupleDescAttr(shape, fields - 1)->atttypid != FLOAT8OID ||
	    TupleDescAttr(shape, 0)->attisdropped ||
	    TupleDescAttr(shape, 1)->atttypid != FLOAT8OID || !OidIsValid(value_type))
		return false;
	first = TupleDescAttr(shape, 0)->atttypid;
	return first == value_type || getBaseType(first) == getBaseType(value_type) ||
	       (value_type == VARBITOID && getBaseType(first) == BITOID);
}

bool
operand_unpack(Datum record, Oid value_type, bool has_parameter,
               PredicateOperand *operand)
{
	HeapTupleHeader header = DatumGetHeapTupleHeader(record);
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(header),
	                       .t_data = header};
	TupleDesc shape = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header),
	                                         HeapTupleHeaderGetTypMod(header));
	Datum values[3];
	bool nulls[3] = {0};

	if (!has_field_types(shape, value_type, 2 + has_parameter))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("right operand must be a row of %s and double precision",
		               format_type_extended(value_type, -1, FORMAT_TYPE_ALLOW_INVALID)),
		        errhint("Call the predicate as a function, which uses the index too."));
	heap_deform_tuple(&tuple, shape, values, nulls);
	ReleaseTupleDesc(shape);
	if (nulls[0] || nulls[1] || nulls[2])
		return false;
	*operand = (PredicateOperand){values[0], DatumGetFloat8(values[1]),
	                              has_parameter ? DatumGetFloat8(values[2]) : 0};
	return true;
}
