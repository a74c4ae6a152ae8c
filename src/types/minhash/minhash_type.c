/*
 * minhash_type.c
 *	  The type minhash: input, output, equality and order.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "core/util/hash.h"
#include "server/call.h"
#include "values/signature.h"

static Datum
read_signature(EnvelopeReader reader)
{
	return PointerGetDatum(signature_read(&reader));
}

static bytea *
write_signature(const Signature *signature)
{
	StringInfo buffer = palloc(sizeof(StringInfoData));

	envelope_begin(buffer, &signature_type, signature->version);
	signature_write(signature, buffer);
	return envelope_to_binary(buffer);
}

PG_FUNCTION_INFO_V1(minhash_in);
Datum
minhash_in(PG_FUNCTION_ARGS)
{
	return envelope_input(fcinfo, &signature_type, read_signature);
}

PG_FUNCTION_INFO_V1(minhash_out);
Datum
minhash_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(envelope_to_text(write_signature(PG_GETARG_SIGNATURE(0))));
}

PG_FUNCTION_INFO_V1(minhash_recv);
Datum
minhash_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);

	return read_signature(envelope_from_binary(message, &signature_type));
}

PG_FUNCTION_INFO_V1(minhash_send);
Datum
minhash_send(PG_FUNCTION_ARGS)
{
	PG_RETURN_BYTEA_P(write_signature(PG_GETARG_SIGNATURE(0)));
}

PG_FUNCTION_INFO_V1(minhash_info);
Datum
minhash_info(PG_FUNCTION_ARGS)
{
	const Signature *signature = PG_GETARG_SIGNATURE(0);
	Datum values[] = {
		Int32GetDatum(signature->version),
		Int32GetDatum(signature->hashes),
		Int64GetDatum(signature->seed),
		Float8GetDatum(
			minhash_estimate_cardinality(signature->slots, signature->hashes)),
	};

	return call_return_row(fcinfo, values, NULL);
}

PG_FUNCTION_INFO_V1(minhash_settings);
Datum
minhash_settings(PG_FUNCTION_ARGS)
{
	uint16 origin = signature_origin(PG_GETARG_SIGNATURE(0));
	ShingleSettings settings = signature_settings_of_origin(origin);
	Datum values[] = {
		Int32GetDatum(settings.size),
		CStringGetTextDatum(text_unit_name(settings.unit)),
		BoolGetDatum(settings.fold),
	};

	if (origin == 0)
		PG_RETURN_NULL();
	return call_return_row(fcinfo, values, NULL);
}

/*
 * Orders signatures for DISTINCT and GROUP BY.  The order says nothing about
 * similarity, and it is defined even for signatures of different lengths or seeds.
 * It ignores the record, so that a stored signature of release 1.0 equals a new one.
 */
static int
compare_arguments(FunctionCallInfo fcinfo)
{
	Signature *a = PG_GETARG_SIGNATURE(0);
	Signature *b = PG_GETARG_SIGNATURE(1);
	int order = (a->hashes > b->hashes) - (a->hashes < b->hashes);

	if (order == 0)
		order = (a->seed > b->seed) - (a->seed < b->seed);
	for (int i = 0; order == 0 && i < a->hashes; i++)
		order = (a->slots[i] > b->slots[i]) - (a->slots[i] < b->slots[i]);
	PG_FREE_IF_COPY(a, 0);
	PG_FREE_IF_COPY(b, 1);
	return order;
}

SQL_FUNCTION(minhash_cmp, Int32GetDatum(compare_arguments(fcinfo)));
SQL_FUNCTION(minhash_eq, BoolGetDatum(compare_arguments(fcinfo) == 0));
SQL_FUNCTION(minhash_ne, BoolGetDatum(compare_arguments(fcinfo) != 0));
SQL_FUNCTION(minhash_lt, BoolGetDatum(compare_arguments(fcinfo) < 0));
SQL_FUNCTION(minhash_le, BoolGetDatum(compare_arguments(fcinfo) <= 0));
SQL_FUNCTION(minhash_gt, BoolGetDatum(compare_arguments(fcinfo) > 0));
SQL_FUNCTION(minhash_ge, BoolGetDatum(compare_arguments(fcinfo) >= 0));

/*
 * We hash the slots as numbers, not as bytes, so that a row belongs to the same hash
 * partition on every platform.  For the same reason, this hash must never change.
 */
static uint64
hash_argument(FunctionCallInfo fcinfo, uint64 seed)
{
	Signature *signature = PG_GETARG_SIGNATURE(0);
	uint64 hash = hash_salt(seed, signature->seed);

	for (int i = 0; i < signature->hashes; i++)
		hash = hash_mix(hash + signature->slots[i]);
	PG_FREE_IF_COPY(signature, 0);
	return hash;
}

PG_FUNCTION_INFO_V1(minhash_hash);
Datum
minhash_hash(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT32((uint32) hash_argument(fcinfo, 0));
}

PG_FUNCTION_INFO_V1(minhash_hash_extended);
Datum
minhash_hash_extended(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT64(hash_argument(fcinfo, PG_GETARG_INT64(1)));
}
