/*
 * cost.c
 *	  What a scan costs, for the planner.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"
#include "utils/syscache.h"

#include "lsh/am/method.h"
#include "lsh/search/nearest.h"
#include "lsh/storage/pending.h"
#include "planner/lenient.h"
#include "planner/predicate.h"
#include "values/vector_value.h"

/*
 * The cost of a path that must not be chosen.  It is above disable_cost, so the planner
 * prefers even a kind of scan that is turned off.
 */
#define NEVER_COST 1e13

/* Comparing a code, as a share of cpu_operator_cost. */
#define CODE_COST_SHARE 0.5

/* The share of the rows that an ordered scan fetches before it returns the first. */
#define EARLY_FETCH_SHARE 0.002
#define MIN_EARLY_FETCHES 20

/*
 * An ordered scan repeats its search as it returns more rows.  That comes to about this
 * many pages for each further row.
 */
#define PAGES_PER_ORDERED_ROW 5

/* Searching n rows by a model costs as much as a pass over this times sqrt(n) rows. */
#define MODEL_ROWS_PER_ROOT 100

/* What a sequential scan and a sort usually cost for a row, in cpu_tuple_cost. */
#define USUAL_SORTED_ROW 3

/* An ordered scan that runs to its end is charged this many passes, and a sort. */
#define PASSES_OF_WHOLE_SCAN 3

typedef struct Estimate
{
	PlannerInfo *root;
	const LshFamily *family;
	bool is_converted;
	LshMeta meta;
	double rows;
	double saved_rows;
	double searched_rows; /* fewer than "rows" if segments have models */
	Cost sequential_cost;
	Cost random_cost;
	Cost page_cost;    /* of a page out of sequence that may be cached */
	Cost pass_cost;    /* of a search that has no buckets */
	Cost pending_cost; /* of a pass over the pending list alone */
} Estimate;

static void
read_shape(Estimate *estimate, const IndexOptInfo *info)
{
	Relation relation = index_open(info->indexoid, NoLock);
	LshIndex index;

	lsh_index_open(&index, relation);
	estimate->family = index.family;
	estimate->is_converted = index.convert != NULL;
	lsh_meta_read(&index, &estimate->meta);
	estimate->saved_rows = 0;
	for (uint32 i = 0; index.family->get_geometry && i < estimate->meta.segment_count;
	     i++)
	{
		LshSegment *segment = lsh_segment_open(&index, &estimate->meta.segments[i]);
		double rows = estimate->meta.segments[i].rows;

		if (segment &&
		    (lsh_segment_is_clustered(segment) || segment->header->model_size > 0))
			estimate->saved_rows += fmax(rows - MODEL_ROWS_PER_ROOT * sqrt(rows), 0);
	}
	index_close(relation, NoLock);
}

static double
rows_saved_by_models(const Estimate *estimate)
{
	return 1 - settings_recall < LSH_LEAST_MODEL_LOSS ? 0 : estimate->saved_rows;
}

static void
begin_estimate(Estimate *estimate, PlannerInfo *root, const IndexOptInfo *info)
{
	double pending_pages;
	double random;
	double sequential;
	double uncached =
		1 - effective_cache_size / Max(root->total_table_pages + info->pages, 1);

	estimate->root = root;
	estimate->rows = Max(info->tuples, 1);
	read_shape(estimate, info);
	pending_pages = (double) lsh_pending_sealed_pages(&estimate->meta) + 1;

	get_tablespace_page_costs(info->reltablespace, &random, &sequential);
	estimate->sequential_cost = sequential;
	estimate->random_cost = random;
	estimate->searched_rows =
		fmax(estimate->rows - rows_saved_by_models(estimate),
	         fmin(estimate->rows, MODEL_ROWS_PER_ROOT * sqrt(estimate->rows)));
	estimate->page_cost = sequential + Max(uncached, 0) * (random - sequential);
	estimate->pending_cost = pending_pages * sequential / 2;
	estimate->pass_cost = estimate->pending_cost +
	                      estimate->searched_rows /
	                          lsh_rows_per_page(&estimate->meta.encoding) * sequential /
	                          2 +
	                      estimate->searched_rows * cpu_operator_cost * CODE_COST_SHARE;
}

/* "column OP ANY (array)" takes a search for each element. */
static LshWork
estimate_work(const Estimate *estimate, const IndexOptInfo *info, Expr *condition,
              double *searches)
{
	double limit = get_float8_nan();
	Oid operator_oid;
	Node *value;
	Node *limit_node;

	*searches = 1;
	if (IsA(condition, ScalarArrayOpExpr))
	{
		operator_oid = ((ScalarArrayOpExpr *) condition)->opno;
		*searches = compat_estimate_array_length(
			estimate->root, lsecond(((ScalarArrayOpExpr *) condition)->args));
	}
	else
	{
		operator_oid = castNode(OpExpr, condition)->opno;
		if (predicate_split(lsecond(((OpExpr *) condition)->args), &value, &limit_node))
			limit = predicate_estimate_limit(estimate->root, limit_node);
	}
	return estimate->family->estimate_work(
		&estimate->meta.encoding,
		get_op_opfamily_strategy(operator_oid, info->opfamily[0]),
		isnan(limit) ? NULL : &limit);
}

static Cost
search_cost(const Estimate *estimate, LshWork work)
{
	Cost cost = estimate->pending_cost;

	if (work.kind != LSH_WORK_BUCKETS)
		return estimate->pass_cost;
	for (uint32 i = 0; i < estimate->meta.segment_count; i++)
		cost += Min(work.buckets + 1, estimate->meta.segments[i].pages / 2.0) *
		        estimate->page_cost / 2;
	return Min(cost, estimate->pass_cost);
}

/* The cost of fetching a row for its distance.  The executor's own fetch is extra. */
static Cost
distance_cost(PlannerInfo *root, const IndexPath *path)
{
	QualCost cost;

	cost_qual_eval(&cost, path->indexorderbys, root);
	return cpu_tuple_cost + cost.per_tuple;
}

static Cost
sort_cost(PlannerInfo *root, const IndexPath *path, double rows)
{
	return rows * (distance_cost(root, path) + 2 * cpu_operator_cost * log2(rows + 1)) +
	       Min(rows, path->indexinfo->rel->pages) * seq_page_cost;
}

/* Whether this is the subquery into which the planner turns min() or max(). */
static bool
stands_for_aggregate(const PlannerInfo *root)
{
	const List *targets = root->parse->targetList;
	const char *name =
		list_length(targets) == 1 ? linitial_node(TargetEntry, targets)->resname : NULL;

	return root->parent_root && root->parent_root->parse->hasAggs && name &&
	       strcmp(name, "agg_target") == 0;
}

/*
 * The order of a scan may be approximate, so we offer it only to queries that want the
 * first few rows.  A LIMIT does not always mean that.  Above a grouping or a window,
 * all rows are still read.  DISTINCT relies on an exact order.  And when the planner
 * turns min() into a subquery with a LIMIT, the user expects the exact minimum.
 */
static bool
wants_first_rows(const PlannerInfo *root)
{
	const Query *query = root->parse;

	if (query->groupClause || query->groupingSets || query->hasAggs ||
	    query->hasWindowFuncs || query->distinctClause || stands_for_aggregate(root))
		return false;
	if (query->limitCount)
		return !IsA(query->limitCount, Const) ||
		       !((const Const *) query->limitCount)->constisnull;
	return root->parent_root && root->tuple_fraction >= 1;
}

static bool
filter_has_index(const IndexOptInfo *info)
{
	Bitmapset *columns = NULL;
	ListCell *cell;

	foreach(cell, info->rel->baserestrictinfo)
		pull_varattnos((Node *) lfirst_node(RestrictInfo, cell)->clause,
		               info->rel->relid, &columns);
	foreach(cell, info->rel->indexlist)
	{
		const IndexOptInfo *other = lfirst(cell);

		if (other->relam != info->relam &&
		    bms_is_member(other->indexkeys[0] - FirstLowInvalidHeapAttributeNumber,
		                  columns))
			return true;
	}
	return false;
}

/*
 * Costs an ordered scan whose LIMIT is known.  The planner charges such a scan a share
 * of its total cost, in proportion to the rows.  So we report as the total what all
 * rows would cost at the price of the first ones.  Their pages are priced like those of
 * the competing plan, so that the two compare fairly.  A scan that would outgrow its
 * memory sorts all rows, and is charged in full.
 */
static void
cost_known_limit(const Estimate *estimate, const IndexPath *path, Cost *startup,
                 Cost *total)
{
	const IndexOptInfo *info = path->indexinfo;
	double visited =
		estimate->root->tuple_fraction * estimate->rows / Max(info->rel->rows, 1);
	Cost distance = distance_cost(estimate->root, path);
	Cost page = estimate->sequential_cost;

	/*
	 * If another index can serve the filter, the competing plan reads its rows through
	 * that index, at random_page_cost.  That plan also computes a distance for each
	 * row.  The more a distance costs, the smaller the part that pages have in its
	 * cost, so we lower the price of a page accordingly.
	 */
	if (filter_has_index(info))
		page = Max(page, estimate->random_cost - 2 * distance);
	if (Min(visited, estimate->rows) > (double) lsh_nearest_room())
		*startup = *total;
	else
		*total = *startup + estimate->rows * (PAGES_PER_ORDERED_ROW * page + distance);
}

/*
 * Another extension declares its distance operator as cheap, however long the vectors
 * are, so the planner undercharges a sequential scan.  Returns the share of its true
 * cost that such a scan is charged.  We scale our own cost by the same share.
 */
static double
share_charged(const Estimate *estimate, const RelOptInfo *table)
{
	Cost charged = USUAL_SORTED_ROW * cpu_tuple_cost +
	               table->pages / Max(table->tuples, 1) * estimate->sequential_cost;

	return estimate->is_converted
	           ? charged /
	                 (charged + vector_distance_cost(estimate->meta.encoding.code_size))
	           : 1;
}

static void
cost_ordered(const Estimate *estimate, const IndexPath *path, Cost *startup,
             Cost *total)
{
	PlannerInfo *root = estimate->root;
	double early = Min(estimate->rows, Max(estimate->searched_rows * EARLY_FETCH_SHARE,
	                                       MIN_EARLY_FETCHES));

	*total = PASSES_OF_WHOLE_SCAN * estimate->pass_cost +
	         sort_cost(root, path, estimate->rows);
	*startup = Min(*total, estimate->pass_cost + early * (estimate->page_cost +
	                                                      distance_cost(root, path)));
	if (root->tuple_fraction >= 1)
		cost_known_limit(estimate, path, startup, total);
	if (*startup < *total)
	{
		*startup *= share_charged(estimate, path->indexinfo->rel);
		*total *= root->tuple_fraction >= 1
		              ? share_charged(estimate, path->indexinfo->rel)
		              : 1;
	}
	if (list_length(path->indexorderbys) > 1 || !wants_first_rows(root) ||
	    estimate->family
	            ->estimate_work(&estimate->meta.encoding, LSH_STRATEGY_DISTANCE, NULL)
	            .kind == LSH_WORK_EVERY_ROW)
		*startup = *total = NEVER_COST;
}

static void
cost_conditions(const Estimate *estimate, const IndexPath *path, Cost *startup,
                Cost *total, Selectivity *selectivity)
{
	PlannerInfo *root = estimate->root;
	IndexOptInfo *info = path->indexinfo;
	List *conditions = get_quals_from_indexclauses(path->indexclauses);
	RestrictInfo *first = linitial(conditions);
	double searches;
	LshWork work = estimate_work(estimate, info, first->clause, &searches);
	double rows;

	/* Only the first condition narrows the search. */
	*selectivity = clauselist_selectivity(
		root,
		add_predicate_to_index_quals(
			info, list_make1(linitial_node(IndexClause, path->indexclauses)->rinfo)),
		(int) info->rel->relid, JOIN_INNER, NULL);
	rows = work.kind == LSH_WORK_EVERY_ROW
	           ? estimate->rows
	           : Min(*selectivity * info->rel->tuples, estimate->rows);
	if (work.kind == LSH_WORK_EVERY_ROW)
		*selectivity = Min(rows / Max(info->rel->tuples, 1), 1);

	*startup = index_other_operands_eval_cost(root, conditions) +
	           searches * search_cost(estimate, work) + rows * cpu_index_tuple_cost;
	if (path->indexorderbys)
		*startup += sort_cost(root, path, rows);
	*total = *startup;
}

static bool
is_users_function(Oid function, void *context)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Oid language;

	if (!HeapTupleIsValid(tuple))
		return true;
	language = ((Form_pg_proc) GETSTRUCT(tuple))->prolang;
	ReleaseSysCache(tuple);
	return language != INTERNALlanguageId && language != ClanguageId;
}

static bool
runs_users_code(Node *node, void *context)
{
	return node && (IsA(node, CoerceToDomain) ||
	                check_functions_in_node(node, is_users_function, context) ||
	                expression_tree_walker(node, runs_users_code, context));
}

/*
 * An ordered scan computes the indexed expression for rows that row-level security may
 * hide.  A user's function in that expression could reveal them, so such a path must
 * not order its rows.
 */
static void
drop_order_if_revealing(const PlannerInfo *root, IndexPath *path)
{
	if (root->qual_security_level > 0 && path->indexorderbys &&
	    runs_users_code((Node *) path->indexinfo->indexprs, NULL))
		path->path.pathkeys = path->indexorderbys = path->indexorderbycols = NIL;
}

void
lsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loops, Cost *startup,
                  Cost *total, Selectivity *selectivity, double *correlation,
                  double *pages)
{
	IndexOptInfo *info = path->indexinfo;
	Estimate estimate;

	*correlation = 0;
	*pages = info->pages;
	*selectivity = clauselist_selectivity(root, add_predicate_to_index_quals(info, NIL),
	                                      (int) info->rel->relid, JOIN_INNER, NULL);
	*startup = *total = NEVER_COST;
	drop_order_if_revealing(root, path);

	/*
	 * A hypothetical index, which an index adviser makes up, has no metapage to read.
	 */
	if (!info->hypothetical && (path->indexclauses || path->indexorderbys))
	{
		begin_estimate(&estimate, root, info);
		if (path->indexclauses)
			cost_conditions(&estimate, path, startup, total, selectivity);
		else
			cost_ordered(&estimate, path, startup, total);
		if (estimate.family->has_lenient_operand)
			lenient_rewrite_path(path);
	}
	if (*startup == NEVER_COST)
		compat_disable_path(&path->path);
}
