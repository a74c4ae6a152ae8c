/*
 * vacuum.c
 *	  VACUUM: marks dead rows, and then starts the maintenance that drops them.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "lsh/am/method.h"
#include "lsh/maintain/maintenance.h"
#include "lsh/storage/pending.h"
#include "lsh/storage/region.h"
#include "lsh/storage/page_write.h"

typedef struct Sweep
{
	LshIndex *index;
	IndexBulkDeleteResult *stats;
	IndexBulkDeleteCallback is_dead;
	void *argument;
} Sweep;

/*
 * Marks the rows of a page that VACUUM says are dead, and returns how many dead rows
 * the page then has.  VACUUM's callback may take long, so we unlock the page and work
 * on a copy.  The maintenance lock keeps the rows in their places meanwhile.
 */
static uint32
sweep_rows(Sweep *sweep, BlockNumber block, const PGAlignedBlock *copy,
           const LshRows *rows)
{
	uint16 doomed[LSH_MAX_PAGE_ROWS];
	uint32 doomed_count = 0;
	uint32 dead = 0;

	for (int i = 0; i < rows->count; i++)
	{
		LshRow row = lsh_row_checked(sweep->index, rows, i);

		if (row.flags & LSH_ROW_DEAD)
			dead++;
		else if (sweep->is_dead(&row.tid, sweep->argument))
			doomed[doomed_count++] = (uint16) i;
	}
	if (doomed_count > 0)
	{
		GenericXLogState *record = GenericXLogStart(sweep->index->relation);
		LshRows marked = *rows;
		Buffer buffer = lsh_page_lock(sweep->index, block, BUFFER_LOCK_EXCLUSIVE);

		marked.first = (uint8 *) GenericXLogRegisterBuffer(record, buffer, 0) +
		               (rows->first - (const uint8 *) copy->data);
		for (uint32 i = 0; i < doomed_count; i++)
			lsh_row_mark_dead(lsh_row_code(&marked, doomed[i]), marked.encoding);
		GenericXLogFinish(record);
		UnlockReleaseBuffer(buffer);
	}
	sweep->stats->tuples_removed += doomed_count;
	return dead + doomed_count;
}

static void
sweep_pending(Sweep *sweep, const LshMeta *meta)
{
	PGAlignedBlock copy;

	for (LshPendingRef page = meta->head; page.sequence <= meta->tail.sequence;)
	{
		BlockNumber block = page.block;
		LshPendingRows rows;

		lsh_pending_copy_next(sweep->index, &page, &copy, &rows);
		for (int area = 0; area < LSH_PENDING_AREAS; area++)
			sweep_rows(sweep, block, &copy, &rows.areas[area]);
		compat_vacuum_delay_point();
	}
}

static uint32
sweep_region(Sweep *sweep, LshRegion *region)
{
	uint32 dead = 0;
	PGAlignedBlock copy;
	Buffer buffer;
	LshRows rows;
	bool is_gone;

	for (uint32 position = 0; BufferIsValid(
			 buffer = lsh_region_lock_next_rows(region, &position, &rows, &is_gone));
	     position++)
	{
		BlockNumber block = BufferGetBlockNumber(buffer);

		lsh_rows_detach(&rows, buffer, &copy);
		dead += sweep_rows(sweep, block, &copy, &rows);
		compat_vacuum_delay_point();
	}
	if (dead != region->header->dead)
	{
		LshPageChange change = lsh_change_begin(sweep->index, NULL);
		LshRegionHeader *header =
			lsh_page_content(lsh_change_page(&change, region->link.header));

		header->dead = dead;
		lsh_change_commit(&change);
	}
	return dead;
}

/*
 * A pause may replace regions, so we pause only between them.  Rows then move to the
 * same slot or to higher ones, and we cannot miss any.
 */
static uint32
sweep_regions(Sweep *sweep, const LshSegment *segment, LshPause pause)
{
	LshDirectory directory;
	uint32 dead = 0;

	lsh_directory_open(&directory, segment);
	for (uint32 slot = 0; slot < directory.header->slots; slot++)
	{
		LshRegion region;

		if (!lsh_region_open_slot(&region, &directory, slot))
			continue;
		dead += sweep_region(sweep, &region);
		for (uint32 page = 0; page < region.header->pages; page++)
			lsh_pause(pause);
		lsh_region_close(&region);
		lsh_directory_refresh(&directory);
	}
	return dead;
}

static void
sweep_segment(Sweep *sweep, const LshMeta *meta, uint32 position, LshPause pause)
{
	LshSegment *segment = lsh_segment_open(sweep->index, &meta->segments[position]);
	uint32 dead = 0;
	PGAlignedBlock copy;

	if (lsh_segment_is_clustered(segment))
		dead = sweep_regions(sweep, segment, pause);
	for (uint32 page = 0; page < segment->row_pages; page++)
	{
		LshRows rows;
		Buffer buffer = lsh_segment_lock_rows(segment, page, &rows);
		BlockNumber block = BufferGetBlockNumber(buffer);

		lsh_rows_detach(&rows, buffer, &copy);
		dead += sweep_rows(sweep, block, &copy, &rows);
		lsh_pause(pause);
	}
	if (dead != meta->segments[position].dead || lsh_segment_is_clustered(segment))
	{
		LshMetaChange change = lsh_meta_begin_change(sweep->index);

		change.meta->segments[position].dead = dead;
		lsh_meta_commit_change(&change);
	}
	pfree(segment);
}

/*
 * The pending list is swept first, and then the segments that were listed at the start.
 * The segments that the job's pauses make need no sweep: each of their rows was either
 * swept in the pending list, or is newer than this VACUUM.
 */
IndexBulkDeleteResult *
lsh_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
                IndexBulkDeleteCallback is_dead, void *argument)
{
	LshIndex index;
	Sweep sweep = {&index, stats ? stats : palloc0(sizeof(IndexBulkDeleteResult)),
	               is_dead, argument};
	LshMaintenance *maintenance;
	LshMeta meta;
	LshJob job;

	lsh_index_open(&index, info->index);
	index.ring = info->strategy;
	maintenance = lsh_maintenance_begin(&index, LSH_BY_VACUUM);
	lsh_meta_read(&index, &meta);
	sweep_pending(&sweep, &meta);

	job = lsh_job_begin(maintenance, &meta);
	for (uint32 position = meta.segment_count; position-- > 0;)
		sweep_segment(&sweep, &meta, position, job.pause);
	lsh_job_end(maintenance, job);
	lsh_maintenance_end(maintenance);
	return sweep.stats;
}

IndexBulkDeleteResult *
lsh_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	LshMaintenance *maintenance;
	LshIndex index;
	LshMeta meta;

	if (info->analyze_only)
		return stats;
	if (!stats)
		stats = palloc0(sizeof(IndexBulkDeleteResult));

	lsh_index_open(&index, info->index);
	index.ring = info->strategy;
	maintenance = lsh_maintenance_begin(&index, LSH_BY_VACUUM);
	lsh_maintenance_tidy(maintenance);

	lsh_meta_read(&index, &meta);
	stats->num_index_tuples = 0;
	for (uint32 i = 0; i < meta.segment_count; i++)
		stats->num_index_tuples += meta.segments[i].rows - meta.segments[i].dead;
	stats->pages_deleted = stats->pages_free =
		lsh_space_count_free(&maintenance->space);
	stats->num_pages = RelationGetNumberOfBlocks(info->index);
	lsh_maintenance_end(maintenance);
	return stats;
}
