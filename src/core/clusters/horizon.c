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
 * The tail has this share of their keys, but at least LEAST_TAIL if that is no more
 * than half.
 */
#define TAIL_DIVISOR 5
#define LEAST_TAIL 4

/*
 * The tail is taken to fall as that of a normal distribution does beyond its top fifth.
 * At y mean excesses, that has fallen by e to the power of (1 - 2 c) y + c y^2.
 */
#define CURVATURE 0.1F

/*
 * A mean excess from few keys may be far too low.  We average over what it could be,
 * which gives a heavier tail, as Student's t does.  The normal shape counts for as much
 * as this many more keys.
 */
#define PRIOR_KEYS 4

/*
 * Even a random direction meets some rows at a fair cosine.  In n dimensions, a fifth
 * of the groups of 100 rows have one above CHANCE_START / sqrt(n), by CHANCE_EXCESS /
 * sqrt(n) on average.  No tail is taken to be lower than that.
 */
#define CHANCE_START 2.85F
#define CHANCE_EXCESS 0.3F

/*
 * A spread is measured only roughly.  It counts once it is this many times the median
 * of the groups that were read.
 */
#define UNUSUAL_SPREAD 2

/* Unread groups are counted in bins, from FIRST_BIN mean excesses on. */
#define BINS 128
#define BINS_PER_EXCESS 4
#define FIRST_BIN (-12)

/* A round at most doubles the groups that are read, and adds at least this share. */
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
	                    &horizon->keys};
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
	horizon->bins = (int *) (memory + count * capacity);
	horizon->sightings = sightings;
	horizon->capacity = capacity;
}

void
horizon_begin(Horizon *horizon, const Geometry *geometry, const float *query,
              int capacity)
{
	*horizon = (Horizon){
		.is_product = geometry->kind == GEOMETRY_PRODUCT,
		.tail = {.usual_spread = 1, .share = 1},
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
	horizon->groups.closed[group] = INFINITY;
	horizon->sightings[horizon->read++] = (Sighting){group, 0, INFINITY, false};
}

static AngleTest
test_for(const Horizon *horizon, float limit, float aim)
{
	return (AngleTest){.is_product = horizon->is_product,
	                   .limit = horizon->has_proofs ? limit : INFINITY,
	                   .aim = aim,
	                   .slack = GAP_SLACK,
	                   .usual_spread = horizon->tail.usual_spread};
}

int
horizon_take_nearest(Horizon *horizon, int wanted, float limit)
{
	int64_t *ranked = host_alloc(2 * sizeof(int64_t) * (horizon->count + 1));
	int64_t *scratch = ranked + horizon->count;
	int before = horizon->read;
	int count = 0;
	int64_t last;

	kernels->angle_keys(&horizon->groups, horizon->count, test_for(horizon, limit, 0),
	                    horizon->keys);
	for (int i = 0; i < horizon->count; i++)
	{
		ranked[count] =
			(int64_t) (bytes_in_order(horizon->groups.squares[i]) >> 1) << 32 | i;
		count += horizon->keys[i] < INFINITY;
	}
	last = count <= wanted
	           ? INT64_MAX
	           : select_ranked(memcpy(scratch, ranked, count * sizeof(int64_t)), count,
	                           wanted - 1);
	for (int i = 0; i < count; i++)
		if (ranked[i] <= last)
			take(horizon, (int32_t) ranked[i]);
	host_free(ranked);
	return horizon->read - before;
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
		groups->spreads[group], horizon->tail.usual_spread);
}

static float
ranked_float(const float *values, int count, int rank, int64_t *scratch)
{
	for (int i = 0; i < count; i++)
		scratch[i] = bytes_in_order(values[i]);
	return bytes_from_order((uint32_t) select_ranked(scratch, count, rank));
}

static void
fit_tail(Horizon *horizon, float limit)
{
	Tail *tail = &horizon->tail;
	int count = horizon->read - horizon->read / FIRST_DIVISOR;
	int least = count / 2 < LEAST_TAIL ? count / 2 : LEAST_TAIL;
	int above = count / TAIL_DIVISOR > least ? count / TAIL_DIVISOR : least;
	const Sighting *sightings = horizon->sightings + horizon->read - count;
	int64_t *scratch = host_alloc(count * (sizeof(int64_t) + sizeof(float)));
	float *values = (float *) (scratch + count);
	float excess = 0;
	int wanted = 1;
	int fruitful = 1;

	for (int i = 0; i < count; i++)
		values[i] = horizon->groups.spreads[sightings[i].group];
	tail->usual_spread =
		UNUSUAL_SPREAD * ranked_float(values, count, count / 2, scratch);
	for (int i = 0; i < count; i++)
	{
		bool is_fruitful = sightings[i].wanted > 0 && sightings[i].best <= limit;

		values[i] = key_seen(horizon, &sightings[i]);
		wanted += is_fruitful ? sightings[i].wanted : 0;
		fruitful += is_fruitful;
	}
	tail->start = ranked_float(values, count, count - 1 - above, scratch);
	for (int i = 0; i < count; i++)
		excess += kernels_max(values[i] - tail->start, 0);
	tail->start = kernels_max(tail->start, CHANCE_START * horizon->chance);
	tail->excess = kernels_max(excess / (float) above, CHANCE_EXCESS * horizon->chance);
	tail->share = (float) (above + 1) / (float) (count + 1);
	tail->weight = (float) above + PRIOR_KEYS;
	tail->rows = (float) wanted / (float) fruitful;
	host_free(scratch);
}

/* The wanted rows that a group in this bin is expected to hold. */
static float
rows_expected(const Tail *tail, int bin)
{
	float y = FIRST_BIN + ((float) bin + 0.5F) / BINS_PER_EXCESS;
	float fall = y * (1 - 2 * CURVATURE + CURVATURE * y);

	if (y < 0)
		return tail->rows * fminf(tail->share * expf(-y), 1);
	return tail->rows * tail->share * powf(1 + fall / tail->weight, -tail->weight);
}

/* Counts the unread groups by their keys.  Bin BINS has those that need no reading. */
static void
count_bins(Horizon *horizon, const Tail *tail, HorizonGoal goal, int *counts)
{
	float per_key = BINS_PER_EXCESS / tail->excess;

	kernels->angle_keys(&horizon->groups, horizon->count,
	                    test_for(horizon, goal.limit, goal.aim), horizon->keys);
	kernels->bin_keys(horizon->keys, horizon->count,
	                  tail->start + FIRST_BIN * tail->excess, per_key, BINS,
	                  horizon->bins);
	memset(counts, 0, 4 * sizeof(int) * (BINS + 1));

	/* Four sets of counters keep an increment from waiting for the one before. */
	for (int i = 0; i < horizon->count; i++)
		counts[(i & 3) * (BINS + 1) + horizon->bins[i]]++;
	for (int set = 1; set < 4; set++)
		for (int bin = 0; bin < BINS; bin++)
			counts[bin] += counts[set * (BINS + 1) + bin];
}

/* Takes the groups with the lowest keys, all of which are in the bins up to "last". */
static void
take_lowest(Horizon *horizon, int wanted, int last, int available)
{
	int64_t *ranked = host_alloc(2 * sizeof(int64_t) * (available + 1));
	int count = 0;
	int64_t highest;

	for (int i = 0; i < horizon->count; i++)
		if (__builtin_expect(horizon->bins[i] <= last, 0))
			ranked[count++] =
				(int64_t) (bytes_in_order(horizon->keys[i]) >> 1) << 32 | i;
	highest =
		count <= wanted
			? INT64_MAX
			: select_ranked(memcpy(ranked + count, ranked, count * sizeof(int64_t)),
	                        count, wanted - 1);
	for (int i = 0; i < count; i++)
		if (ranked[i] <= highest)
			take(horizon, (int32_t) ranked[i]);
	host_free(ranked);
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
	int counts[4 * (BINS + 1)];
	float expected = 0;
	int wanted = 0;
	int available = 0;
	int last = -1;

	if (before < 2)
		return horizon_take_nearest(horizon, FIRST_ROUND, goal.limit);
	fit_tail(horizon, goal.limit);
	count_bins(horizon, &horizon->tail, goal, counts);

	/* Leave out the unlikeliest groups, as many as the allowed misses cover. */
	for (int bin = BINS - 1; bin >= 0; bin--)
	{
		float each =
			counts[bin] > 0 && wanted == 0 ? rows_expected(&horizon->tail, bin) : 0;

		if (wanted > 0)
			wanted += counts[bin];
		else if (expected + each * (float) counts[bin] > goal.misses)
			wanted = (int) ceilf((float) counts[bin] - (goal.misses - expected) / each);
		expected += each * (float) counts[bin];
	}
	if (wanted == 0 && is_still_fruitful(horizon, goal.limit))
		wanted = 1;
	if (wanted > 0 && wanted < LEAST_ROUND + before / LEAST_ROUND_DIVISOR)
		wanted = LEAST_ROUND + before / LEAST_ROUND_DIVISOR;
	if (wanted < goal.least - before)
		wanted = goal.least - before;
	if (wanted > before + FIRST_ROUND)
		wanted = before + FIRST_ROUND;
	while (available < wanted && last < BINS - 1)
		available += counts[++last];
	if (available > 0)
		take_lowest(horizon, wanted, last, available);
	return horizon->read - before;
}

/*
 * Each group draws a key from the tail, by a table of its quantiles in a mixed order.
 */
void
horizon_draw(Horizon *horizon, int first)
{
	static float draws[DRAWS];
	const Tail *tail = &horizon->tail;
	float lowest_key = tail->start + tail->excess * logf(tail->share);

	if (draws[0] == 0)
		for (int i = 0; i < DRAWS; i++)
			draws[i] = -logf(((float) (i * DRAW_STRIDE % DRAWS) + 0.5F) / DRAWS);
	for (int start = first; start < horizon->count; start += DRAWS)
		for (int i = 0; i < DRAWS && i < horizon->count - start; i++)
			horizon->keys[start + i] = lowest_key + tail->excess * draws[i];
	kernels->angle_squares(&horizon->groups, first, horizon->count - first,
	                       test_for(horizon, 0, 0), horizon->keys);
}

float
horizon_drawn_best(const Horizon *horizon, int first, int count)
{
	float best[4] = {INFINITY, INFINITY, INFINITY, INFINITY};
	const float *squares = horizon->keys + first;

	for (; count >= 4; count -= 4, squares += 4)
		for (int i = 0; i < 4; i++)
			best[i] = kernels_min(squares[i], best[i]);
	while (count > 0)
		best[0] = kernels_min(squares[--count], best[0]);
	return kernels_min(kernels_min(best[0], best[1]), kernels_min(best[2], best[3]));
}
