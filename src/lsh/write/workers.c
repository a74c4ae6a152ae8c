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

/* Of a member, however many there are. */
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

struct LshCrew
{
	LshCrewJob job;
	ParallelContext *context; /* the leader's */
	shm_toc *contents;
	Shared *shared;
};

static void
share(LshCrew *crew, const char *query)
{
	Shared *shared = crew->shared = shm_toc_lookup(crew->contents, KEY_SHARED, false);

	shared->table = RelationGetRelid(crew->job.table);
	shared->index = RelationGetRelid(crew->job.index);
	shared->is_concurrent = crew->job.is_concurrent;
	shared->members = crew->context->nworkers + 1;
	pg_atomic_init_u32(&shared->next_unit, 0);
	pg_atomic_init_u32(&shared->turn, 0);
	ConditionVariableInit(&shared->turn_passed);
	SharedFileSetInit(&shared->files, crew->context->seg);
	for (int kind = 0; kind < LSH_FILE_KINDS; kind++)
		pg_atomic_init_u32(&shared->file_counts[kind], 0);
	memcpy(shm_toc_lookup(crew->contents, KEY_QUERY, false), query, strlen(query) + 1);
}

LshCrew *
lsh_crew_begin(LshCrewJob job, int workers, const size_t *area_sizes)
{
	const char *query = debug_query_string ? debug_query_string : "";
	LshCrew *crew = palloc0(sizeof(LshCrew));
	size_t sizes[KEYS] = {[KEY_SHARED] = sizeof(Shared) + workers * sizeof(Usage),
	                      [KEY_QUERY] = strlen(query) + 1};

	memcpy(sizes, area_sizes, LSH_AREAS * sizeof(size_t));
	EnterParallelMode();
	crew->job = job;
	crew->context =
		CreateParallelContext("$libdir/sketches", "lsh_build_worker", workers);
	for (int key = 0; key < KEYS; key++)
		shm_toc_estimate_chunk(&crew->context->estimator, sizes[key]);
	shm_toc_estimate_keys(&crew->context->estimator, KEYS);
	InitializeParallelDSM(crew->context);
	if (!crew->context->seg)
	{
		lsh_crew_end(crew);
		return NULL;
	}
	crew->contents = crew->context->toc;
	for (int key = 0; key < KEYS; key++)
		shm_toc_insert(crew->contents, key,
		               shm_toc_allocate(crew->contents, sizes[key]));
	share(crew, query);
	return crew;
}

void
lsh_crew_run(LshCrew *crew, LshStep step)
{
	Shared *shared = crew->shared;

	if (step != LSH_STEP_SCAN)
		ReinitializeParallelDSM(crew->context);
	shared->step = step;
	pg_atomic_write_u32(&shared->next_unit, 0);
	pg_atomic_write_u32(&shared->turn, 0);
	LaunchParallelWorkers(crew->context);
	elog(DEBUG1, "step %d of building index \"%s\" has %d parallel workers", step,
	     RelationGetRelationName(crew->job.index), crew->context->nworkers_launched);
	crew->job.perform(crew, &crew->job, step);
	WaitForParallelWorkersToFinish(crew->context);
	for (int i = 0; i < crew->context->nworkers_launched; i++)
		InstrAccumParallelQuery(&shared->usage[i].buffers, &shared->usage[i].wal);
}

void
lsh_crew_end(LshCrew *crew)
{
	DestroyParallelContext(crew->context);
	ExitParallelMode();
	pfree(crew);
}

/* It takes the locks that the leader holds. */
void
lsh_crew_serve(dsm_segment *segment, shm_toc *contents, LshCrewJob job)
{
	Shared *shared = shm_toc_lookup(contents, KEY_SHARED, false);
	LshCrew crew = {.job = job, .contents = contents, .shared = shared};
	LOCKMODE table_mode = shared->is_concurrent ? ShareUpdateExclusiveLock : ShareLock;
	LOCKMODE index_mode =
		shared->is_concurrent ? RowExclusiveLock : AccessExclusiveLock;
	Usage *usage = &shared->usage[ParallelWorkerNumber];

	debug_query_string = shm_toc_lookup(contents, KEY_QUERY, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	SharedFileSetAttach(&shared->files, segment);
	crew.job.table = table_open(shared->table, table_mode);
	crew.job.index = index_open(shared->index, index_mode);
	crew.job.is_concurrent = shared->is_concurrent;

	InstrStartParallelQuery();
	job.perform(&crew, &crew.job, shared->step);
	InstrEndParallelQuery(&usage->buffers, &usage->wal);

	index_close(crew.job.index, index_mode);
	table_close(crew.job.table, table_mode);
}

void *
lsh_crew_area(const LshCrew *crew, LshCrewArea area)
{
	return shm_toc_lookup(crew->contents, area, false);
}

size_t
lsh_crew_memory(const LshCrew *crew)
{
	return (size_t) Max(maintenance_work_mem / (crew ? crew->shared->members : 1),
	                    LEAST_KILOBYTES) *
	       1024;
}

uint32
lsh_crew_take_unit(LshCrew *crew)
{
	return pg_atomic_fetch_add_u32(&crew->shared->next_unit, 1);
}

/* A member that fails takes the leader with it, and the leader the others. */
void
lsh_crew_await_turn(LshCrew *crew, uint32 unit)
{
	while (pg_atomic_read_u32(&crew->shared->turn) != unit)
		ConditionVariableSleep(&crew->shared->turn_passed, PG_WAIT_EXTENSION);
	ConditionVariableCancelSleep();
	pg_memory_barrier();
}

void
lsh_crew_pass_turn(LshCrew *crew)
{
	pg_atomic_fetch_add_u32(&crew->shared->turn, 1);
	ConditionVariableBroadcast(&crew->shared->turn_passed);
}

static char *
file_name(LshCrewFile kind, uint32 number)
{
	return psprintf("lsh%d.%u", kind, number);
}

LshSpool *
lsh_crew_create_file(LshCrew *crew, LshCrewFile kind)
{
	return lsh_spool_create(
		&crew->shared->files.fs,
		file_name(kind, pg_atomic_fetch_add_u32(&crew->shared->file_counts[kind], 1)));
}

List *
lsh_crew_open_files(LshCrew *crew, LshCrewFile kind)
{
	List *files = NIL;

	for (uint32 i = 0; i < pg_atomic_read_u32(&crew->shared->file_counts[kind]); i++)
		files =
			lappend(files, lsh_spool_open(&crew->shared->files.fs, file_name(kind, i)));
	return files;
}
