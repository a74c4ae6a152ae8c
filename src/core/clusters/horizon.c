/*
 * horizon.c
 *	  Decides, for one query, which groups of rows to read and when to stop.
 *
 * We work with "keys" rather than cosines.  A key is the cotangent of the angle, which
 * has no upper end for a tail to run into.  Rows that fill few dimensions reach high
 * cosines more easily, so the key of a group is lowered if its spread is far above that
 * of the groups from which the tail is fitted.
 */
#include "core/clusters/horizon.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/util/bytes.h"
#include "core/util/host.h"
#include "core/util/select.h"

/*
 * The tail is fitted to all groups that were read but this share, which came first.  A
 * copy of the query would be in one of those, and says nothing of other groups.
 */
#define FIRST_DIVISOR 10

/*
 * A spread is measured only roughly.  It counts once it is this many times the median
 * of the groups that were read.
 */
#define UNUSUAL_SPREAD 2

/* horizon_take_nearest looks at this many groups to guess a bound. */
#define NEAREST_SAMPLE 64

/* The median spread is taken anew until this many groups have been read. */
#define SPREAD_GROUPS 40

/* A round adds at most half as many groups as are read, and at least this share. */
#define LEAST_ROUND_DIVISOR 10
#define LEAST_ROUND 3
#define FIRST_ROUND 6

/* The stride is prime to the number of draws, and near that over the golden ratio. */
#define DRAWS 128
#define DRAW_STRIDE 79

/* A proof allows for this error in the query's gap from a centroid. */
#define GAP_SLACK 1.005F

/* A group's gap and radius are kept above this, which avoids dividing by zero. */
#define LEAST_GAP 1e-15F

static void
allocate(Horizon *horizon, int capacity)
{
	AngleGroups *groups = &horizon->groups;
	float **arrays[] = {&groups->squares,  &groups->gaps,    &groups->least,
	                    &groups->greatest, &groups->spreads, &groups->closed,
	                    &horizon->keys,    &horizon->drawn};
	size_t count = sizeof(arrays) / sizeof(arrays[0]);
	float *old = groups->squares;
	float *memory =
		host_alloc(capacity * (count * sizeof(float) + sizeof(int) + sizeof(Sighting)));
	Sighting *sightings = (Sighting *) (memory + (count + 1) * capacity);

	for (size_t i = 0; i < count; i++)
	{
		if (old)
			memcpy(memory + i * capacity, *arrays[i], horizon->count * sizeof(float));
		*arrays[i] = memory + i * capacity;
	}
	if (old)
	{
		memcpy(sightings, horizon->sightings, horizon->read * sizeof(Sighting));
		host_free(old);
	}
	horizon->listed = (int *) (memory + count * capacity);
	horizon->sightings = sightings;
	horizon->capacity = capacity;
}

void
horizon_begin(Horizon *horizon, const Geometry *geometry, const float *query,
              int capacity)
{
	*horizon = (Horizon){
		.is_product = geometry->kind == GEOMETRY_PRODUCT,
		.usual_spread = 1,
		.tail = {.share = 1},
		.chance = 1 / sqrtf((float) geometry->dimensions),
		.has_proofs = geometry_has_proofs(geometry),
		.query_length = fmaxf(
			(float) sqrt(kernels->sum_products(query, query, geometry->dimensions)),
			LEAST_GAP),
	};
	allocate(horizon, capacity > 0 ? capacity : 1);
}

void
horizon_add(Horizon *horizon, const Centroid *centroids, int dimensions, int count,
            const float *squares)
{
	AngleGroups *groups = &horizon->groups;
	int first = horizon->count;

	if (first + count > horizon->capacity)
		allocate(horizon, 2 * (first + count));
	for (int i = 0; i < count; i++)
	{
		const Centroid *centroid = centroid_at(centroids, dimensions, i);
		bool is_empty = centroid->least > centroid->greatest;

		groups->squares[first + i] = squares[i];
		groups->least[first + i] = is_empty ? LEAST_GAP : centroid->least + LEAST_GAP;
		groups->greatest[first + i] = centroid->greatest + LEAST_GAP;
		groups->spreads[first + i] = centroid->spread;
		groups->closed[first + i] = is_empty ? INFINITY : 0;
	}
	for (int i = first; i < first + count; i++)
		groups->gaps[i] = horizon->is_product
		                      ? horizon->query_length
		                      : sqrtf(fabsf(groups->squares[i])) + LEAST_GAP;
	horizon->count += count;
}

static void
take(Horizon *horizon, int group)
{
	horizon->groups.closed[group] = horizon->keys[group] = INFINITY;
	horizon->sightings[horizon->read++] =
		(Sighting){.group = group, .best = INFINITY, .keyed_best = NAN};
}

static AngleGroups
groups_from(const Horizon *horizon, int first)
{
	const AngleGroups *all = &horizon->groups;

	return (AngleGroups){all->squares + first, all->gaps + first,
	                     all->least + first,   all->greatest + first,
	                     all->spreads + first, all->closed + first};
}

static AngleTest
test_for(const Horizon *horizon, float limit, float aim)
{
	return (AngleTest){.is_product = horizon->is_product,
	                   .limit = horizon->has_proofs ? limit : INFINITY,
	                   .aim = aim,
	                   .slack = GAP_SLACK,
	                   .usual_spread = horizon->usual_spread};
}

/* Brings the keys up to date.  They stay the same while the goal does. */
static void
update_keys(Horizon *horizon, float limit, float aim)
{
	AngleTest test = test_for(horizon, limit, aim);
	int first = test.limit == horizon->keyed_for.limit &&
	                    aim == horizon->keyed_for.aim &&
	                    test.usual_spread == horizon->keyed_for.usual_spread
	                ? horizon->keyed
	                : 0;
	AngleGroups groups = groups_from(horizon, first);

	kernels->angle_keys(&groups, horizon->count - first, test, horizon->keys + first);
	horizon->keyed = horizon->count;
	horizon->keyed_for = test;
}

/* Takes so many of the first "count" listed groups, those whose values are lowest. */
static int
take_lowest(Horizon *horizon, const float *values, int count, int wanted)
{
	int64_t *ranked = host_alloc(2 * sizeof(int64_t) * (count + 1));
	int64_t highest = INT64_MAX;

	for (int i = 0; i < count; i++)
		ranked[i] = (int64_t) (bytes_in_order(values[horizon->listed[i]]) >> 1) << 32 |
		            horizon->listed[i];
	if (count > wanted)
		highest = select_ranked(memcpy(ranked + count, ranked, count * sizeof(int64_t)),
		                        count, wanted - 1);
	for (int i = 0; i < count; i++)
		if (ranked[i] <= highest)
			take(horizon, (int32_t) ranked[i]);
	host_free(ranked);
	return count < wanted ? count : wanted;
}

/*
 * Only the groups within a bound need be ranked.  We start with a bound that about
 * twice as many groups are within, going by a sample, and lift it if proofs leave too
 * few.
 */
int
horizon_take_nearest(Horizon *horizon, int wanted, float limit)
{
	const float *squares = horizon->groups.squares;
	int stride = horizon->count / NEAREST_SAMPLE + 1;
	int rank = 2 * (wanted + horizon->read) / stride + 1;
	float sample[NEAREST_SAMPLE];
	float bound = INFINITY;
	int size = 0;

	for (int i = 0; i < horizon->count; i += stride)
		sample[size++] = squares[i];
	if (rank < size)
		bound = select_float(sample, size, rank);
	update_keys(horizon, limit, limit);
	for (;; bound = INFINITY)
	{
		int count =
			bound < INFINITY
				? kernels->keys_up_to(squares, horizon->count, bound, horizon->listed)
				: kernels->keys_up_to(horizon->keys, horizon->count, FLT_MAX,
		                              horizon->listed);
		int kept = 0;

		for (int i = 0; i < count; i++)
		{
			horizon->listed[kept] = horizon->listed[i];
			kept += horizon->keys[horizon->listed[i]] < INFINITY;
		}
		if (kept >= wanted || !(bound < INFINITY))
			return take_lowest(horizon, squares, kept, wanted);
	}
}

/* The key that the best row of a group has reached. */
static inline float
key_seen(const Horizon *horizon, const Sighting *sighting)
{
	const AngleGroups *groups = &horizon->groups;
	int group = sighting->group;

	return kernels_angle_key(
		kernels_needed_cosine(horizon->is_product, groups->squares[group],
	                          groups->gaps[group], groups->least[group],
	                          groups->greatest[group], sighting->best),
		groups->spreads[group], horizon->usual_spread);
}

/*
 * The wanted rows in a group that has any, counting one more group with one such row.
 */
static float
rows_per_find(const Sighting *sightings, int count, float limit)
{
	int wanted = 1;
	int fruitful = 1;

	for (int i = 0; i < count; i++)
		if (sightings[i].wanted > 0 && sightings[i].best <= limit)
		{
			wanted += sightings[i].wanted;
			fruitful++;
		}
	return (float) wanted / (float) fruitful;
}

void
horizon_fit(Horizon *horizon, float limit)
{
	int count = horizon->read - horizon->read / FIRST_DIVISOR;
	Sighting *sightings = horizon->sightings + horizon->read - count;
	float *values;

	if (count < 2)
		return;
	values = host_alloc(count * sizeof(float));
	if (horizon->fitted < SPREAD_GROUPS)
	{
		for (int i = 0; i < count; i++)
			values[i] = horizon->groups.spreads[sightings[i].group];
		horizon->usual_spread = UNUSUAL_SPREAD * select_float(values, count, count / 2);
	}
	for (int i = 0; i < count; i++)
	{
		if (horizon->fitted < SPREAD_GROUPS ||
		    sightings[i].keyed_best != sightings[i].best)
			sightings[i].key = key_seen(horizon, &sightings[i]);
		sightings[i].keyed_best = sightings[i].best;
		values[i] = sightings[i].key;
	}
	horizon->fitted = horizon->read;
	horizon->tail = tail_fit(values, count, horizon->chance);
	horizon->tail.rows = rows_per_find(sightings + count / 2, count - count / 2, limit);
	host_free(values);
}

/*
 * Whether each of the last few groups had a wanted row.  Groups of equal rows all have
 * the same key, and no tail foresees that the next one will reach it too.
 */
static bool
is_still_fruitful(const Horizon *horizon, float limit)
{
	for (int i = horizon->read - 1; i >= 0 && i >= horizon->read - LEAST_ROUND; i--)
		if (horizon->sightings[i].wanted == 0 || horizon->sightings[i].best > limit)
			return false;
	return true;
}

int
horizon_take_likeliest(Horizon *horizon, HorizonGoal goal)
{
	int before = horizon->read;
	TailCounts counts;
	int wanted;

	if (before < 2)
		return horizon_take_nearest(horizon, FIRST_ROUND, goal.limit);
	horizon_fit(horizon, goal.limit);
	update_keys(horizon, goal.limit, goal.aim);
	tail_count(&horizon->tail, horizon->keys, horizon->count, horizon->listed, &counts);
	wanted = tail_needed(&horizon->tail, &counts, goal.misses);
	if ((wanted > 0 || is_still_fruitful(horizon, goal.limit)) &&
	    wanted < LEAST_ROUND + before / LEAST_ROUND_DIVISOR)
		wanted = LEAST_ROUND + before / LEAST_ROUND_DIVISOR;
	if (wanted > before / 2 + FIRST_ROUND)
		wanted = before / 2 + FIRST_ROUND;
	if (wanted < goal.least - before)
		wanted = goal.least - before;
	if (wanted == 0)
		return 0;
	return take_lowest(horizon, horizon->keys,
	                   tail_list_lowest(&horizon->tail, &counts, horizon->keys,
	                                    horizon->count, wanted, horizon->listed),
	                   wanted);
}

/*
 * Each group draws a key from the tail, by a table of its quantiles in a mixed order.
 */
void
horizon_draw(Horizon *horizon, int first)
{
	static float draws[DRAWS];
	const Tail *tail = &horizon->tail;
	AngleGroups groups = groups_from(horizon, first);
	float lowest_key = tail->start + tail->excess * logf(tail->share);

	if (draws[0] == 0)
		for (int i = 0; i < DRAWS; i++)
			draws[i] = -logf(((float) (i * DRAW_STRIDE % DRAWS) + 0.5F) / DRAWS);
	for (int start = first; start < horizon->count; start += DRAWS)
		for (int i = 0; i < DRAWS && i < horizon->count - start; i++)
			horizon->drawn[start + i] = lowest_key + tail->excess * draws[i];
	kernels->angle_squares(&groups, horizon->count - first, test_for(horizon, 0, 0),
	                       horizon->drawn + first);
}

float
horizon_drawn_best(const Horizon *horizon, int first, int count)
{
	float best[4] = {INFINITY, INFINITY, INFINITY, INFINITY};
	const float *squares = horizon->drawn + first;

	for (; count >= 4; count -= 4, squares += 4)
		for (int i = 0; i < 4; i++)
			best[i] = kernels_min(squares[i], best[i]);
	while (count > 0)
		best[0] = kernels_min(squares[--count], best[0]);
	return kernels_min(kernels_min(best[0], best[1]), kernels_min(best[2], best[3]));
}
