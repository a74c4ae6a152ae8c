/*
 * distances.c
 *	  Distances between vectors, and their predicates.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/float.h"

#include "core/projections/stable.h"
#include "core/vectors/distance.h"
#include "server/call.h"
#include "server/compat.h"
#include "values/detoasted.h"
#include "values/operand.h"
#include "values/vector_value.h"

/*
 * The functions below take the p of an Lp distance.  A true p is positive, so these
 * values can stand for the other distances, and for a p that the operand holds.
 */
#define COSINE (-1.0)
#define ANGLE (-2.0)
#define PRODUCT (-3.0)
#define NEGATIVE_PRODUCT (-4.0)
#define P_IN_OPERAND 0

static double
distance(Datum first, Datum second, double p)
{
	Vector a = vector_from_datum(detoasted(first));
	Vector b = vector_from_datum(detoasted(second));
	double result;

	vector_require_length("vectors", a.dimensions, b.dimensions, NULL);
	if (p == COSINE)
		result = distance_cosine(a.elements, b.elements, a.dimensions);
	else if (p == ANGLE)
		result = distance_angle(a.elements, b.elements, a.dimensions);
	else if (p == PRODUCT)
		result = distance_product(a.elements, b.elements, a.dimensions);
	else if (p == NEGATIVE_PRODUCT)
		result = 0 - distance_product(a.elements, b.elements, a.dimensions);
	else
		result = distance_lp(a.elements, b.elements, a.dimensions, p);
	if (isnan(result))
	{
		vector_require_finite(a);
		vector_require_finite(b);
		return get_float8_nan();
	}
	return result;
}

static Datum
distance_of_arguments(FunctionCallInfo fcinfo, double p)
{
	PG_RETURN_FLOAT8(distance(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1), p));
}

static Datum
is_within(FunctionCallInfo fcinfo, Datum other, double p, double radius)
{
	vector_check_radius(radius);
	PG_RETURN_BOOL(distance(PG_GETARG_DATUM(0), other, p) <= radius);
}

static Datum
is_within_operand(FunctionCallInfo fcinfo, double p)
{
	PredicateOperand operand;

	if (!operand_unpack(PG_GETARG_DATUM(1), FLOAT4ARRAYOID, p == P_IN_OPERAND,
	                    &operand))
		PG_RETURN_NULL();
	return is_within(fcinfo, operand.value,
	                 p == P_IN_OPERAND ? vector_check_p(operand.parameter) : p,
	                 operand.limit);
}

#define METRIC_FUNCTIONS(name, p)                                                      \
	SQL_FUNCTION(name##_distance, distance_of_arguments(fcinfo, p));                   \
	SQL_FUNCTION(name##_within,                                                        \
	             is_within(fcinfo, PG_GETARG_DATUM(1), p, PG_GETARG_FLOAT8(2)));       \
	SQL_FUNCTION(name##_within_operand, is_within_operand(fcinfo, p))

METRIC_FUNCTIONS(sketches_l2, 2);
METRIC_FUNCTIONS(sketches_l1, 1);
METRIC_FUNCTIONS(sketches_cosine, COSINE);
SQL_FUNCTION(sketches_chebyshev_distance, distance_of_arguments(fcinfo, INFINITY));
SQL_FUNCTION(sketches_angular_distance, distance_of_arguments(fcinfo, ANGLE));
SQL_FUNCTION(sketches_inner_product, distance_of_arguments(fcinfo, PRODUCT));
SQL_FUNCTION(sketches_negative_inner_product,
             distance_of_arguments(fcinfo, NEGATIVE_PRODUCT));
SQL_FUNCTION(lp_distance,
             distance_of_arguments(fcinfo, vector_check_p(PG_GETARG_FLOAT8(2))));
SQL_FUNCTION(lp_within,
             is_within(fcinfo, PG_GETARG_DATUM(1), vector_check_p(PG_GETARG_FLOAT8(2)),
                       PG_GETARG_FLOAT8(3)));
SQL_FUNCTION(lp_within_operand, is_within_operand(fcinfo, P_IN_OPERAND));

PG_FUNCTION_INFO_V1(l2_maybe_within_operand);
Datum
l2_maybe_within_operand(PG_FUNCTION_ARGS)
{
	PredicateOperand operand;

	if (!operand_unpack(PG_GETARG_DATUM(1), FLOAT4ARRAYOID, false, &operand))
		PG_RETURN_NULL();
	if (vector_sound_dimensions(detoasted(PG_GETARG_DATUM(0))) !=
	    vector_from_datum(operand.value).dimensions)
		PG_RETURN_BOOL(true);
	return is_within(fcinfo, operand.value, 2, operand.limit);
}

PG_FUNCTION_INFO_V1(lp_distance_to_operand);
Datum
lp_distance_to_operand(PG_FUNCTION_ARGS)
{
	PredicateOperand operand;

	if (!operand_unpack(PG_GETARG_DATUM(1), FLOAT4ARRAYOID, false, &operand))
		PG_RETURN_NULL();
	PG_RETURN_FLOAT8(
		distance(PG_GETARG_DATUM(0), operand.value, vector_check_p(operand.limit)));
}

/*
 * Converts float8[] to real[].  A number that is too small for a real becomes zero,
 * where the cast would raise an error.
 */
PG_FUNCTION_INFO_V1(vector_from_doubles);
Datum
vector_from_doubles(PG_FUNCTION_ARGS)
{
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(0);
	Datum *elements;
	bool *nulls;
	int count;

	deconstruct_array(array, FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL,
	                  TYPALIGN_DOUBLE, &elements, &nulls, &count);
	for (int i = 0; i < count; i++)
	{
		double element = nulls[i] ? 0 : DatumGetFloat8(elements[i]);

		if (isinf((float) element) && !isinf(element))
			ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			        errmsg("element %d of a vector is out of range for type real: %s",
			               i + 1, float8out_internal(element)));
		elements[i] = Float4GetDatum((float) element);
	}
	PG_RETURN_ARRAYTYPE_P(construct_md_array(
		elements, nulls, ARR_NDIM(array), ARR_DIMS(array), ARR_LBOUND(array), FLOAT4OID,
		sizeof(float4), true, TYPALIGN_INT));
}

PG_FUNCTION_INFO_V1(lsh_collision_probability);
Datum
lsh_collision_probability(PG_FUNCTION_ARGS)
{
	double gap = PG_GETARG_FLOAT8(0);
	double width = PG_GETARG_FLOAT8(1);
	double p = PG_GETARG_FLOAT8(2);

	if (!(gap >= 0 && width > 0 && isfinite(width) && p > 0 && p <= 2))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("distance %s, width %s or p %s is out of range",
		               float8out_internal(gap), float8out_internal(width),
		               float8out_internal(p)),
		        errhint("Use a distance of at least 0, a finite width above 0, and a p "
		                "above 0 and at most 2."));
	PG_RETURN_FLOAT8(stable_collision_probability(p, width / fabs(gap)));
}
