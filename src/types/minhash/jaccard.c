/*
 * jaccard.c
 *	  Jaccard similarity and its predicates: estimated on signatures, exact on
 *	  arrays.
 */
#include "postgres.h"

#include "utils/lsyscache.h"
#include "catalog/pg_type.h"

#include "server/call.h"
#include "server/settings.h"
#include "values/operand.h"
#include "values/set.h"
#include "values/signature.h"
#include "values/kinds/kind_finder.h"

static double
of_signatures(FunctionCallInfo fcinfo, Datum other)
{
	return signature_similarity(PG_GETARG_SIGNATURE(0), signature_from_datum(other));
}

static double
of_arrays(FunctionCallInfo fcinfo, Datum other)
{
	ArrayType *a = PG_GETARG_ARRAYTYPE_P(0);
	ArrayType *b = DatumGetArrayTypeP(other);

	/* The parser cannot check the element types of anyarray columns, as in pg_stats. */
	if (ARR_ELEMTYPE(a) != ARR_ELEMTYPE(b))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("cannot compare arrays of different element types"));

	/* Nor can it check the fields of anonymous records. */
	if (ARR_ELEMTYPE(a) == RECORDOID)
		kind_join(
			kind_find_once(RECORDARRAYOID, (NullableDatum){PointerGetDatum(a), false}),
			kind_find_once(RECORDARRAYOID, (NullableDatum){PointerGetDatum(b), false}),
			KIND_IN_COMPARISON, "array");
	return set_array_similarity(value_codec_for_elements(fcinfo, a, VALUE_UNIFIED), a,
	                            b);
}

typedef double (*Similarity)(FunctionCallInfo fcinfo, Datum other);

static Datum
is_similar(FunctionCallInfo fcinfo, Similarity similarity, Datum other,
           double threshold)
{
	argument_share("threshold", threshold);
	PG_RETURN_BOOL(similarity(fcinfo, other) >= threshold);
}

static Datum
is_similar_to_operand(FunctionCallInfo fcinfo, Similarity similarity)
{
	PredicateOperand operand;

	if (!operand_unpack_threshold(PG_GETARG_DATUM(1),
	                              get_fn_expr_argtype(fcinfo->flinfo, 0), &operand))
		PG_RETURN_NULL();
	if (operand.is_lenient && similarity == of_signatures &&
	    !signatures_match(PG_GETARG_SIGNATURE(0), signature_from_datum(operand.value)))
		PG_RETURN_BOOL(true);
	return is_similar(fcinfo, similarity, operand.value, operand.limit);
}

#define JACCARD_FUNCTIONS(type, similarity)                                            \
	SQL_FUNCTION(jaccard_similarity_##type,                                            \
	             Float8GetDatum(similarity(fcinfo, PG_GETARG_DATUM(1))));              \
	SQL_FUNCTION(jaccard_distance_##type,                                              \
	             Float8GetDatum(1 - similarity(fcinfo, PG_GETARG_DATUM(1))));          \
	SQL_FUNCTION(                                                                      \
		jaccard_similar_##type,                                                        \
		is_similar(fcinfo, similarity, PG_GETARG_DATUM(1), PG_GETARG_FLOAT8(2)));      \
	SQL_FUNCTION(jaccard_similar_by_setting_##type,                                    \
	             is_similar(fcinfo, similarity, PG_GETARG_DATUM(1),                    \
	                        settings_similarity_threshold));                           \
	SQL_FUNCTION(jaccard_similar_to_operand_##type,                                    \
	             is_similar_to_operand(fcinfo, similarity))

JACCARD_FUNCTIONS(minhash, of_signatures);
JACCARD_FUNCTIONS(array, of_arrays);
