/*
 * input.c
 *	  A libFuzzer target for the input function that the environment variable
 *	  FUZZ_FUNCTION names.
 *
 * Each input is tried twice: as it is, and with a correct checksum appended, so that
 * it reaches the checks behind the checksum.  The function must either refuse it with
 * one of the SQLSTATEs for bad input, or return a value that can be written, read
 * again and merged.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#include "backend.h"
#include "server/compat.h"
#include "core/util/hash.h"

#define FOR_EACH_TYPE(X)                                                               \
	X(minhash) X(cms) X(count_sketch) X(topk) X(cms_range) X(lp_sketch)

#define DECLARE(type)                                                                  \
	extern Datum type##_in(PG_FUNCTION_ARGS), type##_out(PG_FUNCTION_ARGS),            \
		type##_recv(PG_FUNCTION_ARGS), type##_send(PG_FUNCTION_ARGS),                  \
		type##_union(PG_FUNCTION_ARGS);
FOR_EACH_TYPE(DECLARE)

typedef struct Target
{
	const char *name;
	bool is_text;
	PGFunction in;
	PGFunction out;
	PGFunction receive;
	PGFunction send;
	PGFunction merge;
} Target;

#define FUNCTIONS(type) type##_in, type##_out, type##_recv, type##_send, type##_union
#define TARGETS(type)                                                                  \
	{#type "_in", true, FUNCTIONS(type)}, {#type "_recv", false, FUNCTIONS(type)},
static const Target targets[] = {FOR_EACH_TYPE(TARGETS)};
static const Target *target;

extern int LLVMFuzzerInitialize(int *count, char ***arguments);
extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
require(bool holds, const char *what)
{
	if (holds)
		return;
	fprintf(stderr, "%s: %s\n", target->name, what);
	abort();
}

static Datum
call_or_fail(PGFunction function, Datum argument)
{
	Datum result = 0;

	require(backend_call(function, argument, &result) == 0,
	        "a value that was taken or made gives an error");
	return result;
}

static bool
has_bytes(Datum value, const char *bytes, size_t size)
{
	const bytea *sent = (const bytea *) call_or_fail(target->send, value);

	return VARSIZE(sent) - VARHDRSZ == size && memcmp(VARDATA(sent), bytes, size) == 0;
}

static void
check_round_trip(Datum value)
{
	const bytea *sent = (const bytea *) call_or_fail(target->send, value);

	require(has_bytes(call_or_fail(target->in, call_or_fail(target->out, value)),
	                  VARDATA(sent), VARSIZE(sent) - VARHDRSZ),
	        "the text form gives another value");
}

/* We copy the input to a chunk of just its size, so that ASan sees any overrun. */
static void
try_input(const char *bytes, size_t size)
{
	char *copy = memcpy(palloc0(size + target->is_text), bytes, size);
	StringInfoData message = {.data = copy, .len = (int) size};
	Datum value = 0;
	int state = target->is_text
	                ? backend_call(target->in, CStringGetDatum(copy), &value)
	                : backend_call(target->receive, PointerGetDatum(&message), &value);

	if (state != 0)
	{
		require(state == ERRCODE_FEATURE_NOT_SUPPORTED ||
		            state == (target->is_text ? ERRCODE_INVALID_TEXT_REPRESENTATION
		                                      : ERRCODE_INVALID_BINARY_REPRESENTATION),
		        "input is refused with a wrong SQLSTATE");
		return;
	}
	require(target->is_text || has_bytes(value, bytes, size),
	        "a value is not sent as it came");
	check_round_trip(value);
	state = backend_call(target->merge, value, &value);
	require(state == 0 || state == ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
	        "a value cannot be merged with itself");
	if (state == 0)
		check_round_trip(value);
}

int
LLVMFuzzerInitialize(int *count, char ***arguments)
{
	const char *name = getenv("FUZZ_FUNCTION");

	for (target = targets; name && target < targets + lengthof(targets); target++)
		if (strcmp(target->name, name) == 0)
			return 0;
	fprintf(stderr, "FUZZ_FUNCTION names no input function that has a target\n");
	exit(1);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	size_t sealed_size = size + sizeof(uint32);
	char *sealed = memcpy(palloc(size + sizeof(uint64)), data, size);
	char *digits = palloc(2 * sealed_size);

	bytes_store64(sealed + size, XXH3_64bits(data, size));
	try_input(sealed, size);
	if (target->is_text)
		try_input(digits, hex_encode(sealed, sealed_size, digits));
	else
		try_input(sealed, sealed_size);
	backend_reset();
	return 0;
}
