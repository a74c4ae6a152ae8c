/*
 * cluster_target.c
 *	  A clustered segment that maintenance is working on.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "lsh/maintain/cluster_target.h"
#include "lsh/write/region_write.h"

/*
 * For the job limit, writing a region counts as at most this many pages.  A region can
 * grow four times as fast as the limit rises, so the limit would never catch up with
 * its true size.  This way, an insert tries again after 128 pages of new rows.
 */
#define MOST_JOB_PAGES 64

/* A new segment takes a place in the list, and so may the NULLs of the same flush. */
#define PLACES_FOR_START 2

static inline uint32
job_pages(const LshRegion *region)
{
	return Min(region->header->pages, MOST_JOB_PAGES);
}

void
lsh_target_open(LshTarget *target, const LshSegment *segment)
{
	lsh_target_settle(target);
	lsh_directory_open(&target->directory, segment);
	target->appender =
		lsh_appender_begin(&target->maintenance->space, &target->directory);
}

static inline uint32
add_within_range(uint32 number, int64 change)
{
	return (uint32) Max(Min(number + change, PG_UINT32_MAX), 0);
}

static void
settle(LshTarget *target, bool ends_stake)
{
	LshMetaChange change = lsh_meta_begin_change(target->maintenance->index);
	LshSegmentRef *segment = lsh_meta_find(change.meta, target->directory.id);

	segment->rows = add_within_range(segment->rows, target->growth.rows);
	segment->dead =
		Min(add_within_range(segment->dead, target->growth.dead), segment->rows);
	segment->pages = add_within_range(segment->pages, target->growth.pages);
	if (ends_stake)
		lsh_job_redeem(target->maintenance, change.meta);
	lsh_meta_commit_change(&change);
	target->growth = (LshGrowth){0};
}

void
lsh_target_settle(LshTarget *target)
{
	if (target->growth.rows != 0 || target->growth.dead != 0 ||
	    target->growth.pages != 0)
		settle(target, false);
}

void
lsh_target_rewrite(LshTarget *target, LshRegion *regions, int count)
{
	LshIndex *index = target->maintenance->index;
	BufferAccessStrategy ring = index->ring;
	LshGrowth growth;

	lsh_job_stake(target->maintenance, job_pages(&regions[0]));
	index->ring = lsh_job_ring(target->maintenance, regions[0].header->pages);
	growth = lsh_regions_rewrite(&target->maintenance->space, &target->directory,
	                             regions, count);
	index->ring = ring;
	target->growth.rows += growth.rows;
	target->growth.dead += growth.dead;
	target->growth.pages += growth.pages;
	target->has_rewritten = true;
	settle(target, true);
}

static const Centroid *
only_slot(void *argument)
{
	return argument;
}

/* Lists a segment without rows, whose one cluster is at a row that is about to come. */
static LshSegmentRef
start_segment(LshMaintenance *maintenance, const LshEncoding *encoding,
              const uint8 *row)
{
	LshClustering clustering;
	LshNewRegions region;
	LshSegmentRef segment;

	lsh_clustering_of(maintenance->index, encoding, &clustering);
	lsh_job_stake(maintenance, 1);
	region = lsh_regions_write_empty(&maintenance->space, &clustering, row);
	segment = lsh_directory_create(&maintenance->space, &clustering,
	                               (LshSlotSource){only_slot, region.slots, 1});
	segment.pages += region.pages;
	lsh_job_publish(maintenance, NULL, (LshWritten){.coded = segment}, NULL);
	return segment;
}

/*
 * Whether the open segment takes rows of an encoding.  One whose rows are all of
 * unknown origin takes on the origin of new rows, as in a merge.
 */
static bool
takes(LshTarget *target, const LshMeta *meta, const LshEncoding *encoding)
{
	LshEncoding own = target->directory.header->encoding;
	LshDirectoryChange change;

	if (lsh_may_join(meta, own, *encoding))
		return true;
	if (!lsh_may_join(meta, *encoding, own))
		return false;
	change = lsh_directory_begin_change(&target->directory);
	change.header->encoding = *encoding;
	lsh_directory_commit_change(&target->directory, &change);
	return true;
}

/* A directory without a region is about to be dropped by VACUUM, and takes no rows. */
static bool
has_region(const LshDirectory *directory)
{
	LshRegionLink link = {0};

	for (uint32 slot = directory->header->slots; slot > 0 && link.id == 0;)
		lsh_directory_read_link(directory, --slot, &link);
	return link.id != 0;
}

/* Returns false if there is no segment for these rows, and no place to list one. */
static bool
aim(LshTarget *target, const LshEncoding *encoding, const uint8 *row)
{
	LshIndex *index = target->maintenance->index;
	LshSegmentRef started;
	LshMeta meta;

	lsh_meta_read(index, &meta);
	if (target->directory.header && takes(target, &meta, encoding))
		return true;
	for (uint32 place = meta.segment_count; place-- > 0;)
	{
		LshSegment *segment = lsh_segment_open(index, &meta.segments[place]);

		if (lsh_segment_is_clustered(segment) &&
		    lsh_encodings_agree(segment->header->encoding, *encoding))
		{
			lsh_target_open(target, segment);
			if (has_region(&target->directory) && takes(target, &meta, encoding))
				return true;
		}
		pfree(segment);
	}
	lsh_target_settle(target);
	target->directory.header = NULL;
	if (!lsh_meta_has_places(&meta, PLACES_FOR_START + target->maintenance->depth))
		return false;
	started = start_segment(target->maintenance, encoding, row);
	lsh_target_open(target, lsh_segment_open(index, &started));
	return true;
}

static void
rewrite_due(LshTarget *target, const List *slots)
{
	LshMaintenance *maintenance = target->maintenance;
	ListCell *cell;

	foreach(cell, slots)
	{
		LshRegion region;
		LshMeta meta;

		if (target->has_rewritten && maintenance->maintainer == LSH_BY_INSERT)
			return;
		lsh_region_open_slot(&region, &target->directory, lfirst_int(cell));
		lsh_meta_read(maintenance->index, &meta);
		if (lsh_job_allowed_pages(maintenance, &meta, job_pages(&region)) ==
		    job_pages(&region))
			lsh_target_rewrite(target, &region, 1);
	}
}

/*
 * Rows go all over the segment, a few to each page.  A ring of buffers would write each
 * of those pages out at once, and wait for the WAL every time.
 */
bool
lsh_target_absorb(LshTarget *target, LshSourcePage source, uint32 *moved)
{
	LshIndex *index = target->maintenance->index;
	BufferAccessStrategy ring = index->ring;
	MemoryContext previous;
	LshAbsorbed absorbed;
	int first = 0;

	*moved = 0;
	while (first < source.rows->count && lsh_row_get(source.rows, first).flags != 0)
		first++;
	if (first == source.rows->count)
		return true;
	if (!aim(target, source.rows->encoding, lsh_row_code(source.rows, first)))
		return false;

	previous = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "lsh absorb", ALLOCSET_DEFAULT_SIZES));
	index->ring = NULL;
	absorbed = lsh_absorb(&target->appender, source);
	target->growth.rows += *moved = absorbed.rows;
	target->growth.pages += absorbed.pages;
	index->ring = ring;
	rewrite_due(target, absorbed.due);
	MemoryContextDelete(MemoryContextSwitchTo(previous));
	return absorbed.is_whole;
}
