/*
 * tree_search.c
 *	  Tells SP-GiST which parts of a partition tree to visit, and how near they are.
 *
 * If a row's vector and the query differ in length, a sequential scan raises an error,
 * but only if the row is visible and passes the filters and policies that come first.
 * A recheck would come before those.  So we just return such a row, at distance 0, and
 * the executor raises the error when it computes the filter or the ordering itself.
 */
#include "postgres.h"

#include <math.h>

#include "access/spgist.h"
#include "catalog/pg_type.h"
#include "utils/array.h"

#include "core/kernels/kernels.h"
#include "core/vectors/distance.h"
#include "trees/tree.h"
#include "values/operand.h"
#include "values/vector_value.h"

/* The query vector of one condition or ordering.  An ordering's radius is infinite. */
typedef struct Target
{
	Vector vector;
	double length;
	double radius;
} Target;

/* The targets of a scan, unpacked once: first its conditions, then its orderings. */
typedef struct Search
{
	int conditions;
	int count;
	size_t bound_size;
	Target targets[FLEXIBLE_ARRAY_MEMBER];
} Search;

/*
 * What we pass down to a node, as SP-GiST's traversal value.  "bounds" holds a
 * PartBound of search->bound_size bytes for each target.
 */
typedef struct Visit
{
	const Search *search;
	double bounds[FLEXIBLE_ARRAY_MEMBER];
} Visit;

static Target
make_target(Datum value, double radius)
{
	Vector vector = vector_from_datum(PointerGetDatum(PG_DETOAST_DATUM_COPY(value)));

	vector_require_finite(vector);
	return (Target){vector,
	                sqrt(kernels->sum_products(vector.elements, vector.elements,
	                                           vector.dimensions)),
	                radius};
}

/* Unpacks the scan's keys.  Returns NULL if no row can match. */
static Search *
begin_search(ScanKey conditions, int condition_count, ScanKey orderings,
             int ordering_count)
{
	int count = condition_count + ordering_count;
	Search *search = palloc(sizeof(Search) + count * sizeof(Target));

	*search = (Search){condition_count, count, 0};
	for (int i = 0; i < count; i++)
	{
		PredicateOperand operand = {.limit = INFINITY};

		if (i >= condition_count)
			operand.value = orderings[i - condition_count].sk_argument;
		else if (!operand_unpack(conditions[i].sk_argument, FLOAT4ARRAYOID, false,
		                         &operand))
			return NULL;
		search->targets[i] =
			make_target(operand.value, vector_check_radius(operand.limit));
		search->bound_size =
			Max(search->bound_size,
		        partition_bound_size(Min(search->targets[i].vector.dimensions,
		                                 PARTITION_MAX_DIMENSIONS)));
	}
	return search;
}

static inline size_t
visit_size(const Search *search)
{
	return offsetof(Visit, bounds) + search->count * search->bound_size;
}

static const Visit *
visit_root(const spgInnerConsistentIn *in)
{
	MemoryContext previous = MemoryContextSwitchTo(in->traversalMemoryContext);
	const Search *search =
		begin_search(in->scankeys, in->nkeys, in->orderbys, in->norderbys);
	Visit *visit;

	MemoryContextSwitchTo(previous);
	if (!search)
		return NULL;
	visit = palloc0(visit_size(search));
	visit->search = search;
	return visit;
}

/*
 * Narrows the visit's bounds to one part of a split, and writes the bound of each
 * ordering to "distances".  Returns false if a condition rules the part out.
 */
static bool
enter_part(Visit *visit, const Split *split, int part, double *distances)
{
	const Search *search = visit->search;

	for (int i = 0; i < search->count; i++)
	{
		const Target *target = &search->targets[i];
		PartBound *bound =
			(PartBound *) ((char *) visit->bounds + i * search->bound_size);

		if (part != TREE_OTHER_LENGTH && target->vector.dimensions == split->dimensions)
			partition_narrow(bound, split, part, target->vector.elements,
			                 target->length);
		if (bound->distance > target->radius)
			return false;
		if (i >= search->conditions)
			distances[i - search->conditions] = bound->distance;
	}
	return true;
}

PG_FUNCTION_INFO_V1(partition_tree_inner_consistent);
Datum
partition_tree_inner_consistent(PG_FUNCTION_ARGS)
{
	const spgInnerConsistentIn *in =
		(const spgInnerConsistentIn *) PG_GETARG_POINTER(0);
	spgInnerConsistentOut *out = (spgInnerConsistentOut *) PG_GETARG_POINTER(1);
	const Split *split = tree_read_split(in->prefixDatum);
	const Visit *parent = in->traversalValue ? in->traversalValue : visit_root(in);
	double *distances = palloc(sizeof(double) * in->nNodes * in->norderbys);

	out->nodeNumbers = palloc(in->nNodes * sizeof(int));
	out->traversalValues = palloc(in->nNodes * sizeof(void *));
	out->distances = in->norderbys > 0 ? palloc(in->nNodes * sizeof(double *)) : NULL;
	for (int node = 0; parent && node < in->nNodes; node++, distances += in->norderbys)
	{
		size_t size = visit_size(parent->search);
		Visit *visit =
			memcpy(MemoryContextAlloc(in->traversalMemoryContext, size), parent, size);

		if (!enter_part(visit, split, tree_read_part(split, in->nodeLabels[node]),
		                distances))
		{
			pfree(visit);
			continue;
		}
		if (out->distances)
			out->distances[out->nNodes] = distances;
		out->traversalValues[out->nNodes] = visit;
		out->nodeNumbers[out->nNodes++] = node;
	}
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(partition_tree_leaf_consistent);
Datum
partition_tree_leaf_consistent(PG_FUNCTION_ARGS)
{
	const spgLeafConsistentIn *in = (const spgLeafConsistentIn *) PG_GETARG_POINTER(0);
	spgLeafConsistentOut *out = (spgLeafConsistentOut *) PG_GETARG_POINTER(1);
	const Search *search =
		in->traversalValue
			? ((const Visit *) in->traversalValue)->search
			: begin_search(in->scankeys, in->nkeys, in->orderbys, in->norderbys);
	float elements[PARTITION_MAX_DIMENSIONS];
	int dimensions = tree_read_leaf(in->leafDatum, elements);

	if (!search)
		PG_RETURN_BOOL(false);

	/*
	 * The planner can choose an index-only scan if the query needs no column, or only
	 * included ones.  SP-GiST then wants a value for the vector too, though nothing
	 * will read it.
	 */
	if (in->returnData)
		out->leafValue = PointerGetDatum(construct_empty_array(FLOAT4OID));
	if (in->norderbys > 0)
		out->distances = palloc(in->norderbys * sizeof(double));
	for (int i = 0; i < search->count; i++)
	{
		const Target *target = &search->targets[i];
		double distance = 0;

		if (target->vector.dimensions == dimensions)
			distance = distance_lp(elements, target->vector.elements, dimensions, 2);
		else if (i < search->conditions &&
		         in->scankeys[i].sk_strategy != OPERAND_MAYBE_WITHIN)
			out->recheck = true;
		if (distance > target->radius)
			PG_RETURN_BOOL(false);
		if (i >= search->conditions)
			out->distances[i - search->conditions] = distance;
	}
	PG_RETURN_BOOL(true);
}
