/*
 * tail.c
 *	  The upper tail of the keys that groups reach, and the rows that it expects in
 *others.
 */
#include "core/clusters/tail.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/kernels/kernels.h"
#include "core/util/select.h"

/*
 * The tail has this share of the keys, but at least LEAST_TAIL if that is no more
 * than half.
 */
#define TAIL_DIVISOR 5
#define LEAST_TAIL 4

/*
 * The tail is taken to fall as that of a normal distribution does beyond its top fifth.
 * At y mean excesses, that has fallen by e to the power of (1 - 2 c) y + c y^2.
 */
#define CURVATURE 0.125F

/*
 * Even a random direction meets some rows at a fair cosine.  In n dimensions, a fifth
 * of the groups of 100 rows have one above CHANCE_START / sqrt(n), by CHANCE_EXCESS /
 * sqrt(n) on average.  No tail is taken to be lower than that.
 */
#define CHANCE_START 2.85F
#define CHANCE_EXCESS 0.3F

/*
 * Unread groups are counted in bins of their keys, from the tail's start on.  Beyond
 * NEAR_BINS each has a chance of under one in a thousand, and there are many.  So among
 * more than MOST_COUNTED groups, only a sample of those is counted.
 */
#define BINS_PER_EXCESS 3
#define FIRST_BIN (-2)
#define NEAR_BINS 21
#define MOST_COUNTED 256

Tail
tail_fit(const float *keys, int count, float chance)
{
	int least = count / 2 < LEAST_TAIL ? count / 2 : LEAST_TAIL;
	int above = count / TAIL_DIVISOR > least ? count / TAIL_DIVISOR : least;
	float start = select_float(keys, count, count - 1 - above);
	float excess = 0;

	for (int i = 0; i < count; i++)
		excess += kernels_max(keys[i] - start, 0);
	return (Tail){.start = kernels_max(start, CHANCE_START * chance),
	              .excess = kernels_max(excess / (float) above, CHANCE_EXCESS * chance),
	              .share = (float) (above + 1) / (float) (count + 1),
	              .weight = (float) above};
}

/*
 * The wanted rows that a group in this bin is expected to hold.  A mean excess from few
 * keys may be far too low.  We average over what it could be, which gives a heavier
 * tail, as Student's t does.
 */
static float
rows_expected(const Tail *tail, int bin)
{
	float y = FIRST_BIN + ((float) bin + 0.5F) / BINS_PER_EXCESS;
	float fall = y * (1 - 2 * CURVATURE + CURVATURE * y);

	if (y < 0)
		return tail->rows * fminf(tail->share * expf(-y), 1);
	return tail->rows * tail->share * powf(1 + fall / tail->weight, -tail->weight);
}

static inline float
bin_start(const Tail *tail, int bin)
{
	return tail->start + tail->excess * (FIRST_BIN + (float) bin / BINS_PER_EXCESS);
}

static inline int
bin_of(float key, float first, float per_key)
{
	return (int) kernels_min(kernels_max((key - first) * per_key, 0), TAIL_BINS - 1);
}

void
tail_count(const Tail *tail, const float *keys, int count, int *scratch,
           TailCounts *counts)
{
	float first = bin_start(tail, 0);
	float per_key = BINS_PER_EXCESS / tail->excess;
	float far = bin_start(tail, NEAR_BINS);
	int near = kernels->keys_up_to(keys, count, far, scratch);
	int stride = count / MOST_COUNTED + 1;

	memset(counts, 0, sizeof(*counts));
	for (int i = 0; i < near; i++)
		counts->in_bin[bin_of(keys[scratch[i]], first, per_key)]++;
	for (int i = 0; i < count; i += stride)
		counts->in_bin[bin_of(keys[i], first, per_key)] +=
			stride & -((keys[i] > far) & (keys[i] < INFINITY));
}

int
tail_needed(const Tail *tail, const TailCounts *counts, float misses)
{
	int needed = 0;

	for (int bin = TAIL_BINS - 1; bin >= 0; bin--)
		if (needed > 0)
			needed += counts->in_bin[bin];
		else if (counts->in_bin[bin] > 0)
		{
			float each = rows_expected(tail, bin);

			misses -= each * (float) counts->in_bin[bin];
			if (misses < 0)
				needed =
					(int) kernels_min(-misses / each, (float) counts->in_bin[bin]) + 1;
		}
	return needed;
}

/* Where the counts come from a sample, they may promise more keys than there are. */
int
tail_list_lowest(const Tail *tail, const TailCounts *counts, const float *keys,
                 int count, int wanted, int *positions)
{
	int bins = 0;
	int listed;

	for (int sum = 0; bins < TAIL_BINS && sum < wanted;)
		sum += counts->in_bin[bins++];
	listed = kernels->keys_up_to(keys, count, bin_start(tail, bins), positions);
	return listed >= wanted ? listed
	                        : kernels->keys_up_to(keys, count, FLT_MAX, positions);
}
