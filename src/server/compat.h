/*
 * compat.h
 *	  Everything that differs between versions of PostgreSQL.
 */
#ifndef SKETCHES_COMPAT_H
#define SKETCHES_COMPAT_H

#include "fmgr.h"

#if PG_VERSION_NUM < 150000
#error "sketches needs PostgreSQL 15 or later"
#endif

/* PostgreSQL's own macro for this changed its name and position in version 18. */
#define COMPAT_NORETURN __attribute__((noreturn))

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#define compat_errsave errsave
#define compat_relation_file(relation) ((relation)->rd_locator)
#define compat_add_zero_blocks(file, first, count)                                     \
	smgrzeroextend(file, MAIN_FORKNUM, first, count, false)
#else
#define compat_errsave(context, ...) ereport(ERROR, __VA_ARGS__)
#define compat_relation_file(relation) ((relation)->rd_node)
#define compat_add_zero_blocks(file, first, count)                                     \
	do                                                                                 \
	{                                                                                  \
		PGAlignedBlock zeros = {0};                                                    \
                                                                                       \
		for (int added = 0; added < (count); added++)                                  \
			smgrextend(file, MAIN_FORKNUM, (first) + added, zeros.data, false);        \
	} while (0)

/* The server's own macro exports a function only from version 16 on. */
#undef PG_FUNCTION_INFO_V1
#define PG_FUNCTION_INFO_V1(name)                                                      \
	extern PGDLLEXPORT const Pg_finfo_record *pg_finfo_##name(void);                   \
	const Pg_finfo_record *pg_finfo_##name(void)                                       \
	{                                                                                  \
		static const Pg_finfo_record version = {.api_version = 1};                     \
                                                                                       \
		return &version;                                                               \
	}                                                                                  \
	extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS)
#endif

#if PG_VERSION_NUM >= 170000
#define compat_is_autovacuum_worker() AmAutoVacuumWorkerProcess()
#define compat_restrict_search_path() RestrictSearchPath()
#define compat_estimate_array_length(root, array) estimate_array_length(root, array)
#define compat_check_snapshot_age(scan) ((void) 0)
#define compat_reindex(index, ...) reindex_index(NULL, index, false, __VA_ARGS__)
#else
#define compat_reindex(index, ...) reindex_index(index, false, __VA_ARGS__)
#define compat_is_autovacuum_worker() IsAutoVacuumWorkerProcess()
#define compat_restrict_search_path() ((void) 0)
#define compat_estimate_array_length(root, array) estimate_array_length(array)

/*
 * Up to version 16, old_snapshot_threshold lets VACUUM remove rows that an old
 * snapshot should still see.  A scan must then raise "snapshot too old".
 */
#define compat_check_snapshot_age(scan)                                                \
	(old_snapshot_threshold >= 0 && !XLogRecPtrIsInvalid((scan)->xs_snapshot->lsn)     \
	     ? TestForOldSnapshot_impl((scan)->xs_snapshot, (scan)->indexRelation)         \
	     : (void) 0)
#endif

#if PG_VERSION_NUM >= 180000
/*
 * From version 18 on, the planner compares the numbers of disabled nodes before it
 * compares costs, so a huge cost no longer rules a path out.  A rival plan may have
 * several disabled nodes of its own, and we must add more than that.
 */
#define COMPAT_MANY_DISABLED_NODES 100
#define compat_disable_path(path) ((path)->disabled_nodes += COMPAT_MANY_DISABLED_NODES)
#define compat_vacuum_delay_point() vacuum_delay_point(false)
#define compat_count_index_search(scan)                                                \
	((scan)->instrument ? (void) (scan)->instrument->nsearches++ : (void) 0)
#define compat_index_begin_scan(heap, index, snapshot, keys, orderings)                \
	index_beginscan(heap, index, snapshot, NULL, keys, orderings)
#else
#define compat_disable_path(path) ((void) 0)
#define compat_vacuum_delay_point() vacuum_delay_point()
#define compat_count_index_search(scan) ((void) 0)
#define compat_index_begin_scan index_beginscan
#endif

/* Gives the next datum of a sort that has no NULLs, or returns false. */
#if PG_VERSION_NUM >= 160000
#define compat_tuplesort_next_datum(sort, value)                                       \
	tuplesort_getdatum(sort, true, false, value, &(bool){false}, NULL)
#else
#define compat_tuplesort_next_datum(sort, value)                                       \
	tuplesort_getdatum(sort, true, value, &(bool){false}, NULL)
#endif

#endif
