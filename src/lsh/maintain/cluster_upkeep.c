/*
 * cluster_upkeep.c
 *	  Moves rows into clustered segments, and keeps their regions in shape.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "utils/memutils.h"

#include "lsh/maintain/cluster_target.h"
#include "lsh/maintain/cluster_upkeep.h"
#include "lsh/maintain/merge.h"
#include "lsh/storage/pending.h"
#include "lsh/write/region_write.h"

/* A region with under this share of a full one's rows is joined with its neighbour. */
#define LEAST_REGION_SHARE 0.08

/* The directory is written again if over this share of its slots is empty. */
#define MOST_EMPTY_SHARE 0.5

/* An insert reads at most this many pages to drop a drained segment: 16 MB. */
#define MOST_DROPPED_PAGES (16 * 1024 * 1024 / BLCKSZ)

bool
lsh_is_clustered_encoding(LshIndex *index, const LshEncoding *encoding)
{
	LshClustering clustering;

	return lsh_clustering_of(index, encoding, &clustering);
}

static MemoryContext
enter_new_context(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "lsh clusters", ALLOCSET_DEFAULT_SIZES));
}

/* An insert stops once it has written a region, which is the longest of its steps. */
static inline bool
may_go_on(const LshTarget *target)
{
	return !target->has_rewritten || target->maintenance->maintainer != LSH_BY_INSERT;
}

uint32
lsh_clusters_take_pending(LshMaintenance *maintenance, uint32 pages, bool *is_stuck)
{
	MemoryContext previous = enter_new_context();
	LshTarget target = {.maintenance = maintenance};
	LshPendingRef page;
	PGAlignedBlock copy;
	uint32 cleared = 0;
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	*is_stuck = false;
	for (page = meta.head; cleared < pages && may_go_on(&target) && !*is_stuck;)
	{
		LshPendingRows rows;
		LshSourcePage source = {page.block, &copy, &rows.areas[LSH_PENDING_ENTRIES]};
		uint32 moved;

		lsh_pending_copy_next(maintenance->index, &page, &copy, &rows);
		if (source.rows->count > 0 && lsh_encoding_is_complete(source.rows->encoding))
		{
			if (!lsh_is_clustered_encoding(maintenance->index, source.rows->encoding))
				break;
			*is_stuck = !lsh_target_absorb(&target, source, &moved);
		}
		cleared += !*is_stuck;
	}
	lsh_target_settle(&target);
	MemoryContextDelete(MemoryContextSwitchTo(previous));
	return cleared;
}

/* Returns the newest segment that is still to be drained, or NULL. */
static LshSegment *
find_undrained(LshIndex *index, const LshMeta *meta)
{
	for (uint32 place = meta->segment_count; place-- > 0;)
	{
		LshSegment *segment = lsh_segment_open(index, &meta->segments[place]);

		if (!lsh_segment_is_clustered(segment) &&
		    lsh_is_clustered_encoding(index, &segment->header->encoding))
			return segment;
		pfree(segment);
	}
	return NULL;
}

/*
 * Opens the directory that records how far draining has come, which is that of the
 * oldest clustered segment.  Returns false if there is none.
 */
static bool
open_recorder(LshIndex *index, LshDirectory *directory)
{
	LshMeta *meta = palloc(sizeof(LshMeta));

	lsh_meta_read(index, meta);
	for (uint32 place = 0; place < meta->segment_count; place++)
	{
		LshSegment *segment = lsh_segment_open(index, &meta->segments[place]);

		if (lsh_segment_is_clustered(segment))
			return lsh_directory_open(directory, segment);
	}
	return false;
}

static void
note_progress(LshIndex *index, uint64 id, uint32 page, uint32 moved)
{
	LshDirectory recorder;

	if (moved > 0)
	{
		LshMetaChange change = lsh_meta_begin_change(index);

		lsh_meta_find(change.meta, id)->dead += moved;
		lsh_meta_commit_change(&change);
	}
	if (open_recorder(index, &recorder))
	{
		LshDirectoryChange mark = lsh_directory_begin_change(&recorder);

		mark.header->drained_id = id;
		mark.header->drained_page = page;
		lsh_directory_commit_change(&recorder, &mark);
	}
}

/*
 * Only NULLs are left in a drained segment, and a merge takes them to one of their own.
 * The merge is also needed if a cancel has left the number of dead rows too low.  It
 * reads the whole segment, so an insert leaves a large one to VACUUM.
 */
static void
drop_drained(LshMaintenance *maintenance, uint64 id)
{
	LshMeta *meta = palloc(sizeof(LshMeta));
	const LshSegmentRef *segment;
	LshSelection source = {.count = 1};
	LshWritten written = {0};
	LshJob job;

	lsh_meta_read(maintenance->index, meta);
	segment = lsh_meta_find(meta, id);
	source.places[0] = (uint8) (segment - meta->segments);
	if (lsh_live_rows(segment) > 0)
		source.pages = segment->pages;
	if (maintenance->maintainer == LSH_BY_INSERT &&
	    source.pages > lsh_job_allowed_pages(maintenance, meta, MOST_DROPPED_PAGES))
		return;
	lsh_job_stake(maintenance, source.pages);
	job = lsh_job_begin(maintenance, meta);
	if (source.pages > 0)
		written = lsh_merge(&maintenance->space, segment, 1, job.pause);
	lsh_job_end(maintenance, job);
	lsh_job_publish(maintenance, &source, written, NULL);
}

static bool
drain_segment(LshMaintenance *maintenance, const LshSegment *segment, uint32 pages)
{
	LshTarget target = {.maintenance = maintenance};
	LshDirectory recorder;
	bool has_recorder = open_recorder(maintenance->index, &recorder);
	uint32 first = has_recorder && recorder.header->drained_id == segment->id
	                   ? recorder.header->drained_page
	                   : 0;
	uint32 page = first;
	uint32 total = 0;
	bool is_whole = true;
	PGAlignedBlock copy;

	/* Until a row has been moved, there may be nowhere to record our progress. */
	while (is_whole && page < segment->row_pages && pages > 0 && may_go_on(&target))
	{
		LshRows rows;
		Buffer buffer = lsh_segment_lock_rows(segment, page, &rows);
		LshSourcePage source = {BufferGetBlockNumber(buffer), &copy, &rows};
		uint32 moved;

		lsh_rows_detach(&rows, buffer, &copy);
		is_whole = lsh_target_absorb(&target, source, &moved);
		page += is_whole;
		total += moved;
		pages -= has_recorder || total > 0;
		CHECK_FOR_INTERRUPTS();
	}
	lsh_target_settle(&target);
	if (page > first || total > 0)
		note_progress(maintenance->index, segment->id, page, total);
	if (page >= segment->row_pages)
		drop_drained(maintenance, segment->id);
	return is_whole;
}

bool
lsh_clusters_drain(LshMaintenance *maintenance, uint32 pages)
{
	MemoryContext previous = enter_new_context();
	const LshSegment *segment;
	LshMeta meta;
	bool has_more;

	lsh_meta_read(maintenance->index, &meta);
	segment = find_undrained(maintenance->index, &meta);
	has_more = segment && drain_segment(maintenance, segment, pages);
	MemoryContextDelete(MemoryContextSwitchTo(previous));
	return has_more;
}

/* Returns the slot of the region whose centroid is nearest to that of another. */
static uint32
nearest_region(const LshDirectory *directory, uint32 own)
{
	int dimensions = directory->clustering.geometry.dimensions;
	CentroidQuery query = centroid_query_create(dimensions);
	float *vector = palloc(dimensions * sizeof(float));
	CentroidChoice choices[2];
	const Centroid *slots;
	int count;
	Buffer buffer = lsh_directory_lock_slots(directory, own, &slots, &count);

	centroid_restore(slots, dimensions, vector);
	UnlockReleaseBuffer(buffer);
	centroid_query_set(&query, vector);
	centroid_choices_clear(choices, lengthof(choices));
	for (uint32 slot = 0; slot < directory->header->slots; slot += count)
	{
		buffer = lsh_directory_lock_slots(directory, slot, &slots, &count);
		centroids_choose(&query, slots, count, slot, choices, lengthof(choices));
		UnlockReleaseBuffer(buffer);
	}
	pfree(vector);
	centroid_query_free(&query);
	return choices[choices[0].number == own].number;
}

/* Returns how many pages it has written again. */
static uint32
tidy_region(LshTarget *target, LshRegion *region)
{
	const LshRegionHeader *header = region->header;
	uint32 live = header->rows - Min(header->dead, header->rows);
	uint32 other = CENTROID_NONE;
	LshRegion pair[LSH_MOST_REPLACED];

	if (live > 0 &&
	    live < LEAST_REGION_SHARE * lsh_region_full_rows(lsh_clustering_in(region)) &&
	    header->dead > LSH_MAX_WASTED_SHARE * header->rows)
		other = nearest_region(&target->directory, region->slot);
	if (other != CENTROID_NONE)
	{
		pair[other < region->slot] = *region;
		lsh_region_open_nearest(&pair[other > region->slot], &target->directory, other);
		lsh_target_rewrite(target, pair, lengthof(pair));
	}
	else if (live == 0 || header->dead > LSH_MAX_WASTED_SHARE * header->rows ||
	         lsh_region_is_due(region))
		lsh_target_rewrite(target, region, 1);
	else
		return 0;
	return header->pages;
}

/* The pause may move rows into this very segment, so the header is read again. */
static void
tidy_regions(LshTarget *target, LshPause pause)
{
	for (uint32 slot = 0; slot < target->directory.header->slots; slot++)
	{
		MemoryContext previous = enter_new_context();
		LshRegion region;
		uint32 pages = 1;

		if (lsh_region_open_slot(&region, &target->directory, slot))
			pages += tidy_region(target, &region);
		MemoryContextDelete(MemoryContextSwitchTo(previous));
		while (pages-- > 0)
			lsh_pause(pause);
		lsh_directory_refresh(&target->directory);
	}
}

typedef struct SlotReader
{
	const LshDirectory *directory;
	uint32 next;
	Centroid *copy;
} SlotReader;

static const Centroid *
next_full_slot(void *argument)
{
	SlotReader *reader = argument;

	do
	{
		const Centroid *slot;
		int count;
		Buffer buffer =
			lsh_directory_lock_slots(reader->directory, reader->next++, &slot, &count);

		memcpy(reader->copy, slot, reader->directory->clustering.centroid_size);
		UnlockReleaseBuffer(buffer);
	} while (lsh_region_link(reader->copy).id == 0);
	return reader->copy;
}

/*
 * Puts the exact numbers on the metapage, with a new directory if few slots are used.
 */
static void
recount(LshMaintenance *maintenance, LshDirectory *directory, uint32 place)
{
	LshSegmentRef totals = {.id = directory->id, .header = directory->block};
	LshClustering clustering = directory->clustering;
	uint32 regions;
	uint32 clusters;

	lsh_regions_add_up(directory, &totals, &regions, &clusters);
	if (regions == 0)
		totals = (LshSegmentRef){0};
	else if (regions < (1 - MOST_EMPTY_SHARE) * directory->header->slots)
	{
		SlotReader reader = {directory, 0, palloc(clustering.centroid_size)};
		LshSegmentRef shorter;

		clustering.encoding = directory->header->encoding;
		shorter =
			lsh_directory_create(&maintenance->space, &clustering,
		                         (LshSlotSource){next_full_slot, &reader, regions});
		totals.pages += shorter.pages - lsh_directory_pages(directory);
		totals.id = shorter.id;
		totals.header = shorter.header;
	}
	lsh_job_publish(maintenance, &(LshSelection){1, {(uint8) place}, 0},
	                (LshWritten){.coded = totals}, NULL);
}

void
lsh_clusters_tidy(LshMaintenance *maintenance)
{
	MemoryContext previous = enter_new_context();
	LshMeta *meta = palloc(sizeof(LshMeta));

	lsh_meta_read(maintenance->index, meta);
	for (uint32 place = meta->segment_count; place-- > 0;)
	{
		LshSegment *segment =
			lsh_segment_open(maintenance->index, &meta->segments[place]);
		LshTarget target = {.maintenance = maintenance};
		LshJob job;

		if (!lsh_segment_is_clustered(segment))
			continue;
		lsh_target_open(&target, segment);
		job = lsh_job_begin(maintenance, meta);
		tidy_regions(&target, job.pause);
		lsh_job_end(maintenance, job);
		recount(maintenance, &target.directory, place);
		lsh_meta_read(maintenance->index, meta);
	}
	MemoryContextDelete(MemoryContextSwitchTo(previous));
}
