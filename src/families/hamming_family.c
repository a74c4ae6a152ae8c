/*
 * hamming_family.c
 *	  The families for Hamming distance: disjoint random samples of the bits.
 *
 * A row's code is the value itself, and each hash table takes its key from other bits
 * of it.  A row within radius r differs from the query in at most r tables.  With more
 * than r tables, it is therefore in one of the query's own buckets.
 *
 * With fewer tables, there is one in which it differs in at most r / tables bits, so we
 * also read the buckets whose keys differ from the query's in that many bits (Norouzi,
 * Punjani and Fleet).  If those are too many, we make a pass over the codes instead.
 * Either way, no row is ever missed.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/varbit.h"

#include "core/util/hash.h"
#include "families/family.h"
#include "server/call.h"
#include "server/compat.h"
#include "values/operand.h"
#include "values/vector_value.h"

#define MAX_BITS 32000
#define MAX_TABLES 256
#define MAX_SAMPLE_BITS 24

/* The defaults give a few tables, whose buckets stay small up to millions of rows. */
#define DEFAULT_SAMPLE_BITS 16
#define DEFAULT_MOST_TABLES 16

/*
 * A pass over the codes is quicker than reading more buckets than this, or buckets that
 * are expected to hold a larger share of the rows.
 */
#define MAX_PROBES 4096
#define MAX_SHARE_IN_BUCKETS 0.02

/*
 * Where no radius is known, the planner and lsh_info assume that one bit in this many
 * may differ.
 */
#define BITS_PER_USUAL_RADIUS 8

/*
 * This is stored in LshEncoding.parameters.  Until "length" is known, a 0 in "tables"
 * or "bits" means that the number is still to be chosen.
 */
typedef struct Sampling
{
	int64 seed;
	double radius; /* -1 if not given */
	int32 length;
	int32 tables;
	int32 bits; /* sampled for each table */
	int32 reserved;
} Sampling;

typedef struct HammingQuery
{
	LshQuery base;
	Datum value;
	double radius; /* for LSH_QUERY_WITHIN only */
	uint8 *code;
	int words;
} HammingQuery;

/* In LshColumn.cache: the positions of the sampled bits, table by table. */
typedef struct Positions
{
	Sampling sampling;
	uint16 positions[FLEXIBLE_ARRAY_MEMBER];
} Positions;

typedef enum HammingVariant
{
	OF_BIT_STRINGS,
	OF_BIGINTS
} HammingVariant;

static Sampling
sampling_of(const LshEncoding *encoding)
{
	Sampling sampling;

	memcpy(&sampling, encoding->parameters, sizeof(sampling));
	return sampling;
}

static inline int
code_size_for(int length)
{
	return (length + 63) / 64 * (int) sizeof(uint64);
}

static void
complete_encoding(LshEncoding *encoding, int length)
{
	Sampling sampling = sampling_of(encoding);

	if (length < 1 || length > MAX_BITS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("cannot index bit strings of length %d", length),
		        errhint("Use 1 to %d bits.", MAX_BITS));
	if (sampling.tables == 0 && sampling.radius >= 0 && sampling.bits == 0)
		sampling.tables = (int) fmin(sampling.radius + 1, Min(length, MAX_TABLES));
	if (sampling.tables == 0)
		sampling.tables =
			Max(Min(length / (sampling.bits ? sampling.bits : DEFAULT_SAMPLE_BITS),
		            DEFAULT_MOST_TABLES),
		        1);
	if (sampling.bits == 0)
		sampling.bits = Max(Min(length / sampling.tables, MAX_SAMPLE_BITS), 1);
	if (sampling.tables * sampling.bits > length)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("cannot sample %d tables of %d hashes from %d bits",
		               sampling.tables, sampling.bits, length),
		        errhint("Use tables and hashes with a product of at most %d.", length));
	sampling.length = length;
	memcpy(encoding->parameters, &sampling, sizeof(sampling));
	encoding->tables = (uint16) sampling.tables;
	encoding->key_bits = (uint8) sampling.bits;
	encoding->code_size = (uint16) code_size_for(length);
}

static void
configure_bits(LshEncoding *encoding, const LshOptions *options, double rows)
{
	Sampling sampling = {
		.seed = options->seed,
		.radius = lsh_option_or(options, LSH_OPTION_RADIUS, -1),
		.tables = argument_in_range("tables",
	                                (int) lsh_option_or(options, LSH_OPTION_TABLES, 0),
	                                0, MAX_TABLES),
		.bits = argument_in_range("hashes",
	                              (int) lsh_option_or(options, LSH_OPTION_HASHES, 0), 0,
	                              MAX_SAMPLE_BITS),
	};

	memcpy(encoding->parameters, &sampling, sizeof(sampling));
	encoding->key_bits = 1;
}

static void
configure_bigints(LshEncoding *encoding, const LshOptions *options, double rows)
{
	configure_bits(encoding, options, rows);
	complete_encoding(encoding, 64);
}

static void
adopt(LshEncoding *encoding, Datum value)
{
	complete_encoding(encoding, VARBITLEN(DatumGetVarBitP(value)));
}

static bool
accepts(const LshEncoding *encoding, Datum value)
{
	return VARBITLEN(DatumGetVarBitP(value)) == sampling_of(encoding).length;
}

static bool
is_valid_for_bits(const LshEncoding *encoding)
{
	Sampling sampling = sampling_of(encoding);

	if (sampling.tables < 0 || sampling.tables > MAX_TABLES || sampling.bits < 0 ||
	    sampling.bits > MAX_SAMPLE_BITS)
		return false;
	return !lsh_encoding_is_complete(encoding) ||
	       (sampling.length <= MAX_BITS && sampling.tables >= 1 &&
	        sampling.tables * sampling.bits <= sampling.length &&
	        encoding->tables == sampling.tables &&
	        encoding->key_bits == sampling.bits &&
	        encoding->code_size == code_size_for(sampling.length));
}

static bool
is_valid_for_bigints(const LshEncoding *encoding)
{
	return lsh_encoding_is_complete(encoding) && sampling_of(encoding).length == 64 &&
	       is_valid_for_bits(encoding);
}

static void
describe(const LshEncoding *encoding, StringInfo json)
{
	Sampling sampling = sampling_of(encoding);

	appendStringInfo(json, "\"seed\": %lld", (long long) sampling.seed);
	if (lsh_encoding_is_complete(encoding))
		appendStringInfo(
			json, ", \"length\": %d, \"radius\": %.15g, \"tables\": %d, \"hashes\": %d",
			sampling.length,
			sampling.radius >= 0
				? sampling.radius
				: floor(sampling.length / (double) BITS_PER_USUAL_RADIUS),
			sampling.tables, sampling.bits);
}

static void
write_code(const LshColumn *column, const Sampling *sampling, Datum value, uint8 *code,
           const char *hint)
{
	const VarBit *bits;

	if (column->family->variant == OF_BIGINTS)
	{
		bytes_store64(code, DatumGetInt64(value));
		return;
	}
	bits = DatumGetVarBitP(value);
	vector_require_length("bit strings", sampling->length, VARBITLEN(bits), hint);
	memset(code, 0, code_size_for(sampling->length));
	memcpy(code, VARBITS(bits), VARBITBYTES(bits));
}

static const uint16 *
positions_of(LshColumn *column, const Sampling *sampling)
{
	Positions *cache = column->cache;

	if (cache && cache->sampling.seed == sampling->seed &&
	    cache->sampling.length == sampling->length)
		return cache->positions;
	column->cache = cache = MemoryContextAlloc(
		column->context, sizeof(Positions) + sampling->length * sizeof(uint16));
	cache->sampling = *sampling;
	for (int i = 0; i < sampling->length; i++)
	{
		uint64 other = hash_salt(sampling->seed, i) % (i + 1);

		cache->positions[i] = (uint16) i;
		cache->positions[i] = cache->positions[other];
		cache->positions[other] = (uint16) i;
	}
	return cache->positions;
}

static uint32
key_of(const uint16 *positions, const Sampling *sampling, const uint8 *code, int table)
{
	uint32 key = table;

	positions += table * sampling->bits;
	for (int i = 0; i < sampling->bits; i++)
		key = key << 1 | (code[positions[i] / 8] >> (7 - positions[i] % 8) & 1);
	return key;
}

static LshEncoded
encode(LshColumn *column, const LshEncoding *encoding, Datum value, uint8 *code,
       uint32 *keys)
{
	Sampling sampling = sampling_of(encoding);

	write_code(column, &sampling, value, code,
	           "An index holds bit strings of one length. To change it, delete the "
	           "other rows first, or set their bit strings to NULL.");
	for (int table = 0; table < sampling.tables; table++)
		keys[table] = key_of(positions_of(column, &sampling), &sampling, code, table);
	return LSH_CODED;
}

static LshQuery *
begin_query(LshColumn *column, StrategyNumber strategy, Datum value)
{
	PredicateOperand operand = {.value = value};
	HammingQuery *query = palloc0(sizeof(HammingQuery));

	if (strategy == LSH_STRATEGY_WITHIN)
	{
		if (!operand_unpack(value,
		                    column->family->variant == OF_BIGINTS ? INT8OID : VARBITOID,
		                    false, &operand))
			return NULL;
		vector_check_radius(operand.limit);
	}
	query->base = lsh_query_begin(column, strategy);
	query->value = operand.value;
	query->radius = operand.limit;
	return &query->base;
}

static bool
can_compare(const LshQuery *query, Datum value)
{
	return VARBITLEN(DatumGetVarBitP(value)) ==
	       VARBITLEN(DatumGetVarBitP(((const HammingQuery *) query)->value));
}

/* How many bits of a table's key may differ; -1 if the table is not needed. */
static inline int
flips_in(const Sampling *sampling, int radius, int table)
{
	return (radius + sampling->tables - table) / sampling->tables - 1;
}

/* Returns a plan that finds every row within a radius.  The caller adds its keys. */
static LshPlan
choose_plan(const Sampling *sampling, int radius)
{
	LshPlan plan = {
		.kind = LSH_PLAN_PASS, .cutoff = (float) radius, .reach = radius + 1};
	double count = 0;

	for (int table = 0; table < sampling->tables; table++)
	{
		double ways = 1;

		for (int flips = 0;
		     flips <= Min(flips_in(sampling, radius, table), sampling->bits); flips++)
		{
			count += ways;
			ways *= (double) (sampling->bits - flips) / (flips + 1);
		}
	}
	if (count <= MAX_PROBES && ldexp(count, -sampling->bits) <= MAX_SHARE_IN_BUCKETS)
	{
		plan.kind = LSH_PLAN_BUCKETS;
		plan.key_count = (int) rint(count);
		plan.may_miss = plan.key_count - 1;
	}
	return plan;
}

/*
 * Writes the keys that differ from "key" in at most "flips" of its low "bits" bits, in
 * ascending order.  Returns the position after the last one.
 */
static uint32 *
list_keys(uint32 *keys, uint32 key, int bits, int flips)
{
	uint32 top = (uint32) 1 << bits >> 1;

	if (flips < 0)
		return keys;
	if (flips == 0 || bits == 0)
	{
		*keys = key;
		return keys + 1;
	}
	keys = list_keys(keys, key & ~top, bits - 1, flips - ((key & top) != 0));
	return list_keys(keys, key | top, bits - 1, flips - ((key & top) == 0));
}

static LshPlan
plan_query(LshQuery *base, const LshEncoding *encoding, LshGoal goal)
{
	HammingQuery *query = (HammingQuery *) base;
	Sampling sampling = sampling_of(encoding);
	double wanted = base->kind == LSH_QUERY_WITHIN   ? query->radius
	                : goal.kind == LSH_GOAL_DISTANCE ? goal.distance
	                                                 : sampling.tables - 1;
	int radius = (int) fmin(wanted, sampling.length);
	LshPlan plan = choose_plan(&sampling, radius);
	uint32 *keys = palloc(plan.key_count * sizeof(uint32));

	if (base->column->family->variant == OF_BIT_STRINGS &&
	    !accepts(encoding, query->value))
		return LSH_UNSCORED_PLAN;
	query->code = palloc(encoding->code_size);
	query->words = encoding->code_size / (int) sizeof(uint64);
	write_code(base->column, &sampling, query->value, query->code, NULL);
	plan.keys = keys;
	for (int table = 0; plan.kind == LSH_PLAN_BUCKETS && table < sampling.tables;
	     table++)
		keys = list_keys(keys,
		                 key_of(positions_of(base->column, &sampling), &sampling,
		                        query->code, table),
		                 sampling.bits, flips_in(&sampling, radius, table));
	return plan;
}

static int
match(const LshQuery *base, const uint8 *codes, size_t stride, int count, float cutoff,
      CodeMatch *matches)
{
	const HammingQuery *query = (const HammingQuery *) base;

	return kernels->match_bits(query->code, query->words, codes, stride, count,
	                           (int) fminf(cutoff, MAX_BITS), matches);
}

static LshWork
estimate_work(const LshEncoding *encoding, StrategyNumber strategy, const double *limit)
{
	Sampling sampling = sampling_of(encoding);
	LshPlan plan;

	if (!lsh_encoding_is_complete(encoding) || strategy == LSH_STRATEGY_DISTANCE)
		return (LshWork){.kind = LSH_WORK_PASS};

	/* Unrelated strings differ in half of their bits, so such a radius excludes few. */
	if (limit && 2 * *limit >= sampling.length)
		return (LshWork){.kind = LSH_WORK_EVERY_ROW};
	plan = choose_plan(&sampling, limit && *limit >= 0
	                                  ? (int) *limit
	                                  : sampling.length / BITS_PER_USUAL_RADIUS);
	return lsh_work_of(&plan, plan.key_count);
}

/* With one table more than the radius, a near pair has the same key in one. */
static LshJoinPlan
plan_join(const LshQuery *base, const LshEncoding *indexed)
{
	const HammingQuery *query = (const HammingQuery *) base;
	int radius = (int) fmin(query->radius, MAX_BITS);
	LshOptions options = {.given[LSH_OPTION_RADIUS] = true,
	                      .values[LSH_OPTION_RADIUS] = radius};
	LshJoinPlan plan = {.coarse.may_miss = radius, .cutoff = radius};

	base->column->family->configure(&plan.coarse.encoding, &options, 0);
	if (!lsh_encoding_is_complete(&plan.coarse.encoding))
		adopt(&plan.coarse.encoding, query->value);
	return plan;
}

static int
match_in_join(const LshJoinPlan *plan, const uint8 *code, const uint8 *codes, int count,
              CodeMatch *matches)
{
	size_t size = plan->coarse.encoding.code_size;

	return kernels->match_bits(code, (int) (size / sizeof(uint64)), codes, size, count,
	                           plan->cutoff, matches);
}

static const LshJoinMethods join_methods = {plan_join, match_in_join};

#define HAMMING_FAMILY                                                                 \
	.options = 1 << LSH_OPTION_RADIUS | 1 << LSH_OPTION_TABLES |                       \
	           1 << LSH_OPTION_HASHES | 1 << LSH_OPTION_SEED,                          \
	.describe = describe, .encode = encode, .begin_query = begin_query,                \
	.plan = plan_query, .match = match, .estimate_work = estimate_work,                \
	.join = &join_methods

static const LshFamily bits_family = {
	.name = "hamming",
	.variant = OF_BIT_STRINGS,
	.configure = configure_bits,
	.adopt = adopt,
	.accepts = accepts,
	.can_compare = can_compare,
	.is_valid = is_valid_for_bits,
	HAMMING_FAMILY,
};

static const LshFamily bigint_family = {
	.name = "bigint_hamming",
	.variant = OF_BIGINTS,
	.configure = configure_bigints,
	.is_valid = is_valid_for_bigints,
	HAMMING_FAMILY,
};

SQL_FUNCTION(lsh_hamming_family, PointerGetDatum(&bits_family));
SQL_FUNCTION(lsh_bigint_hamming_family, PointerGetDatum(&bigint_family));
