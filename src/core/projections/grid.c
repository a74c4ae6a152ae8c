/*
 * grid.c
 *	  Buckets of projections, and the buckets around a query.
 */
#include "core/projections/grid.h"

#include <math.h>

#include "core/util/hash.h"
#include "core/util/host.h"

/*
 * Projections are clamped to this, so that an interval's number cannot overflow.
 * Nothing is lost, since a float this large has no fraction left.
 */
#define FARTHEST_INTERVAL 0x1p30F

/* The list of taken buckets starts with room for so many besides the query's own. */
#define FIRST_ROOM 256

/* A floor for the chance that a hash stays as it is, since we divide by that. */
#define LEAST_STAY 1e-9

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

/*
 * A key is the hash of a weighted sum of interval numbers.  The sum for a neighbouring
 * bucket then takes only one addition.
 */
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
grid_key(const Grid *grid, const float *projections, int table)
{
	return hash_mix(interval_sum(grid, projections, table) + HASH_GOLDEN);
}

uint64_t
vicinity_key(const Vicinity *vicinity, const Bucket *bucket)
{
	const Step *steps = vicinity->steps + bucket->table * vicinity->step_count;
	uint64_t sum = vicinity->home_keys[bucket->table];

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

void
vicinity_take(Vicinity *vicinity, Bucket bucket)
{
	if (vicinity->taken_count == vicinity->capacity)
	{
		vicinity->capacity *= 2;
		vicinity->taken =
			host_realloc(vicinity->taken, vicinity->capacity * sizeof(Bucket));
		host_check_interrupts();
	}
	vicinity->taken[vicinity->taken_count++] = bucket;
}

void
vicinity_begin(Vicinity *vicinity, const Grid *grid, const float *projections)
{
	*vicinity =
		(Vicinity){.grid = *grid,
	               .step_count = grid->by_sign ? grid->hashes : 2 * grid->hashes,
	               .capacity = grid->tables + FIRST_ROOM};
	vicinity->steps = host_alloc(sizeof(Step) * grid->tables * vicinity->step_count);
	vicinity->home_keys = host_alloc(grid->tables * sizeof(uint64_t));
	vicinity->taken = host_alloc(vicinity->capacity * sizeof(Bucket));
	for (int table = 0; table < grid->tables; table++)
	{
		list_steps(grid, projections + table * grid->hashes,
		           vicinity->steps + table * vicinity->step_count);
		vicinity->home_keys[table] = interval_sum(grid, projections, table);
		vicinity_take(vicinity, (Bucket){.table = table});
	}
}

/*
 * Returns the chance that a point is in the query's own bucket of a table.  "odds"
 * gets, for each step, the factor by which taking that step changes the chance.
 */
static double
step_odds(const Vicinity *vicinity, int table, const StableTail *tail, double spread,
          double *odds)
{
	const Step *steps = vicinity->steps + table * vicinity->step_count;
	double stays[GRID_MAX_HASHES];
	double home = 1;

	for (int hash = 0; hash < vicinity->grid.hashes; hash++)
		stays[hash] = 1;
	for (int i = 0; i < vicinity->step_count; i++)
	{
		double leaves = stable_tail(tail, steps[i].margin / spread);

		stays[steps[i].hash] -= leaves;
		odds[i] = vicinity->grid.by_sign
		              ? leaves
		              : leaves - stable_tail(tail, (steps[i].margin + 1) / spread);
	}
	for (int i = 0; i < vicinity->step_count; i++)
		odds[i] /= fmax(stays[steps[i].hash], LEAST_STAY);
	for (int hash = 0; hash < vicinity->grid.hashes; hash++)
		home *= stays[hash];
	return home;
}

double
vicinity_chance(const Vicinity *vicinity, const StableTail *tail, double spread)
{
	size_t tables = vicinity->grid.tables;
	double *homes;
	double *sums;
	double *odds;
	double miss = 1;

	if (!(spread > 0))
		return 1;
	homes = host_alloc(tables * (2 + vicinity->step_count) * sizeof(double));
	sums = memset(homes + tables, 0, tables * sizeof(double));
	odds = sums + tables;
	for (size_t table = 0; table < tables; table++)
		homes[table] = step_odds(vicinity, (int) table, tail, spread,
		                         odds + table * vicinity->step_count);
	for (const Bucket *bucket = vicinity->taken;
	     bucket < vicinity->taken + vicinity->taken_count; bucket++)
	{
		double factor = 1;

		for (uint64_t rest = bucket->steps; rest; rest &= rest - 1)
			factor *=
				odds[bucket->table * vicinity->step_count + __builtin_ctzll(rest)];
		sums[bucket->table] += factor;
	}
	for (size_t table = 0; table < tables; table++)
		miss *= 1 - fmin(homes[table] * sums[table], 1);
	host_free(homes);
	return 1 - miss;
}
