/*
 * model_query.c
 *	  Searches the buckets and short codes of one segment by its model.
 */
#include "postgres.h"

#include "core/projections/probing.h"
#include "families/vector/cluster_search.h"
#include "families/vector/model_query.h"

/*
 * Short codes are compared in floats, which must have room for the squared distances.
 * A query whose squared distance from the mean is above this does not use the model.
 */
#define LARGEST_SQUARE 1e30

/*
 * Each round of a search adds a half to the buckets that have been read.  Once the
 * expected loss is less than NEARLY_ENOUGH times the allowed one, a round adds only a
 * sixth, so that the search does not read far more buckets than it needs.
 */
#define NEARLY_ENOUGH 1.5
#define LARGE_ROUND_DIVISOR 2
#define SMALL_ROUND_DIVISOR 6

/*
 * model_visible_distance takes at most this share of a squared distance to be hidden
 * from the short codes.  Below one half, the visible distance still grows with the true
 * distance, although the hidden part grows with its fourth power.
 */
#define MOST_UNSEEN_SHARE 0.45

typedef struct ModelSearch
{
	const VectorQuery *query;
	const VectorModel *model;
	ShortCodeQuery short_codes;
	Probing probe;
	int given; /* how many buckets have been handed out */
	ClusterSearch *clusters;
} ModelSearch;

static const StableTail normal_tail = {.p = 2};

void *
model_begin_search(const LshQuery *base, const void *stored)
{
	const VectorQuery *query = (const VectorQuery *) base;
	const VectorModel *model = stored;
	ModelSearch *search = palloc0(sizeof(ModelSearch));
	float projections[MODEL_MAX_TABLES * GRID_MAX_HASHES];
	float rotated[MODEL_MAX_ROTATED];
	double share =
		model_has_keys(model) ? 1 - MODEL_BUCKETS_SHARE : MODEL_SHORT_CODES_SHARE;

	if (kernels->sum_squares(query->elements, model->numbers, model->dimensions) >
	    LARGEST_SQUARE)
		return NULL;
	search->query = query;
	search->model = model;
	search->short_codes.residual =
		model_transform(model, query->elements, rotated, projections);
	search->short_codes.deviations = stable_normal_deviations(share * base->loss);
	short_code_query_prepare(&search->short_codes, rotated, model->rotated,
	                         model->bits);
	if (model->hashes > 0)
		probing_begin(&search->probe, &(Grid){model->tables, model->hashes, false},
		              projections);
	if (model->clusters > 0)
		search->clusters = cluster_search_begin(model, query, rotated);
	return search;
}

static double
miss_chance(const VectorModel *model, const Probing *probe, double distance)
{
	if (!isfinite(distance))
		return 1;
	return 1 -
	       vicinity_chance(&probe->vicinity, &normal_tail, distance * model->spread);
}

/*
 * Returns the share of the wanted rows that the buckets read so far are expected to
 * miss, divided by the share that they may miss.  At 1 or below, the search can stop.
 */
static double
excess_of_loss(const ModelSearch *search, const LshWanted *wanted)
{
	const VectorModel *model = search->model;
	double allowed = MODEL_BUCKETS_SHARE * search->query->base.loss;
	double farthest = vector_gap_of(search->query, lsh_farthest(wanted));
	double sum;

	/*
	 * A lookup allows for the worst case, in which a row differs from the query in the
	 * hashed components only.
	 */
	if (search->query->base.kind == LSH_QUERY_WITHIN)
		return miss_chance(model, &search->probe,
		                   farthest /
		                       (model->spread * model->width * sqrt(model->hashed))) /
		       allowed;

	sum = miss_chance(model, &search->probe, farthest) / allowed;
	if (sum <= 1 || sum > LSH_WANTED_PARTS)
		return sum;
	for (int part = 0; part < LSH_WANTED_PARTS - 1; part++)
		sum += miss_chance(model, &search->probe,
		                   vector_gap_of(search->query, wanted->distances[part])) /
		       allowed;
	return sum / LSH_WANTED_PARTS;
}

/*
 * Makes entropy probing draw its points at the distance of the farthest wanted row, or
 * at the typical distance while that is not known.
 */
static void
scatter(ModelSearch *search, const LshWanted *wanted)
{
	double gap = vector_gap_of(search->query, lsh_farthest(wanted));

	probing_scatter(&search->probe, &normal_tail,
	                search->model->spread *
	                    (isfinite(gap) ? gap : search->model->typical_distance));
}

LshNext
model_next_keys(void *argument, const LshWanted *wanted)
{
	ModelSearch *search = argument;
	Probing *probe = &search->probe;
	const LshQuery *base = &search->query->base;
	int first = search->given;
	double excess;
	uint32 *keys;

	if (search->clusters)
		return cluster_search_next(search->clusters, wanted);
	if (base->probe_order == PROBE_ORDER_ENTROPY)
		scatter(search, wanted);
	if (base->probes > 0)
		probing_extend(probe, base->probes);
	else if (first == 0)
		probing_extend(probe, PROBING_FIRST_PER_TABLE * search->model->tables);
	else if ((excess = excess_of_loss(search, wanted)) <= 1)
		return (LshNext){.kind = LSH_NEXT_NOTHING};
	else if (first > MODEL_MAX_PROBES ||
	         !probing_extend(probe, first + first / (excess < NEARLY_ENOUGH
	                                                     ? SMALL_ROUND_DIVISOR
	                                                     : LARGE_ROUND_DIVISOR)))
		return (LshNext){.kind = LSH_NEXT_EVERYTHING};

	search->given = base->probes > 0 ? Min(base->probes, probe->vicinity.taken_count)
	                                 : probe->vicinity.taken_count;
	keys = palloc((search->given - first) * sizeof(uint32));
	probing_keys(probe, first, search->given, MODEL_KEY_BITS, keys);
	return lsh_next_keys(keys, search->given - first);
}

/*
 * Part of a neighbour's distance lies in the components that short codes leave out, so
 * its short code looks nearer than it is, and a search can use a tighter cutoff.
 *
 * Training has measured that part for neighbours at the typical distance, and we rely
 * on it from there on.  Much nearer rows, such as copies, may behave differently, so
 * the correction fades out for them.  A lookup may be meant for just such rows, and
 * gets no correction.
 */
float
model_visible_distance(void *argument, float distance)
{
	const ModelSearch *search = argument;
	const VectorModel *model = search->model;
	double share =
		model->unseen_mean - search->short_codes.deviations / 2 * model->unseen_spread;
	double usual = (double) model->typical_distance * model->typical_distance;
	double square =
		vector_gap_of(search->query, distance) * vector_gap_of(search->query, distance);

	if (!(share > 0) || search->query->base.kind == LSH_QUERY_WITHIN)
		return distance;
	square -= fmin(fmin(share, MOST_UNSEEN_SHARE) * usual,
	               pow(search->short_codes.residual, 2)) *
	          fmin(square * square / (usual * usual), 1);
	return (float) vector_distance_of(search->query, sqrt(square));
}

int
model_match(void *argument, const ShortCodePack *pack, float distance,
            CodeMatch *matches)
{
	const ModelSearch *search = argument;
	int count =
		short_code_match_pack(&search->short_codes, pack,
	                          (float) vector_gap_of(search->query, distance), matches);

	for (int i = 0; i < count; i++)
		matches[i].score = (float) vector_distance_of(search->query, matches[i].score);
	return count;
}
