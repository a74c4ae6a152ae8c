/*
 * method.h
 *	  The callbacks of the access method, by the file that defines them.
 */
#ifndef SKETCHES_METHOD_H
#define SKETCHES_METHOD_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

extern PGDLLEXPORT Datum lsh_handler(PG_FUNCTION_ARGS);

/* build.c */
extern IndexBuildResult *lsh_build(Relation heap, Relation relation, IndexInfo *info);
extern void lsh_build_empty(Relation relation);
extern char *lsh_build_phase_name(int64 phase);

/* insert.c */
extern bool lsh_insert(Relation relation, Datum *values, bool *nulls, ItemPointer tid,
                       Relation heap, IndexUniqueCheck unique, bool unchanged,
                       IndexInfo *info);

/* scan.c */
extern IndexScanDesc lsh_begin_scan(Relation relation, int keys, int orderings);
extern void lsh_rescan(IndexScanDesc scan, ScanKey keys, int key_count,
                       ScanKey orderings, int ordering_count);
extern bool lsh_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 lsh_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void lsh_end_scan(IndexScanDesc scan);

/* vacuum.c */
extern IndexBulkDeleteResult *lsh_bulk_delete(IndexVacuumInfo *info,
                                              IndexBulkDeleteResult *stats,
                                              IndexBulkDeleteCallback is_dead,
                                              void *argument);
extern IndexBulkDeleteResult *lsh_vacuum_cleanup(IndexVacuumInfo *info,
                                                 IndexBulkDeleteResult *stats);

/* cost.c */
extern void lsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loops,
                              Cost *startup, Cost *total, Selectivity *selectivity,
                              double *correlation, double *pages);

/* validate.c */
extern bool lsh_validate(Oid opclass);

#endif
