/*
 * workers.c
 *	  The processes of a parallel build, and what they share.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/parallel.h"
#include "access/table.h"
#include "access/xact.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/condition_variable.h"
#include "storage/sharedfileset.h"
#include "tcop/tcopprot.h"

#include "lsh/write/workers.h"

/* Each member gets at least this much memory, however many members there are. */
#define LEAST_KILOBYTES 64

/* In the table of contents, the areas come first. */
#define KEY_SHARED LSH_AREAS
#define KEY_QUERY (LSH_AREAS + 1)
#define KEYS (LSH_AREAS + 2)

typedef struct Usage
{
	BufferUsage buffers;
	WalUsage wal;
} Usage;

typedef struct Shared
{
	Oid table;
	Oid index;
	bool is_concurrent;
	int members;
	LshStep step;

	pg_atomic_uint32 next_unit;
	pg_atomic_uint32 turn;
	ConditionVariable turn_passed;

	SharedFileSet files;
	pg_atomic_uint32 file_counts[LSH_FILE_KINDS];

	Usage usage[FLEXIBLE_ARRAY_MEMBER]; /* of each worker */
} Shared;

struct LshWorkers
{
	LshWorkerJob job;
	ParallelContext *context; /* the leader's */
	shm_toc *contents;
	Shared *shared;
};

static void
share(LshWorkers *workers, const char *query)
{
	Shared *shared = workers->shared =
		shm_toc_lookup(workers->contents, KEY_SHARED, false);

	shared->table = RelationGetRelid(workers->job.table);
	shared->index = RelationGetRelid(workers->job.index);
	shared->is_concurrent = workers->job.is_concurrent;
	shared->members = workers->context->nworkers + 1;
	pg_atomic_init_u32(&shared->next_unit, 0);
	pg_atomic_init_u32(&shared->turn, 0);
	ConditionVariableInit(&shared->turn_passed);
	SharedFileSetInit(&shared->files, workers->context->seg);
	for (int kind = 0; kind < LSH_FILE_KINDS; kind++)
		pg_atomic_init_u32(&shared->file_counts[kind], 0);
	memcpy(shm_toc_lookup(workers->contents, KEY_QUERY, false), query,
	       strlen(query) + 1);
}

LshWorkers *
lsh_workers_begin(LshWorkerJob job, int worker_count, const size_t *area_sizes)
{
	const char *query = debug_query_string ? debug_query_string : "";
	LshWorkers *workers = palloc0(sizeof(LshWorkers));
	size_t sizes[KEYS] = {[KEY_SHARED] = sizeof(Shared) + worker_count * sizeof(Usage),
	                      [KEY_QUERY] = strlen(query) + 1};

	memcpy(sizes, area_sizes, LSH_AREAS * sizeof(size_t));
	EnterParallelMode();
	workers->job = job;
	workers->context =
		CreateParallelContext("$libdir/sketches", "lsh_build_worker", worker_count);
	for (int key = 0; key < KEYS; key++)
		shm_toc_estimate_chunk(&workers->context->estimator, sizes[key]);
	shm_toc_estimate_keys(&workers->context->estimator, KEYS);
	InitializeParallelDSM(workers->context);
	if (!workers->context->seg)
	{
		lsh_workers_end(workers);
		return NULL;
	}
	workers->contents = workers->context->toc;
	for (int key = 0; key < KEYS; key++)
		shm_toc_insert(workers->contents, key,
		               shm_toc_allocate(workers->contents, sizes[key]));
	share(workers, query);
	return workers;
}

void
lsh_workers_run(LshWorkers *workers, LshStep step)
{
	Shared *shared = workers->shared;

	if (step != LSH_STEP_SCAN)
		ReinitializeParallelDSM(workers->context);
	shared->step = step;
	pg_atomic_write_u32(&shared->next_unit, 0);
	pg_atomic_write_u32(&shared->turn, 0);
	LaunchParallelWorkers(workers->context);
	elog(DEBUG1, "step %d of building index \"%s\" has %d parallel workers", step,
	     RelationGetRelationName(workers->job.index),
	     workers->context->nworkers_launched);
	workers->job.perform(workers, &workers->job, step);
	WaitForParallelWorkersToFinish(workers->context);
	for (int i = 0; i < workers->context->nworkers_launched; i++)
		InstrAccumParallelQuery(&shared->usage[i].buffers, &shared->usage[i].wal);
}

void
lsh_workers_end(LshWorkers *workers)
{
	DestroyParallelContext(workers->context);
	ExitParallelMode();
	pfree(workers);
}

/* A worker opens the table and the index in the lock modes that the leader holds. */
void
lsh_workers_serve(dsm_segment *segment, shm_toc *contents, LshWorkerJob job)
{
	Shared *shared = shm_toc_lookup(contents, KEY_SHARED, false);
	LshWorkers workers = {.job = job, .contents = contents, .shared = shared};
	LOCKMODE table_mode = shared->is_concurrent ? ShareUpdateExclusiveLock : ShareLock;
	LOCKMODE index_mode =
		shared->is_concurrent ? RowExclusiveLock : AccessExclusiveLock;
	Usage *usage = &shared->usage[ParallelWorkerNumber];

	debug_query_string = shm_toc_lookup(contents, KEY_QUERY, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	SharedFileSetAttach(&shared->files, segment);
	workers.job.table = table_open(shared->table, table_mode);
	workers.job.index = index_open(shared->index, index_mode);
	workers.job.is_concurrent = shared->is_concurrent;

	InstrStartParallelQuery();
	job.perform(&workers, &workers.job, shared->step);
	InstrEndParallelQuery(&usage->buffers, &usage->wal);

	index_close(workers.job.index, index_mode);
	table_close(workers.job.table, table_mode);
}

void *
lsh_workers_area(const LshWorkers *workers, LshSharedArea area)
{
	return shm_toc_lookup(workers->contents, area, false);
}

size_t
lsh_workers_memory(const LshWorkers *workers)
{
	return (size_t) Max(maintenance_work_mem / workers->shared->members,
	                    LEAST_KILOBYTES) *
	       1024;
}

uint32
lsh_workers_take_unit(LshWorkers *workers)
{
	return pg_atomic_fetch_add_u32(&workers->shared->next_unit, 1);
}

/*
 * This cannot wait forever for a member that has failed: a worker's error is raised in
 * the leader too, and the leader's error ends all workers.
 */
void
lsh_workers_await_turn(LshWorkers *workers, uint32 unit)
{
	while (pg_atomic_read_u32(&workers->shared->turn) != unit)
		ConditionVariableSleep(&workers->shared->turn_passed, PG_WAIT_EXTENSION);
	ConditionVariableCancelSleep();
	pg_memory_barrier();
}

void
lsh_workers_pass_turn(LshWorkers *workers)
{
	pg_atomic_fetch_add_u32(&workers->shared->turn, 1);
	ConditionVariableBroadcast(&workers->shared->turn_passed);
}

static char *
file_name(LshSharedFile kind, uint32 number)
{
	return psprintf("lsh%d.%u", kind, number);
}

LshSpool *
lsh_workers_create_file(LshWorkers *workers, LshSharedFile kind)
{
	return lsh_spool_create(
		&workers->shared->files.fs,
		file_name(kind,
	              pg_atomic_fetch_add_u32(&workers->shared->file_counts[kind], 1)));
}

List *
lsh_workers_open_files(LshWorkers *workers, LshSharedFile kind)
{
	List *files = NIL;

	for (uint32 i = 0; i < pg_atomic_read_u32(&workers->shared->file_counts[kind]); i++)
		files = lappend(files,
		                lsh_spool_open(&workers->shared->files.fs, file_name(kind, i)));
	return files;
}

void
lsh_workers_delete_files(LshWorkers *workers, LshSharedFile kind)
{
	for (uint32 i = pg_atomic_exchange_u32(&workers->shared->file_counts[kind], 0);
	     i-- > 0;)
		lsh_spool_delete(&workers->shared->files.fs, file_name(kind, i));
}
