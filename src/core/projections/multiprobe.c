/*
 * multiprobe.c
 *	  Query-directed multi-probe.
 */
#include "core/projections/multiprobe.h"

#include <math.h>

#include "core/projections/entropy.h"
#include "core/util/hash.h"
#include "core/util/host.h"

/* Beyond this a float has no fraction, and a cell's number could overflow. */
#define FARTHEST_INTERVAL 0x1p30F

static inline float
bounded(float projection)
{
	return projection > -FARTHEST_INTERVAL
	           ? (projection < FARTHEST_INTERVAL ? projection : FARTHEST_INTERVAL)
	           : -FARTHEST_INTERVAL;
}

static inline int64_t
interval_of(const Grid *grid, float projection)
{
	int64_t truncated = (int64_t) bounded(projection);

	return grid->by_sign ? projection > 0
	                     : truncated - ((float) truncated > bounded(projection));
}

/* A key is the mix of a sum, so that a step changes it by one addition. */
static inline uint64_t
weight_of(int hash)
{
	return hash_mix((hash + 1) * HASH_GOLDEN) | 1;
}

static uint64_t
interval_sum(const Grid *grid, const float *projections, int table)
{
	uint64_t sum = 0;

	for (int hash = 0; hash < grid->hashes; hash++)
		sum += (uint64_t) interval_of(grid, projections[table * grid->hashes + hash]) *
		       weight_of(hash);
	return sum;
}

uint64_t
multiprobe_key(const Grid *grid, const float *projections, int table)
{
	return hash_mix(interval_sum(grid, projections, table) + HASH_GOLDEN);
}

uint64_t
multiprobe_bucket_key(const Multiprobe *probe, const Bucket *bucket)
{
	const Step *steps = probe->steps + bucket->table * probe->step_count;
	uint64_t sum = probe->home_keys[bucket->table];

	for (uint64_t rest = bucket->steps; rest; rest &= rest - 1)
		sum += steps[__builtin_ctzll(rest)].key_change;
	return hash_mix(sum + HASH_GOLDEN);
}

static void
insert_step(Step *steps, int count, Step step)
{
	for (; count > 0 && steps[count - 1].margin > step.margin; count--)
		steps[count] = steps[count - 1];
	steps[count] = step;
}

static void
list_steps(const Grid *grid, const float *projections, Step *steps)
{
	int count = 0;

	for (int hash = 0; hash < grid->hashes; hash++)
	{
		float projection = bounded(projections[hash]);
		float place = projection - (float) interval_of(grid, projection);
		uint64_t up = weight_of(hash);

		if (grid->by_sign)
			insert_step(steps, count++,
			            (Step){fabsf(projection), hash, projection > 0 ? -up : up});
		else
		{
			insert_step(steps, count++, (Step){place, hash, -up});
			insert_step(steps, count++, (Step){1 - place, hash, up});
		}
	}
}

static void
push(Multiprobe *probe, Bucket bucket)
{
	int at = probe->heap_count++;

	for (; at > 0 && probe->heap[(at - 1) / 2].score > bucket.score; at = (at - 1) / 2)
		probe->heap[at] = probe->heap[(at - 1) / 2];
	probe->heap[at] = bucket;
}

static Bucket
pop(Multiprobe *probe)
{
	Bucket *heap = probe->heap;
	Bucket first = heap[0];
	int count = --probe->heap_count;
	Bucket last = heap[count];
	int at = 0;

	for (int child = 1; child < count; at = child, child = 2 * at + 1)
	{
		child += child + 1 < count && heap[child + 1].score < heap[child].score;
		if (!(heap[child].score < last.score))
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	return first;
}

static void
reserve(Multiprobe *probe)
{
	if (probe->heap_count + 2 < probe->capacity && probe->taken_count < probe->capacity)
		return;
	probe->capacity *= 2;
	probe->heap = host_realloc(probe->heap, probe->capacity * sizeof(Bucket));
	probe->taken = host_realloc(probe->taken, probe->capacity * sizeof(Bucket));
	host_check_interrupts();
}

void
multiprobe_take(Multiprobe *probe, Bucket bucket)
{
	reserve(probe);
	probe->taken[probe->taken_count++] = bucket;
}

void
multiprobe_begin(Multiprobe *probe, const Grid *grid, const float *projections)
{
	*probe = (Multiprobe){.grid = *grid,
	                      .step_count = grid->by_sign ? grid->hashes : 2 * grid->hashes,
	                      .capacity = 2 * grid->tables + 256};
	probe->steps = host_alloc(sizeof(Step) * grid->tables * probe->step_count);
	probe->home_keys = host_alloc(grid->tables * sizeof(uint64_t));
	probe->heap = host_alloc(probe->capacity * sizeof(Bucket));
	probe->taken = host_alloc(probe->capacity * sizeof(Bucket));
	for (int table = 0; table < grid->tables; table++)
	{
		Step *steps = probe->steps + table * probe->step_count;

		list_steps(grid, projections + table * grid->hashes, steps);
		probe->home_keys[table] = interval_sum(grid, projections, table);
		probe->taken[probe->taken_count++] = (Bucket){.table = table};
		if (grid->hashes > 0)
			push(probe, (Bucket){1, steps[0].margin * steps[0].margin, table});
	}
}

/* Whether it moves a hash both ways; only its last step can be at fault. */
static bool
contradicts(const Step *steps, uint64_t earlier, int last)
{
	for (; earlier; earlier &= earlier - 1)
		if (steps[__builtin_ctzll(earlier)].hash == steps[last].hash)
			return true;
	return false;
}

bool
multiprobe_extend(Multiprobe *probe, int count)
{
	if (probe->scatter)
		return entropy_extend(probe, count);
	while (probe->taken_count < count && probe->heap_count > 0)
	{
		Bucket bucket = pop(probe);
		const Step *steps = probe->steps + bucket.table * probe->step_count;
		int last = bytes_bit_length(bucket.steps / 2);
		uint64_t earlier = bucket.steps ^ UINT64_C(1) << last;
		bool valid = !contradicts(steps, earlier, last);

		reserve(probe);
		if (valid)
			probe->taken[probe->taken_count++] = bucket;
		if (last + 1 < probe->step_count)
		{
			uint64_t next = UINT64_C(2) << last;
			float cost = steps[last + 1].margin * steps[last + 1].margin;

			/* Shift the last step to the next, or expand by that. */
			push(probe, (Bucket){earlier | next,
			                     bucket.score +
			                         (cost - steps[last].margin * steps[last].margin),
			                     bucket.table});
			if (valid)
				push(probe,
				     (Bucket){bucket.steps | next, bucket.score + cost, bucket.table});
		}
	}
	return probe->taken_count >= count;
}

/* The chance of a table's home bucket, and by what factor each step changes it. */
static double
step_odds(const Multiprobe *probe, int table, const StableTail *tail, double spread,
          double *odds)
{
	const Step *steps = probe->steps + table * probe->step_count;
	double stays[MULTIPROBE_MAX_HASHES];
	double home = 1;

	for (int hash = 0; hash < probe->grid.hashes; hash++)
		stays[hash] = 1;
	for (int i = 0; i < probe->step_count; i++)
	{
		double leaves = stable_tail(tail, steps[i].margin / spread);

		stays[steps[i].hash] -= leaves;
		odds[i] = probe->grid.by_sign
		              ? leaves
		              : leaves - stable_tail(tail, (steps[i].margin + 1) / spread);
	}
	for (int i = 0; i < probe->step_count; i++)
		odds[i] /= fmax(stays[steps[i].hash], 1e-9);
	for (int hash = 0; hash < probe->grid.hashes; hash++)
		home *= stays[hash];
	return home;
}

double
multiprobe_chance(const Multiprobe *probe, int count, const StableTail *tail,
                  double spread)
{
	size_t tables = probe->grid.tables;
	double *homes;
	double *sums;
	double *odds;
	double miss = 1;

	if (!(spread > 0))
		return count > 0;
	homes = host_alloc(tables * (2 + probe->step_count) * sizeof(double));
	sums = memset(homes + tables, 0, tables * sizeof(double));
	odds = sums + tables;
	for (size_t table = 0; table < tables; table++)
		homes[table] = step_odds(probe, (int) table, tail, spread,
		                         odds + table * probe->step_count);
	for (const Bucket *bucket = probe->taken; bucket < probe->taken + count; bucket++)
	{
		double factor = 1;

		for (uint64_t rest = bucket->steps; rest; rest &= rest - 1)
			factor *= odds[bucket->table * probe->step_count + __builtin_ctzll(rest)];
		sums[bucket->table] += factor;
	}
	for (size_t table = 0; table < tables; table++)
		miss *= 1 - fmin(homes[table] * sums[table], 1);
	host_free(homes);
	return 1 - miss;
}
