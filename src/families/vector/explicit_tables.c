/*
 * explicit_tables.c
 *	  The textbook's hash tables for vectors, which a user asks for with options.
 *
 * A hash is floor((a . v + b) / width) with a p-stable direction a (Datar, Immorlica,
 * Indyk and Mirrokni), or for cosine the sign of a . v.  A query reads buckets in
 * multi-probe order until they hold a row at its radius with the chance that
 * sketches.recall asks for.  If that needs too many buckets, it makes a pass over the
 * codes instead.
 */
#include "postgres.h"

#include <float.h>

#include "utils/memutils.h"

#include "core/projections/probing.h"
#include "core/util/hash.h"
#include "families/vector/explicit_tables.h"
#include "server/call.h"

#define MAX_TABLES 128
#define DEFAULT_TABLES 8
#define DEFAULT_HASHES 8
#define DEFAULT_HYPERPLANES 12
#define KEY_BITS 24

/*
 * The buckets get this share of the loss that sketches.recall allows.  The rest is kept
 * in reserve.
 */
#define SHARE_OF_LOSS 0.7

/* A query that needs more buckets than this makes a pass instead. */
#define MAX_PROBES 8192

/*
 * Until a query knows how far its neighbours are, we assume that they are this many
 * widths away, as they would be with a well-chosen width.
 */
#define USUAL_SPREAD 0.3

/* Beyond this, a float is too coarse to place a projection within its interval. */
#define MAX_PROJECTION 1e5F

/* A backend keeps at most this many schemes, of about this total size. */
#define KEPT_SCHEMES 4
#define KEPT_BYTES ((size_t) 64 * 1024 * 1024)

/*
 * The random directions of one encoding.  They can be computed from the seed, but that
 * is slow, so a backend keeps the last few schemes.
 */
typedef struct Scheme
{
	VectorEncoding parameters;
	bool is_projected; /* values are projections already, and need no directions */
	Grid grid;
	StableTail tail;
	float directions[FLEXIBLE_ARRAY_MEMBER];
} Scheme;

void
explicit_tables_configure(LshEncoding *encoding, VectorEncoding parameters,
                          const LshOptions *options)
{
	if (options->given[LSH_OPTION_TABLES] || options->given[LSH_OPTION_HASHES] ||
	    options->given[LSH_OPTION_WIDTH])
	{
		parameters.tables = (int16) argument_in_range(
			"tables", (int) lsh_option_or(options, LSH_OPTION_TABLES, DEFAULT_TABLES),
			1, MAX_TABLES);
		parameters.hashes = (int16) argument_in_range(
			"hashes",
			(int) lsh_option_or(options, LSH_OPTION_HASHES,
		                        parameters.is_cosine ? DEFAULT_HYPERPLANES
		                                             : DEFAULT_HASHES),
			1, GRID_MAX_HASHES);
		parameters.width = lsh_option_or(options, LSH_OPTION_WIDTH, 0);
	}
	if (options->given[LSH_OPTION_WIDTH] && parameters.width == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("option \"width\" must be above 0"),
		        errhint("Write, for example, WITH (width = 4)."));
	memcpy(encoding->parameters, &parameters, sizeof(parameters));
	encoding->key_bits = KEY_BITS;
}

bool
explicit_tables_are_valid(const LshEncoding *encoding)
{
	VectorEncoding parameters = vector_encoding_of(encoding);

	return parameters.p > 0 && parameters.p <= 2 && parameters.width >= 0 &&
	       isfinite(parameters.width) && parameters.tables >= 0 &&
	       parameters.tables <= MAX_TABLES &&
	       parameters.hashes >= (parameters.tables > 0) &&
	       parameters.hashes <= GRID_MAX_HASHES && encoding->key_bits == KEY_BITS &&
	       (!lsh_encoding_is_complete(encoding) ||
	        encoding->tables == parameters.tables);
}

void
explicit_tables_describe(const LshEncoding *encoding, StringInfo json)
{
	VectorEncoding parameters = vector_encoding_of(encoding);

	if (parameters.tables > 0)
		appendStringInfo(json, ", \"tables\": %d, \"hashes\": %d", parameters.tables,
		                 parameters.hashes);
	if (parameters.width > 0 && !parameters.is_cosine)
		appendStringInfo(json, ", \"width\": %.15g", parameters.width);
}

/*
 * Empties kept[0] for a new scheme of this size, and drops the oldest schemes if there
 * would be too many or they would be too large.
 */
static void
make_room(Scheme **kept, size_t bytes)
{
	int count = 0;

	for (int i = 0; i < KEPT_SCHEMES; i++)
	{
		Scheme *scheme = kept[i];

		kept[i] = NULL;
		if (!scheme)
			continue;
		bytes += MemoryContextMemAllocated(GetMemoryChunkContext(scheme), false);
		if (bytes > KEPT_BYTES || count == KEPT_SCHEMES - 1)
			MemoryContextDelete(GetMemoryChunkContext(scheme));
		else
			kept[count++] = scheme;
	}
	for (; count > 0; count--)
		kept[count] = kept[count - 1];
	kept[0] = NULL;
}

/* Returns the scheme of an encoding, which stays valid until the next call. */
static const Scheme *
scheme_of(const LshEncoding *encoding, bool is_projected)
{
	static Scheme *kept[KEPT_SCHEMES];
	VectorEncoding parameters = vector_encoding_of(encoding);
	size_t count = is_projected ? 0 : (size_t) parameters.tables * parameters.hashes;
	MemoryContext context;
	Scheme *scheme;

	for (int i = 0; i < KEPT_SCHEMES; i++)
		if (kept[i] && kept[i]->is_projected == is_projected &&
		    memcmp((const char *) &kept[i]->parameters, encoding->parameters,
		           sizeof(parameters)) == 0)
			return kept[i];

	make_room(kept, count * parameters.dimensions * sizeof(float));
	context = AllocSetContextCreate(CurrentMemoryContext, "lsh directions",
	                                ALLOCSET_SMALL_SIZES);
	scheme = MemoryContextAlloc(
		context, sizeof(Scheme) + count * parameters.dimensions * sizeof(float));
	scheme->parameters = parameters;
	scheme->is_projected = is_projected;
	scheme->grid = (Grid){parameters.tables, parameters.hashes, parameters.is_cosine};
	stable_tail_prepare(&scheme->tail, parameters.p);
	for (uint32 i = 0; i < count; i++)
		stable_direction(scheme->directions + (size_t) i * parameters.dimensions,
		                 parameters.dimensions, parameters.p, parameters.seed, i);

	MemoryContextSetParent(context, TopMemoryContext);
	return kept[0] = scheme;
}

/* Returns a vector's projection for each hash, in units of the width. */
static float *
project(const Scheme *scheme, const float *elements)
{
	const VectorEncoding *parameters = &scheme->parameters;
	int count = parameters->tables * parameters->hashes;
	float *projections = palloc(count * sizeof(float));

	for (int i = 0; i < count; i++)
	{
		double product =
			scheme->is_projected
				? elements[i]
				: kernels->sum_products(scheme->directions +
		                                    (size_t) i * parameters->dimensions,
		                                elements, parameters->dimensions);
		double offset = (double) (hash_salt(~parameters->seed, i) >> 11) / 0x1p53;

		projections[i] =
			(float) (parameters->is_cosine ? product
		                                   : product / parameters->width + offset);
	}
	return projections;
}

void
explicit_tables_encode(const LshEncoding *encoding, const float *elements,
                       bool is_projected, uint32 *keys)
{
	const Scheme *scheme = scheme_of(encoding, is_projected);
	const float *projections = project(scheme, elements);

	for (int table = 0; table < encoding->tables; table++)
		keys[table] = grid_stored_key(
			table, grid_key(&scheme->grid, projections, table), KEY_BITS);
}

/*
 * Returns the scale of the difference between the projections of two vectors that are
 * this far apart.  For cosine, that is the tangent of their angle.
 */
static double
spread_at(const Scheme *scheme, double distance)
{
	if (!scheme->parameters.is_cosine)
		return distance / scheme->parameters.width;
	return distance < 1 ? sqrt(distance * (2 - distance)) / (1 - distance) : INFINITY;
}

static int
compare_keys(const void *left, const void *right)
{
	return (*(const uint32 *) left > *(const uint32 *) right) -
	       (*(const uint32 *) left < *(const uint32 *) right);
}

/*
 * An ordered scan first reads a few buckets to learn how far its neighbours are, and
 * then asks for a second plan with that distance as its goal.  If sketches.probes is
 * set, the plan has that many buckets, whatever recall they give.
 */
void
explicit_tables_plan(const VectorQuery *query, const LshEncoding *encoding,
                     LshGoal goal, LshPlan *plan)
{
	const Scheme *scheme = scheme_of(encoding, query->is_projected);
	const float *projections = project(scheme, query->elements);
	bool is_nearest = query->base.kind == LSH_QUERY_NEAREST;
	bool is_first = is_nearest && goal.kind == LSH_GOAL_CHEAP;
	double spread = is_first
	                    ? USUAL_SPREAD
	                    : spread_at(scheme, is_nearest ? goal.distance : query->radius);
	int count = query->base.probes;
	Probing probe;
	uint32 *keys;

	for (int i = 0; i < scheme->grid.tables * scheme->grid.hashes; i++)
		if (!(fabsf(projections[i]) < MAX_PROJECTION) && count == 0)
			return;
	probing_begin(&probe, &scheme->grid, projections);
	if (query->base.probe_order == PROBE_ORDER_ENTROPY)
		probing_scatter(&probe, &scheme->tail, spread);
	plan->reach = count > 0 ? DBL_MAX : is_first ? 0 : goal.distance;
	if (count == 0 && is_first)
		count = PROBING_FIRST_PER_TABLE * scheme->grid.tables;
	else if (count == 0 &&
	         probing_reach(&probe, &scheme->tail, spread,
	                       1 - SHARE_OF_LOSS * query->base.loss, MAX_PROBES))
		count = probe.vicinity.taken_count;
	if (count == 0)
		return;
	probing_extend(&probe, count);
	count = Min(count, probe.vicinity.taken_count);

	keys = palloc(count * sizeof(uint32));
	probing_keys(&probe, 0, count, KEY_BITS, keys);
	qsort(keys, count, sizeof(uint32), compare_keys);
	plan->kind = LSH_PLAN_BUCKETS;
	plan->keys = keys;
	plan->key_count = count;
	plan->may_miss = count - 1;
}
