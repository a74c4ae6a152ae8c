/*
 * build.c
 *	  CREATE INDEX and REINDEX.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "commands/progress.h"
#include "optimizer/plancat.h"
#include "pgstat.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "lsh/am/method.h"
#include "lsh/am/options.h"
#include "lsh/maintain/builder.h"
#include "lsh/maintain/maintenance.h"
#include "lsh/maintain/parallel_build.h"
#include "lsh/storage/entry.h"
#include "lsh/write/codeless.h"
#include "lsh/maintain/cluster_build.h"
#include "lsh/maintain/cluster_upkeep.h"

#define PHASE_SCAN (PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE + 1)
#define PHASE_WRITE (PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE + 2)

typedef struct Build
{
	LshIndex index;
	LshMaintenance *maintenance;
	LshEncoding encoding;
	LshBuilder *builder;   /* NULL between segments */
	LshSpool *unclustered; /* takes the rows instead, if they are to be clustered */
	LshCodeless codeless;
	MemoryContext row_context;
	int64 rows;
	uint8 entry[LSH_PAGE_ROOM];
} Build;

char *
lsh_build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case PHASE_SCAN:
			return "scanning table";
		case PHASE_WRITE:
			return "sorting and writing postings";
		default:
			return NULL;
	}
}

static void
finish_segment(Build *build)
{
	if (build->builder)
		lsh_maintenance_add_segment(build->maintenance,
		                            lsh_builder_finish(build->builder));
	build->builder = NULL;
}

static void
adopt_live_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls,
               bool alive, void *argument)
{
	Build *build = argument;

	if (alive && !lsh_encoding_is_complete(&build->encoding))
	{
		LshInput row = lsh_input(&build->index, tid, values[0], nulls[0]);

		lsh_encoding_learn(&build->index, &build->encoding, &row);
	}
}

/*
 * Completes the encoding from the first live row, scanning ranges of blocks that double
 * in size.  The first row that the build meets would not do: after an update of all
 * rows, the table starts with dead ones, which may be vectors of another length.
 */
static void
adopt_first_live_row(Build *build, Relation heap, IndexInfo *info)
{
	BlockNumber blocks = RelationGetNumberOfBlocks(heap);

	for (uint64 start = 0;
	     start < blocks && !lsh_encoding_is_complete(&build->encoding);
	     start = 2 * start + 1)
		table_index_build_range_scan(
			heap, build->index.relation, info, false, false, false, (BlockNumber) start,
			(BlockNumber) Min(start + 1, blocks - start), adopt_live_row, build, NULL);
}

static void
finish_codeless(Build *build)
{
	lsh_maintenance_add_segment(build->maintenance,
	                            lsh_codeless_finish(&build->codeless));
}

static void
add_entry(void *argument, const LshRows *entry)
{
	Build *build = argument;

	if (!lsh_encoding_is_complete(entry->encoding))
	{
		if (!lsh_codeless_has_room(&build->codeless, 1))
			finish_codeless(build);
		lsh_codeless_add(&build->codeless, entry);
		return;
	}
	if (build->unclustered)
	{
		lsh_spool_append(build->unclustered, entry->first, entry->stride);
		return;
	}
	if (build->builder && !lsh_builder_has_room(build->builder, 1))
		finish_segment(build);
	if (!build->builder)
		build->builder =
			lsh_builder_begin(&build->maintenance->space, entry->encoding, 0, NULL);
	lsh_builder_add(build->builder, entry);
}

static void
add_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls, bool alive,
        void *argument)
{
	Build *build = argument;
	MemoryContext previous = MemoryContextSwitchTo(build->row_context);
	LshInput row = lsh_input(&build->index, tid, values[0], nulls[0]);
	LshRows entry = lsh_encode_built_entry(&build->index, &build->encoding, &row, alive,
	                                       build->entry);

	MemoryContextSwitchTo(build->maintenance->space.context);
	MemoryContextReset(build->row_context);
	add_entry(build, &entry);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, ++build->rows);
	MemoryContextSwitchTo(previous);
}

static void
report_scanned(int64 rows)
{
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, rows);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, rows);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_WRITE);
}

/* The metapage has the origin of the rows, whichever process has learned it. */
static void
write_clusters(Build *build, LshWorkers *workers)
{
	LshClustering clustering;
	LshMeta meta;

	lsh_meta_read(&build->index, &meta);
	lsh_clustering_of(&build->index, &meta.encoding, &clustering);
	lsh_maintenance_add_segment(
		build->maintenance, lsh_cluster_build(&build->maintenance->space, &clustering,
	                                          build->unclustered, workers));
}

static IndexBuildResult
build_alone(Build *build, Relation heap, IndexInfo *info)
{
	double table_rows;

	build->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "lsh row", ALLOCSET_DEFAULT_SIZES);
	if (lsh_is_clustered_encoding(&build->index, &build->encoding))
		build->unclustered = lsh_cluster_build_spool(&build->maintenance->space);
	table_rows = table_index_build_scan(heap, build->index.relation, info, true, true,
	                                    add_row, build, NULL);
	report_scanned(build->rows);
	if (build->unclustered)
		write_clusters(build, NULL);
	finish_segment(build);
	return (IndexBuildResult){table_rows, (double) build->rows};
}

/*
 * The workers help only with the first segment, which has room for all rows of any
 * usual table.  The leader adds the rest alone.
 */
static IndexBuildResult
build_with_workers(Build *build, LshWorkers *workers, IndexInfo *info)
{
	bool is_clustered = lsh_is_clustered_encoding(&build->index, &build->encoding);
	IndexBuildResult result;
	LshMeta meta;

	if (!is_clustered)
		build->builder =
			lsh_builder_begin(&build->maintenance->space, &build->encoding, 0, workers);
	result = lsh_parallel_scan(workers, info);
	report_scanned((int64) result.index_tuples);
	lsh_meta_read(&build->index, &meta);
	if (is_clustered)
		write_clusters(build, workers);
	else
		lsh_parallel_read_rest(workers, &meta.encoding, add_entry, build);
	finish_segment(build);
	lsh_parallel_read_rest(workers, &lsh_codeless_encoding, add_entry, build);
	lsh_parallel_end(workers);
	return result;
}

static double
estimate_rows(Relation heap)
{
	BlockNumber pages;
	double rows;
	double all_visible;

	if (RelationGetNumberOfBlocks(heap) == 0)
		return 0;
	estimate_rel_size(heap, NULL, &pages, &rows, &all_visible);
	return rows;
}

/*
 * ARRAY[...] of floats has the type double precision[], whose default operator class
 * treats arrays as sets.  A user who meant vectors would not notice, so we say so.
 */
static void
notice_vectors_as_sets(const LshIndex *index)
{
	Relation relation = index->relation;

	if (!ReindexIsProcessingIndex(RelationGetRelid(relation)) &&
	    relation->rd_opcintype[0] == ANYARRAYOID &&
	    getBaseType(TupleDescAttr(RelationGetDescr(relation), 0)->atttypid) ==
	        FLOAT8ARRAYOID)
		ereport(NOTICE,
		        errmsg("index \"%s\" takes arrays of double precision as sets, not as "
		               "vectors",
		               RelationGetRelationName(relation)),
		        errhint("For distances, give the column the type real[]."));
}

IndexBuildResult *
lsh_build(Relation heap, Relation relation, IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	Build *build = palloc0(sizeof(Build));
	LshWorkers *workers;

	/*
	 * An exclusion constraint reads the index under a dirty snapshot and must miss no
	 * row.  This index can promise neither.
	 */
	if (info->ii_ExclusionOps)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("access method \"lsh\" does not support exclusion constraints"),
		        errhint("Look for a similar row in a trigger."));

	lsh_index_open(&build->index, relation);
	build->encoding = lsh_options_configure(&build->index, estimate_rows(heap));
	notice_vectors_as_sets(&build->index);
	lsh_index_create(&build->index, MAIN_FORKNUM, &build->encoding);
	adopt_first_live_row(build, heap, info);

	build->maintenance = lsh_maintenance_begin(&build->index, LSH_BY_BUILD);
	build->codeless =
		(LshCodeless){&build->maintenance->space, CurrentMemoryContext, NULL};
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SCAN);
	workers = lsh_encoding_is_complete(&build->encoding)
	              ? lsh_parallel_begin(heap, relation, info)
	              : NULL;
	*result = workers ? build_with_workers(build, workers, info)
	                  : build_alone(build, heap, info);
	finish_codeless(build);
	lsh_maintenance_end(build->maintenance);
	pfree(build);
	return result;
}

void
lsh_build_empty(Relation relation)
{
	LshIndex index;
	LshEncoding encoding;

	lsh_index_open(&index, relation);
	encoding = lsh_options_configure(&index, 0);
	lsh_index_create(&index, INIT_FORKNUM, &encoding);
}
