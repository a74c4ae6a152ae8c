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

/*
 * The model's "spread" says how much of a usual neighbour's distance the hashes see.
 * Other queries need not be like that, so we allow for the worst case, in which a row
 * differs from the query in the hashed components only.
 */
static double
miss_chance(const VectorModel *model, const Probing *probe, double distance)
{
	if (!isfinite(distance))
		return 1;
	return 1 - vicinity_chance(&probe->vicinity, &normal_tail,
	                           distance / (model->width * sqrt(model->hashed)));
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
	double sum = miss_chance(model, &search->probe, farthest) / allowed;

	if (search->query->base.kind == LSH_QUERY_WITHIN || sum <= 1 ||
	    sum > LSH_WANTED_PARTS)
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
