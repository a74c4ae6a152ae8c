/*
 * minhash_functions.c
 *	  The SQL functions that make shingles and signatures from one value, and those
 *	  that read a signature.
 */
#include "postgres.h"

#include <limits.h>

#include "catalog/pg_type.h"
#include "utils/memutils.h"

#include "core/sets/banding.h"
#include "server/call.h"
#include "values/set.h"
#include "values/signature.h"
#include "core/sets/containment.h"
#include "server/memo.h"

static Datum
list_shingles(FunctionCallInfo fcinfo)
{
	ArrayBuildState *result = initArrayResult(TEXTOID, CurrentMemoryContext, false);
	size_t result_size = ARR_OVERHEAD_NONULLS(1);
	Shingler shingler;
	Bytes shingle;
	Set *seen;

	text_begin_shingles(&shingler, PG_GETARG_DATUM(0),
	                    text_check_settings(PG_GETARG_INT32(1), PG_GETARG_TEXT_PP(2),
	                                        PG_GETARG_BOOL(3)));
	seen = set_create(shingler.length);
	while (shingle_next(&shingler, &shingle.data, &shingle.length))
	{
		text *element;

		if (!set_add(seen, shingle))
			continue;
		element = text_from_utf8(shingle);
		result_size += INTALIGN(VARSIZE(element));
		if (!AllocSizeIsValid(result_size))
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("shingles of this document take more than 1 GB"),
			        errhint("Use minhash_sig, which does not build the array."));
		accumArrayResult(result, PointerGetDatum(element), false, TEXTOID,
		                 CurrentMemoryContext);
		pfree(element);
	}
	PG_RETURN_DATUM(makeArrayResult(result, CurrentMemoryContext));
}

MEMO_FUNCTION(shingles, list_shingles(fcinfo));

/*
 * The empty set is the same under all settings, so it records none, and can start the
 * union of any signatures.
 */
static Datum
sign_text(FunctionCallInfo fcinfo)
{
	ShingleSettings settings = text_check_settings(
		PG_GETARG_INT32(2), PG_GETARG_TEXT_PP(3), PG_GETARG_BOOL(5));
	Signature *signature;
	Shingler shingler;

	text_begin_shingles(&shingler, PG_GETARG_DATUM(0), settings);
	signature =
		signature_allocate(PG_GETARG_INT32(1), PG_GETARG_INT64(4),
	                       shingler.done ? 0 : signature_origin_of_text(settings));
	minhash_of_shingles(signature->slots, signature->hashes, signature->seed,
	                    &shingler);
	PG_RETURN_POINTER(signature);
}

MEMO_FUNCTION(minhash_sig_text, sign_text(fcinfo));

static Datum
sign_array(FunctionCallInfo fcinfo)
{
	Signature *signature =
		signature_allocate(PG_GETARG_INT32(1), PG_GETARG_INT64(2), 0);
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(0);

	set_array_signature(value_codec_for_elements(fcinfo, array, 0), array,
	                    signature->slots, signature->hashes, signature->seed);
	PG_RETURN_POINTER(signature);
}

MEMO_FUNCTION(minhash_sig_array, sign_array(fcinfo));

static Datum
estimate_cardinality(FunctionCallInfo fcinfo)
{
	const Signature *signature = PG_GETARG_SIGNATURE(0);

	PG_RETURN_FLOAT8(minhash_estimate_cardinality(signature->slots, signature->hashes));
}

MEMO_FUNCTION(minhash_cardinality, estimate_cardinality(fcinfo));

PG_FUNCTION_INFO_V1(minhash_containment);
Datum
minhash_containment(PG_FUNCTION_ARGS)
{
	const Signature *a = PG_GETARG_SIGNATURE(0);
	const Signature *b = PG_GETARG_SIGNATURE(1);

	signature_require_match(a, b);
	PG_RETURN_FLOAT8(containment_estimate(a->slots, b->slots, a->hashes));
}

static Datum
bound_containment(FunctionCallInfo fcinfo)
{
	const Signature *a = PG_GETARG_SIGNATURE(0);
	const Signature *b = PG_GETARG_SIGNATURE(1);
	double confidence = argument_share("confidence", PG_GETARG_FLOAT8(2));
	ContainmentBounds bounds;

	signature_require_match(a, b);
	bounds = containment_bounds(a->slots, b->slots, a->hashes, confidence);
	return call_return_row(
		fcinfo, (Datum[]){Float8GetDatum(bounds.lower), Float8GetDatum(bounds.upper)},
		NULL);
}

MEMO_FUNCTION(minhash_containment_bounds, bound_containment(fcinfo));

PG_FUNCTION_INFO_V1(lsh_probability);
Datum
lsh_probability(PG_FUNCTION_ARGS)
{
	double similarity = argument_share("similarity", PG_GETARG_FLOAT8(0));
	int bands = argument_in_range("bands", PG_GETARG_INT32(1), 1, INT_MAX);
	int rows = argument_in_range("rows", PG_GETARG_INT32(2), 1, INT_MAX);

	PG_RETURN_FLOAT8(banding_probability(similarity, bands, rows));
}

/* The empty set is similar to nothing, so it has no keys to share. */
static Datum
list_band_keys(FunctionCallInfo fcinfo)
{
	const Signature *signature = PG_GETARG_SIGNATURE(0);
	int bands = PG_GETARG_INT32(1);
	int rows = PG_GETARG_INT32(2);
	Datum *keys;

	signature_require_bands(signature->hashes, bands, rows);
	if (minhash_is_empty(signature->slots))
		PG_RETURN_ARRAYTYPE_P(construct_empty_array(INT8OID));
	keys = palloc(bands * sizeof(Datum));
	for (int band = 0; band < bands; band++)
		keys[band] = Int64GetDatum((int64) banding_key(signature->slots, band, rows));
	PG_RETURN_ARRAYTYPE_P(construct_array(keys, bands, INT8OID, sizeof(int64),
	                                      FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

MEMO_FUNCTION(lsh_bands, list_band_keys(fcinfo));
