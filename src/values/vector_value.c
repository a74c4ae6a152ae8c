/*
 * vector_value.c
 *	  A real[] as a vector.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/float.h"

#include "server/compat.h"
#include "values/vector_value.h"

/* A distance costs two operators for the call, and one for each 8 dimensions. */
#define CALL_OPERATORS 2
#define DIMENSIONS_PER_OPERATOR 8

/* Finding a toasted vector is charged as this many pages, besides those it fills. */
#define TOAST_LOOKUP_PAGES 0.5

Vector
vector_from_datum(Datum datum)
{
	ArrayType *array = DatumGetArrayTypeP(datum);

	if (ARR_NDIM(array) == 0)
		ereport(
			ERROR, errcode(ERRCODE_DATA_EXCEPTION), errmsg("vector is empty"),
			errhint("Give it at least one element, or use NULL for a missing vector."));
	if (ARR_NDIM(array) > 1)
		ereport(
			ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
			errmsg("vector must be a one-dimensional array, not one of %d dimensions",
		           ARR_NDIM(array)),
			errhint("Flatten it, as with ARRAY(SELECT unnest(...))."));
	if (ARR_DIMS(array)[0] > VECTOR_MAX_DIMENSIONS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("vector has %d dimensions", ARR_DIMS(array)[0]),
		        errdetail("The limit is %d.", VECTOR_MAX_DIMENSIONS));
	for (int i = 0; ARR_HASNULL(array) && i < ARR_DIMS(array)[0]; i++)
		if (!(ARR_NULLBITMAP(array)[i / 8] >> i % 8 & 1))
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
			        errmsg("element %d of a vector is NULL", i + 1),
			        errhint("Replace it, as with array_replace(vector, NULL, 0)."));
	return (Vector){(const float *) ARR_DATA_PTR(array), ARR_DIMS(array)[0]};
}

static int
count_faults(Vector vector)
{
	int faults = 0;

	for (int i = 0; i < vector.dimensions; i++)
		faults += !(fabsf(vector.elements[i]) <= FLT_MAX);
	return faults;
}

int
vector_sound_dimensions(Datum datum)
{
	ArrayType *array = DatumGetArrayTypeP(datum);

	if (ARR_NDIM(array) != 1 || ARR_DIMS(array)[0] > VECTOR_MAX_DIMENSIONS ||
	    array_contains_nulls(array) ||
	    count_faults(vector_from_datum(PointerGetDatum(array))) > 0)
		return 0;
	return ARR_DIMS(array)[0];
}

void
vector_require_finite(Vector vector)
{
	int faults = count_faults(vector);

	for (int i = 0; faults > 0 && i < vector.dimensions; i++)
		if (!isfinite(vector.elements[i]))
			ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			        errmsg("element %d of a vector is %s", i + 1,
			               isnan(vector.elements[i]) ? "NaN" : "infinite"),
			        errhint("Vectors hold finite numbers only. Use NULL for a missing "
			                "vector."));
}

void
vector_require_length(const char *what, int expected, int length, const char *hint)
{
	if (length != expected)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
		        errmsg("%s have different lengths: %d and %d", what, expected, length),
		        hint ? errhint("%s", hint) : 0);
}

double
vector_check_radius(double radius)
{
	if (!(radius >= 0))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("radius is out of range: %s", float8out_internal(radius)),
		        errhint("Use a value of at least 0."));
	return radius;
}

double
vector_check_p(double p)
{
	if (!(p > 0))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("p is out of range: %s", float8out_internal(p)),
		        errhint("Use a value above 0."));
	return p;
}

double
vector_distance_cost(int dimensions)
{
	double cost = cpu_operator_cost *
	              (CALL_OPERATORS + (double) dimensions / DIMENSIONS_PER_OPERATOR);

	if (dimensions >= VECTOR_TOASTED_DIMENSIONS)
		cost += seq_page_cost *
		        (TOAST_LOOKUP_PAGES + (double) dimensions * sizeof(float) / BLCKSZ);
	return cost;
}
