/*
 * pgvector_elements.c
 *	  Converts pgvector's type "vector" to real[], for the lsh operator classes.
 *
 * We read the value's stored form directly, so that this extension can be built
 * without pgvector's headers.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"

#include "server/compat.h"

/* The layout of a vector.  "reserved" is zero in the only layout that we know. */
typedef struct StoredVector
{
	int32 header;
	int16 dimensions;
	int16 reserved;
	float elements[FLEXIBLE_ARRAY_MEMBER];
} StoredVector;

PG_FUNCTION_INFO_V1(lsh_vector_elements);
Datum
lsh_vector_elements(PG_FUNCTION_ARGS)
{
	StoredVector *vector = (StoredVector *) PG_DETOAST_DATUM(PG_GETARG_DATUM(0));
	size_t bytes = VARSIZE(vector) - sizeof(StoredVector);
	ArrayType *array;

	if (VARSIZE(vector) <= sizeof(StoredVector) || vector->reserved != 0 ||
	    bytes != vector->dimensions * sizeof(float))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("vector has a stored form that is not known"),
		        errhint("Cast it to real[], and index that."));
	array = palloc0(ARR_OVERHEAD_NONULLS(1) + bytes);
	SET_VARSIZE(array, ARR_OVERHEAD_NONULLS(1) + bytes);
	array->ndim = 1;
	array->elemtype = FLOAT4OID;
	ARR_DIMS(array)[0] = vector->dimensions;
	ARR_LBOUND(array)[0] = 1;
	memcpy(ARR_DATA_PTR(array), vector->elements, bytes);
	PG_FREE_IF_COPY(vector, 0);
	PG_RETURN_ARRAYTYPE_P(array);
}
