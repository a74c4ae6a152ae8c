/*
 * parallel_build.c
 *	  Scans a table in parallel, and gives each process its work in the later steps.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "commands/progress.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "pgstat.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "lsh/maintain/builder.h"
#include "lsh/maintain/parallel_build.h"
#include "lsh/maintain/cluster_build.h"
#include "lsh/storage/entry.h"

/* A process claims this many pages of rows at a time. */
#define BATCH_PAGES 16

/* LSH_AREA_SCAN holds this, followed by the table's ParallelTableScanDesc. */
typedef struct SharedScan
{
	Snapshot snapshot; /* a pointer that is valid only in the leader */
	pg_atomic_uint64 entries;
	pg_atomic_uint64 table_rows;
	bool has_broken_chain;
} SharedScan;

typedef struct Scanner
{
	SharedScan *shared;
	LshIndex *index;
	LshBuilder *builder; /* NULL if the rows are to be clustered */
	MemoryContext context;
	MemoryContext row_context;
	LshEncoding encoding; /* it may yet learn the values' origin */
	LshRows batch;
	int capacity;
	LshSpool *rest;
	LshSpool *codeless; /* the rows without a code, which the leader writes last */
} Scanner;

static inline ParallelTableScanDesc
table_scan_of(SharedScan *shared)
{
	return (ParallelTableScanDesc) ((char *) shared + BUFFERALIGN(sizeof(SharedScan)));
}

static void
hand_in_batch(Scanner *scanner)
{
	LshRows *batch = &scanner->batch;
	uint64 entries = pg_atomic_add_fetch_u64(&scanner->shared->entries, batch->count);

	if (scanner->builder && batch->count == scanner->capacity &&
	    lsh_builder_claim(scanner->builder, batch->count))
		lsh_builder_add(scanner->builder, batch);
	else
		lsh_spool_append(scanner->rest, batch->first, batch->count * batch->stride);
	batch->count = 0;
	if (!IsParallelWorker())
		pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) entries);
}

static void
scan_row(Relation relation, ItemPointer tid, Datum *values, bool *nulls, bool alive,
         void *argument)
{
	Scanner *scanner = argument;
	LshIndex *index = scanner->index;
	LshRows *batch = &scanner->batch;
	MemoryContext previous = MemoryContextSwitchTo(scanner->row_context);
	LshInput row = lsh_input(index, tid, values[0], nulls[0]);
	LshRows entry = lsh_encode_built_entry(index, &scanner->encoding, &row, alive,
	                                       lsh_row_code(batch, batch->count));

	MemoryContextSwitchTo(scanner->context);
	MemoryContextReset(scanner->row_context);
	if (!lsh_encoding_is_complete(entry.encoding))
	{
		lsh_spool_append(scanner->codeless, entry.first, entry.stride);
		pg_atomic_fetch_add_u64(&scanner->shared->entries, 1);
	}
	else if (++batch->count == scanner->capacity)
		hand_in_batch(scanner);
	MemoryContextSwitchTo(previous);
}

static void
scan_share(LshWriter *writer, const LshWorkerJob *job, LshEncoding encoding,
           bool is_clustered)
{
	IndexInfo *info = BuildIndexInfo(job->index);
	Scanner scanner = {
		.shared = lsh_workers_area(writer->workers, LSH_AREA_SCAN),
		.index = writer->space->index,
		.builder = is_clustered ? NULL : lsh_builder_join(writer),
		.context = CurrentMemoryContext,
		.row_context = AllocSetContextCreate(CurrentMemoryContext, "lsh row",
	                                         ALLOCSET_DEFAULT_SIZES),
		.encoding = encoding,
		.batch = {&scanner.encoding, NULL, lsh_entry_size(&encoding), 0},
		.capacity = BATCH_PAGES * (int) lsh_rows_per_page(&encoding),
		.rest = lsh_workers_create_file(writer->workers, LSH_FILE_ENTRIES),
		.codeless = lsh_workers_create_file(writer->workers, LSH_FILE_CODELESS),
	};
	double rows;

	scanner.batch.first = palloc(scanner.capacity * scanner.batch.stride);
	info->ii_Concurrent = job->is_concurrent;
	rows = table_index_build_scan(
		job->table, job->index, info, true, !IsParallelWorker(), scan_row, &scanner,
		table_beginscan_parallel(job->table, table_scan_of(scanner.shared)));
	hand_in_batch(&scanner);
	lsh_spool_close(scanner.rest);
	lsh_spool_close(scanner.codeless);
	if (scanner.builder)
		lsh_builder_leave(scanner.builder);

	pg_atomic_fetch_add_u64(&scanner.shared->table_rows, (int64) rows);
	if (info->ii_BrokenHotChain)
		scanner.shared->has_broken_chain = true;
}

static void
perform(LshWorkers *workers, const LshWorkerJob *job, LshStep step)
{
	MemoryContext previous = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "lsh step", ALLOCSET_DEFAULT_SIZES));
	LshIndex index;
	LshSpace space = {.index = &index, .context = CurrentMemoryContext};
	LshWriter *writer = lsh_writer_join(&space, workers);
	LshClustering clustering;
	bool is_clustered;
	LshMeta meta;

	lsh_index_open(&index, job->index);
	lsh_meta_read(&index, &meta);
	is_clustered = lsh_clustering_of(&index, &meta.encoding, &clustering);
	if (step == LSH_STEP_SCAN)
		scan_share(writer, job, meta.encoding, is_clustered);
	else if (step == LSH_STEP_POSTINGS)
		lsh_builder_merge_tables(writer);
	else
		lsh_cluster_build_share(&space, &clustering, workers, step);
	MemoryContextDelete(MemoryContextSwitchTo(previous));
}

void
lsh_build_worker(dsm_segment *segment, shm_toc *contents)
{
	lsh_workers_serve(segment, contents, (LshWorkerJob){.perform = perform});
}

static bool
has_much_toast(Relation table)
{
	Relation toast;
	BlockNumber blocks;

	if (!OidIsValid(table->rd_rel->reltoastrelid))
		return false;
	toast = table_open(table->rd_rel->reltoastrelid, AccessShareLock);
	blocks = RelationGetNumberOfBlocks(toast);
	table_close(toast, AccessShareLock);
	return blocks >= (BlockNumber) min_parallel_table_scan_size &&
	       RelationGetNumberOfBlocks(table) <
	           (BlockNumber) min_parallel_table_scan_size;
}

/*
 * The planner chooses the number of workers by the pages of the table itself.  A table
 * of long vectors has few, because the vectors are in its TOAST table.  For such a
 * table we lift the planner's minimum size.
 */
static int
plan_workers(Relation table, Relation index)
{
	int level = NewGUCNestLevel();
	int worker_count;

	if (has_much_toast(table))
		(void) set_config_option("min_parallel_table_scan_size", "0", PGC_USERSET,
		                         PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	worker_count =
		plan_create_index_workers(RelationGetRelid(table), RelationGetRelid(index));
	AtEOXact_GUC(false, level);
	return worker_count;
}

LshWorkers *
lsh_parallel_begin(Relation table, Relation index, IndexInfo *info)
{
	int worker_count =
		IsInParallelMode() || !ActiveSnapshotSet() ? 0 : plan_workers(table, index);
	size_t sizes[LSH_AREAS] = {[LSH_AREA_SEGMENT] = lsh_writer_shared_size()};
	Snapshot snapshot = SnapshotAny;
	SharedScan *shared;
	LshWorkers *workers;

	if (worker_count == 0)
		return NULL;
	if (info->ii_Concurrent)
		snapshot = RegisterSnapshot(GetTransactionSnapshot());
	sizes[LSH_AREA_SCAN] =
		BUFFERALIGN(sizeof(SharedScan)) + table_parallelscan_estimate(table, snapshot);
	workers =
		lsh_workers_begin((LshWorkerJob){table, index, info->ii_Concurrent, perform},
	                      worker_count, sizes);
	if (workers)
	{
		shared = lsh_workers_area(workers, LSH_AREA_SCAN);
		shared->has_broken_chain = false;
		pg_atomic_init_u64(&shared->entries, 0);
		pg_atomic_init_u64(&shared->table_rows, 0);
		table_parallelscan_initialize(table, table_scan_of(shared), snapshot);
		shared->snapshot = snapshot;
	}
	else if (info->ii_Concurrent)
		UnregisterSnapshot(snapshot);
	return workers;
}

IndexBuildResult
lsh_parallel_scan(LshWorkers *workers, IndexInfo *info)
{
	SharedScan *shared = lsh_workers_area(workers, LSH_AREA_SCAN);

	lsh_workers_run(workers, LSH_STEP_SCAN);
	info->ii_BrokenHotChain |= shared->has_broken_chain;
	return (IndexBuildResult){(double) pg_atomic_read_u64(&shared->table_rows),
	                          (double) pg_atomic_read_u64(&shared->entries)};
}

void
lsh_parallel_read_rest(LshWorkers *workers, const LshEncoding *encoding,
                       void (*add)(void *argument, const LshRows *entry),
                       void *argument)
{
	List *files = lsh_workers_open_files(workers, lsh_encoding_is_complete(encoding)
	                                                  ? LSH_FILE_ENTRIES
	                                                  : LSH_FILE_CODELESS);
	size_t entry_size = lsh_entry_size(encoding);
	LshSpoolChain entries = lsh_spool_chain(files, entry_size);
	const uint8 *entry;
	ListCell *cell;

	while ((entry = lsh_spool_chain_next(&entries)))
		add(argument, &(LshRows){encoding, unconstify(uint8 *, entry), entry_size, 1});
	foreach(cell, files)
		lsh_spool_close(lfirst(cell));
}

void
lsh_parallel_end(LshWorkers *workers)
{
	Snapshot snapshot =
		((SharedScan *) lsh_workers_area(workers, LSH_AREA_SCAN))->snapshot;

	if (IsMVCCSnapshot(snapshot))
		UnregisterSnapshot(snapshot);
	lsh_workers_end(workers);
}
