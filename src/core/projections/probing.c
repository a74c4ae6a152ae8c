/*
 * probing.c
 *	  Chooses the buckets that a query reads, by multi-probe or by entropy probing.
 */
#include "core/projections/probing.h"

#include <math.h>

void
probing_begin(Probing *probing, const Grid *grid, const float *projections)
{
	vicinity_begin(&probing->vicinity, grid, projections);
	multiprobe_begin(&probing->directed, &probing->vicinity);
	probing->scatter = NULL;
}

void
probing_scatter(Probing *probing, const StableTail *tail, double spread)
{
	probing->scatter =
		entropy_scatter(probing->scatter, &probing->vicinity, tail, spread);
}

bool
probing_extend(Probing *probing, int count)
{
	return probing->scatter
	           ? entropy_extend(probing->scatter, &probing->vicinity, count)
	           : multiprobe_extend(&probing->directed, &probing->vicinity, count);
}

/*
 * Working out the chance visits every taken bucket, so it would be slow to do after
 * each new one.  Each round therefore takes half as many buckets again.
 */
bool
probing_reach(Probing *probing, const StableTail *tail, double spread, double chance,
              int most)
{
	bool has_more = isfinite(spread);

	for (int count = probing->vicinity.taken_count; has_more && count <= most;
	     count += count / 2 + 1)
	{
		has_more = probing_extend(probing, count);
		if (vicinity_chance(&probing->vicinity, tail, spread) >= chance)
			return true;
	}
	return false;
}

void
probing_keys(const Probing *probing, int first, int end, int bits, uint32_t *keys)
{
	const Vicinity *vicinity = &probing->vicinity;

	for (const Bucket *bucket = vicinity->taken + first; bucket < vicinity->taken + end;
	     bucket++)
		*keys++ = grid_stored_key(bucket->table, vicinity_key(vicinity, bucket), bits);
}
