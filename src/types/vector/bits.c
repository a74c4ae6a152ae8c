/*
 * bits.c
 *	  Hamming distance, and the functions that make bit signatures.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "port/pg_bitutils.h"
#include "utils/varbit.h"

#include "core/kernels/kernels.h"
#include "core/projections/stable.h"
#include "core/sets/simhash.h"
#include "core/vectors/distance.h"
#include "server/call.h"
#include "server/compat.h"
#include "values/operand.h"
#include "values/text.h"
#include "values/vector_value.h"
#include "server/memo.h"

/* A signature may have as many bits as a vector may have dimensions. */
#define SIMHASH_MAX_BITS 16000

/* The default size of shingles().  Stored simhashes of texts depend on it. */
#define SIMHASH_SHINGLE_SIZE 5

/*
 * Hyperplanes have normally distributed elements, which is the stable distribution of
 * p = 2.  Stored results of simhash(vector) depend on both numbers.
 */
#define HYPERPLANE_P 2
#define HYPERPLANE_SEED 0

/*
 * We keep at most this many floats of hyperplanes, 64 MB, from one call to the next.
 * Any further hyperplanes are computed again in each call.
 */
#define MAX_KEPT_ELEMENTS (1 << 24)

static double
distance(Oid type, Datum first, Datum second)
{
	const VarBit *a;
	const VarBit *b;

	if (type == INT8OID)
		return pg_popcount64(DatumGetInt64(first) ^ DatumGetInt64(second));
	a = DatumGetVarBitP(first);
	b = DatumGetVarBitP(second);
	vector_require_length("bit strings", VARBITLEN(a), VARBITLEN(b), NULL);
	return (double) distance_hamming(VARBITS(a), VARBITS(b), VARBITBYTES(a));
}

static Datum
is_within(FunctionCallInfo fcinfo, Oid type, Datum other, double radius)
{
	vector_check_radius(radius);
	PG_RETURN_BOOL(distance(type, PG_GETARG_DATUM(0), other) <= radius);
}

static Datum
is_within_operand(FunctionCallInfo fcinfo, Oid type)
{
	PredicateOperand operand;

	if (!operand_unpack(PG_GETARG_DATUM(1), type, false, &operand))
		PG_RETURN_NULL();
	return is_within(fcinfo, type, operand.value, operand.limit);
}

#define HAMMING_FUNCTIONS(name, type)                                                  \
	SQL_FUNCTION(                                                                      \
		hamming_distance_##name,                                                       \
		Float8GetDatum(distance(type, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1))));       \
	SQL_FUNCTION(hamming_within_##name,                                                \
	             is_within(fcinfo, type, PG_GETARG_DATUM(1), PG_GETARG_FLOAT8(2)));    \
	SQL_FUNCTION(hamming_within_operand_##name, is_within_operand(fcinfo, type))

HAMMING_FUNCTIONS(varbit, VARBITOID);
HAMMING_FUNCTIONS(bigint, INT8OID);

static Shingler
shingles_of(Datum document)
{
	Shingler shingler;

	text_begin_shingles(&shingler, document,
	                    (ShingleSettings){SIMHASH_SHINGLE_SIZE, SHINGLE_CHAR, true});
	return shingler;
}

static Datum
hash_text(FunctionCallInfo fcinfo)
{
	Shingler shingler = shingles_of(PG_GETARG_DATUM(0));

	PG_RETURN_INT64((int64) simhash_of_shingles(&shingler));
}

MEMO_FUNCTION(simhash_text, hash_text(fcinfo));

/* Any bits for an empty text would be at distance 0 from those of all others. */
static Datum
hash_distinct_shingles(FunctionCallInfo fcinfo)
{
	Shingler shingler = shingles_of(PG_GETARG_DATUM(0));

	if (shingler.length == 0)
		PG_RETURN_NULL();
	PG_RETURN_INT64((int64) simhash_of_distinct_shingles(&shingler));
}

MEMO_FUNCTION(simhash_distinct, hash_distinct_shingles(fcinfo));

/* The cache of the first "count" hyperplanes for vectors of one length. */
typedef struct Hyperplanes
{
	int dimensions;
	int count;
	float elements[FLEXIBLE_ARRAY_MEMBER];
} Hyperplanes;

static const Hyperplanes *
hyperplanes_of_call(FmgrInfo *call, int dimensions, int bits)
{
	int count = Min(bits, MAX_KEPT_ELEMENTS / dimensions);
	Hyperplanes *planes = call->fn_extra;

	if (planes && planes->dimensions == dimensions && planes->count >= count)
		return planes;
	call->fn_extra = NULL;
	if (planes)
		pfree(planes);
	planes = MemoryContextAlloc(call->fn_mcxt, sizeof(Hyperplanes) +
	                                               sizeof(float) * count * dimensions);
	*planes = (Hyperplanes){dimensions, count};
	for (int i = 0; i < count; i++)
		stable_direction(planes->elements + (size_t) i * dimensions, dimensions,
		                 HYPERPLANE_P, HYPERPLANE_SEED, i);
	return call->fn_extra = planes;
}

static Datum
hash_vector(FunctionCallInfo fcinfo)
{
	Vector vector = vector_from_datum(PG_GETARG_DATUM(0));
	int bits = argument_in_range("bits", PG_GETARG_INT32(1), 1, SIMHASH_MAX_BITS);
	const Hyperplanes *planes =
		hyperplanes_of_call(fcinfo->flinfo, vector.dimensions, bits);
	float *spare = palloc(vector.dimensions * sizeof(float));
	VarBit *signature = palloc0(VARBITTOTALLEN(bits));

	vector_require_finite(vector);
	SET_VARSIZE(signature, VARBITTOTALLEN(bits));
	VARBITLEN(signature) = bits;
	for (int bit = 0; bit < bits; bit++)
	{
		const float *plane = bit < planes->count
		                         ? planes->elements + (size_t) bit * vector.dimensions
		                         : spare;

		if (plane == spare)
			stable_direction(spare, vector.dimensions, HYPERPLANE_P, HYPERPLANE_SEED,
			                 bit);
		if (kernels->sum_products(plane, vector.elements, vector.dimensions) > 0)
			VARBITS(signature)[bit / 8] |= 0x80 >> bit % 8;
	}
	PG_RETURN_VARBIT_P(signature);
}

MEMO_FUNCTION(simhash_vector, hash_vector(fcinfo));
