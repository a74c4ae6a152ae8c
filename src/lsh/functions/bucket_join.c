/*
 * bucket_join.c
 *	  Finds the near pairs by sorting all rows into buckets.
 *
 * The rows of all partitions are encoded in one way, and then sorted by their key in
 * one hash table after another.  No row of the index is read.
 *
 * The pairs of a bucket grow with the square of its rows, so we sift: the crowded
 * buckets are left out at first.  A pair of interest shares a known number of buckets.
 * So a row that is in fewer crowded buckets than that shares a small one with each of
 * its partners, and is settled.  If many rows stay open, as those with a long common
 * passage do, they are sifted again with the fine tables.  A common passage spoils most
 * bands of a signature, but leaves the slots that come from the rest of the text.  Only
 * the rows that are still open then are compared in their crowded buckets.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"

#include "core/util/radix_sort.h"
#include "lsh/functions/bucket_join.h"
#include "lsh/functions/bucket_pairs.h"
#include "lsh/functions/key_columns.h"

/* A bucket of this size costs each of its rows about as much as an index search. */
#define CROWDED_BUCKET 256

/* Sifting takes about as long for one key of a row as comparing so many codes. */
#define PAIRS_PER_KEY 30

typedef struct Join
{
	LshMembers members;
	LshIndex *index;
	MemoryContext context;
	size_t memory; /* what is left of maintenance_work_mem */
	LshPairer *pairer;

	/* Each row must be comparable with this one, which has an origin if any has. */
	uint32 witness;
	LshQuery *witness_query;
	bool witness_has_origin;

	uint8 *code; /* these take the row that is being encoded */
	uint32 *keys;

	uint32 *open; /* the members that may have partners left, in ascending order */
	uint32 open_count;
	uint64 *sorted; /* for each of those, its key above its number */
	uint64 *scratch;
} Join;

/* The keys of all members in the coarse tables, or of the open ones in the fine. */
typedef struct Level
{
	const LshJoinTables *tables;
	LshKeyColumns columns;
	bool has_all_members;
} Level;

typedef struct Reader
{
	Join *join;
	Level *coarse;
} Reader;

static void
take_witness(Join *join, bool has_origin)
{
	MemoryContext previous = MemoryContextSwitchTo(join->context);
	const LshGroups *groups = join->members.groups;

	join->witness = groups->row;
	join->witness_has_origin = has_origin;
	join->witness_query =
		join->index->family->begin_query(&join->index->column, LSH_STRATEGY_WITHIN,
	                                     datumCopy(groups->operand, false, -1));
	MemoryContextSwitchTo(previous);
}

/* Buckets would keep rows of two shapes or origins apart, and so hide the error. */
static void
require_comparable(Join *join, Datum value)
{
	const LshFamily *family = join->index->family;
	LshGroups *groups = join->members.groups;
	bool has_origin = family->origin_of && family->origin_of(value) != 0;

	if (join->witness_query && family->can_compare &&
	    !family->can_compare(join->witness_query, value))
		lsh_groups_try_pair(groups, groups->row, join->witness);
	if (!join->witness_query || (has_origin && !join->witness_has_origin))
		take_witness(join, has_origin);
}

/* The indexes of the parts may promise more or less.  We keep the strongest promise. */
static LshJoinPlan
choose_plan(const Join *join)
{
	LshJoinPlan chosen = {0};
	ListCell *cell;

	foreach(cell, join->members.groups->visible->parts)
	{
		LshJoinPlan plan;
		LshMeta meta;

		lsh_meta_read(&((LshPart *) lfirst(cell))->index, &meta);
		plan = join->index->family->join->plan(join->witness_query, &meta.encoding);
		if (plan.coarse.encoding.tables > chosen.coarse.encoding.tables ||
		    (plan.coarse.encoding.tables == chosen.coarse.encoding.tables &&
		     plan.coarse.may_miss > chosen.coarse.may_miss))
			chosen = plan;
	}
	return chosen;
}

/* Codes are read at random and keys in sequence, so the codes get memory first. */
static void
prepare(Join *join, Level *coarse)
{
	MemoryContext previous = MemoryContextSwitchTo(join->context);
	LshMembers *members = &join->members;
	const LshJoinPlan *plan = &members->plan;
	const LshEncoding *encoding = &plan->coarse.encoding;
	uint32 most = members->groups->visible->count;

	members->plan = choose_plan(join);
	members->rows = palloc(most * sizeof(uint32));
	join->pairer = lsh_pairer_create(members, &join->memory);
	members->codes = lsh_records_begin(encoding->code_size, most, &join->memory);
	*coarse =
		(Level){&plan->coarse,
	            lsh_key_columns_begin(encoding->tables, most, &join->memory), true};
	join->code = palloc(encoding->code_size);
	join->keys =
		palloc(Max(encoding->tables, plan->fine.encoding.tables) * sizeof(uint32));
	MemoryContextSwitchTo(previous);
}

/* Adds the keys of the current row to a level, and leaves its code in join->code. */
static void
encode_row(Join *join, Level *level)
{
	const LshGroups *groups = join->members.groups;

	if (join->index->family->encode(&join->index->column, &level->tables->encoding,
	                                groups->value, join->code, join->keys) != LSH_CODED)
		elog(ERROR, "lsh join has met a value without a code");
	lsh_key_columns_append(&level->columns, join->keys);
}

static void
add_member(void *argument)
{
	const Reader *reader = argument;
	Join *join = reader->join;
	LshMembers *members = &join->members;

	require_comparable(join, members->groups->value);
	if (!join->pairer)
		prepare(join, reader->coarse);
	encode_row(join, reader->coarse);
	members->rows[members->codes.count] = members->groups->row;
	lsh_records_append(&members->codes, join->code);
}

/* Sorts the open members by their key in one table. */
static uint64 *
sort_table(Join *join, Level *level, int table)
{
	uint32 *keys = (uint32 *) join->scratch;

	CHECK_FOR_INTERRUPTS();
	lsh_key_columns_read(&level->columns, table, keys);
	for (uint32 i = 0; i < join->open_count; i++)
		join->sorted[i] = (uint64) keys[level->has_all_members ? join->open[i] : i]
		                      << 32 |
		                  join->open[i];
	return radix_sort(join->sorted, join->scratch, join->open_count, 32,
	                  level->tables->encoding.key_bits);
}

/*
 * Pairs the open members in each bucket of up to "most" of them.  Returns the number of
 * pairs in the larger buckets.  If "crowded" is given, it counts those for each member.
 */
static double
pair_buckets(Join *join, Level *level, size_t most, uint16 *crowded)
{
	double pairs_left = 0;

	for (int table = 0; table < level->columns.tables; table++)
	{
		uint64 *bucket = sort_table(join, level, table);
		const uint64 *end = bucket + join->open_count;

		for (size_t size = 1; bucket < end; bucket += size, size = 1)
		{
			while (bucket + size < end && bucket[size] >> 32 == bucket[0] >> 32)
				size++;
			if (size > most)
				pairs_left += (double) size * (double) (size - 1) / 2;
			else if (size > 1)
				lsh_pair_bucket(join->pairer, bucket, size);
			for (size_t i = 0; crowded && size > most && i < size; i++)
				crowded[(uint32) bucket[i]]++;
		}
	}
	return pairs_left;
}

static void
sift(Join *join, Level *level)
{
	uint16 *crowded = palloc0(join->members.codes.count * sizeof(uint16));
	int shared = level->columns.tables - level->tables->may_miss;
	uint32 kept = 0;

	pair_buckets(join, level, CROWDED_BUCKET, crowded);
	for (uint32 i = 0; i < join->open_count; i++)
		if (crowded[join->open[i]] >= shared)
			join->open[kept++] = join->open[i];
	join->open_count = kept;
	pfree(crowded);
}

static void
sift_finely(Join *join)
{
	const LshJoinTables *tables = &join->members.plan.fine;
	Level fine = {
		tables,
		lsh_key_columns_begin(tables->encoding.tables, join->open_count, &join->memory),
		false};

	MemoryContextSwitchTo(join->members.groups->row_context);
	for (uint32 i = 0; i < join->open_count; i++)
	{
		if (!lsh_groups_take_row(join->members.groups,
		                         join->members.rows[join->open[i]]))
			elog(ERROR, "lsh join has lost the value of a row");
		encode_row(join, &fine);
	}
	MemoryContextSwitchTo(join->context);
	sift(join, &fine);
	lsh_key_columns_end(&fine.columns);
}

static inline double
open_pairs(const Join *join)
{
	return (double) join->open_count * ((double) join->open_count - 1) / 2;
}

/* Returns false if buckets would take longer than comparing all open members. */
static bool
finish_by_buckets(Join *join, Level *coarse)
{
	const LshJoinTables *fine = &join->members.plan.fine;
	double pairs;

	if (!lsh_join_tables_help(coarse->tables))
		return false;
	sift(join, coarse);
	if (join->open_count == 0)
		return true;
	pairs = pair_buckets(join, coarse, 0, NULL);
	if (lsh_join_tables_help(fine) &&
	    Min(pairs, open_pairs(join)) >
	        (double) join->open_count * fine->encoding.tables * PAIRS_PER_KEY)
	{
		sift_finely(join);
		pairs = pair_buckets(join, coarse, 0, NULL);
	}
	if (pairs >= open_pairs(join))
		return false;
	pair_buckets(join, coarse, join->open_count, NULL);
	return true;
}

void
lsh_join_by_buckets(LshGroups *groups)
{
	Join join = {.members.groups = groups,
	             .index = groups->index,
	             .context = CurrentMemoryContext,
	             .memory = (size_t) maintenance_work_mem * 1024};
	Level coarse = {0};
	size_t count;

	lsh_groups_read_originals(groups, add_member, &(Reader){&join, &coarse});
	count = join.members.codes.count;
	if (count == 0)
		return;
	join.open = palloc(count * sizeof(uint32));
	join.sorted = MemoryContextAllocHuge(join.context, count * sizeof(uint64));
	join.scratch = MemoryContextAllocHuge(join.context, count * sizeof(uint64));
	for (; join.open_count < count; join.open_count++)
		join.open[join.open_count] = join.open_count;

	if (!finish_by_buckets(&join, &coarse))
	{
		for (uint32 i = 0; i < join.open_count; i++)
			join.sorted[i] = join.open[i];
		lsh_pair_bucket(join.pairer, join.sorted, join.open_count);
	}
	lsh_key_columns_end(&coarse.columns);
	lsh_records_end(&join.members.codes);
}
