/*
 * clustered_segment.c
 *	  A segment whose rows lie in clusters, and those in regions.
 *
 * Rows may be added while a region is being checked.  We check those that it had when
 * its header was read.  Whatever they need, such as wider gaps, was written before
 * them.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/segments/clustered_segment.h"
#include "lsh/segments/region_search.h"
#include "lsh/storage/region.h"

typedef struct RegionCheck
{
	const LshClustering *clustering;
	LshRegion region;
	uint8 **rows; /* a copy of each, by its number; NULL once a pack has named it */
	uint32 numbers;
	uint32 end; /* the rows from this number on are newer than the header */
	uint32 named;

	Centroid *slot;
	Centroid *cluster;
	SignCoder coder;
	SignPack *expected;
	float *vector;
} RegionCheck;

static bool
copy_rows(RegionCheck *check)
{
	const LshRegionHeader *header = check->region.header;
	uint32 per_page = check->clustering->rows_per_page;
	uint32 count = 0;
	uint32 dead = 0;
	Buffer buffer;
	LshRows rows;
	bool is_gone;

	check->numbers = header->pages * per_page;
	check->end = header->row_page * per_page + header->last_rows;
	check->rows = palloc0(check->numbers * sizeof(uint8 *));
	for (uint32 position = 0;
	     BufferIsValid(buffer = lsh_region_lock_next_rows(&check->region, &position,
	                                                      &rows, &is_gone));
	     position++)
	{
		lsh_rows_detach(&rows, buffer, palloc(sizeof(PGAlignedBlock)));
		if (position == header->row_page)
			rows.count = Min(rows.count, header->last_rows);
		for (int i = 0; i < rows.count; i++)
		{
			check->rows[position * per_page + i] = lsh_row_code(&rows, i);
			dead += lsh_row_get(&rows, i).flags != 0;
		}
		count += rows.count;
	}
	if (!is_gone && (count != header->rows || dead < header->dead))
		lsh_region_report(&check->region, "a wrong number of rows");
	return !is_gone;
}

static void
check_row(RegionCheck *check, const LshClusterPack *pack, int position,
          const uint8 *row)
{
	const Geometry *geometry = &check->clustering->geometry;
	int bytes = check->clustering->sign_bytes;

	geometry_restore(geometry, row, check->vector);
	if (!geometry_covers(geometry, check->cluster, row, check->vector) ||
	    !geometry_covers(geometry, check->slot, row, check->vector))
		lsh_region_report(&check->region, "a row that is too far from its centroid");
	if (bytes == 0)
		return;
	sign_coder_put(&check->coder, row, check->vector, check->expected, position);
	if (!sign_packs_agree(check->expected, lsh_signs_of(pack), position, bytes))
		lsh_region_report(&check->region, "signs that are not those of their row");
}

static void
check_pack(void *argument, const LshClusterPack *pack)
{
	RegionCheck *check = argument;

	for (int i = 0; i < pack->count; i++)
	{
		if (pack->rows[i] >= check->end)
			continue;
		if (!check->rows[pack->rows[i]])
			lsh_region_report(&check->region, "a wrong link to a row");
		check_row(check, pack, i, check->rows[pack->rows[i]]);
		check->rows[pack->rows[i]] = NULL;
		check->named++;
	}
}

/* Checks a centroid on a locked page, copies it, and unlocks the page. */
static bool
take_centroid(const RegionCheck *check, Buffer buffer, const Centroid *centroid,
              Centroid *copy)
{
	if (!BufferIsValid(buffer))
		return false;
	lsh_check_centroids(check->clustering, buffer, centroid, 1);
	memcpy(copy, centroid, check->clustering->centroid_size);
	UnlockReleaseBuffer(buffer);
	return true;
}

/* Returns false if the region has been replaced. */
static bool
check_region(RegionCheck *check)
{
	LshRegion *region = &check->region;
	uint32 rows = region->header->rows;
	const Centroid *centroid = NULL;
	Buffer buffer;
	int count;

	buffer =
		lsh_directory_lock_slots(region->directory, region->slot, &centroid, &count);
	if (BufferIsValid(buffer) && lsh_region_link(centroid).id != region->link.id)
	{
		UnlockReleaseBuffer(buffer);
		return false;
	}
	if (!take_centroid(check, buffer, centroid, check->slot) || !copy_rows(check))
		return false;
	check->named = 0;
	for (uint32 cluster = 0; cluster < region->header->clusters; cluster++)
	{
		buffer = lsh_region_lock_clusters(region, cluster, &centroid, &count);
		if (!take_centroid(check, buffer, centroid, check->cluster))
			return false;
		if (check->clustering->sign_bytes > 0)
			sign_coder_centre(&check->coder, check->cluster);
		if (!lsh_region_visit_packs(region, lsh_cluster_link(check->cluster),
		                            check_pack, check))
			return false;
	}
	if (check->named != rows)
		lsh_region_report(region, "a row that is in no cluster");
	return true;
}

static bool
check_regions(const LshSegment *segment, uint32 *key_sums)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "lsh region check", ALLOCSET_DEFAULT_SIZES);
	LshDirectory directory;
	RegionCheck check = {.clustering = &directory.clustering};
	LshRegionLink link;
	bool is_gone;

	if (!lsh_directory_open(&directory, segment))
		return false;
	check.slot = palloc(directory.clustering.centroid_size);
	check.cluster = palloc(directory.clustering.centroid_size);
	check.expected = palloc(directory.clustering.pack_size);
	check.vector = palloc(directory.clustering.geometry.dimensions * sizeof(float));
	if (directory.clustering.sign_bytes > 0)
		check.coder = sign_coder_create(&directory.clustering.geometry);
	for (uint32 slot = 0; lsh_directory_has_slot(&directory, slot, &is_gone);)
	{
		MemoryContext previous = MemoryContextSwitchTo(context);
		bool is_done =
			lsh_directory_read_link(&directory, slot, &link) &&
			(link.id == 0 || (lsh_region_open(&check.region, &directory, slot, link) &&
		                      check_region(&check)));

		MemoryContextSwitchTo(previous);
		MemoryContextReset(context);
		if (!is_done && !lsh_segment_is_listed(segment->index, segment->id))
			return false;
		slot += is_done;
		CHECK_FOR_INTERRUPTS();
	}
	MemoryContextDelete(context);
	return !is_gone;
}

static bool
describe_regions(const LshSegment *segment, LshSegmentRef *totals, StringInfo json)
{
	LshDirectory directory;
	uint32 regions;
	uint32 clusters;

	if (!lsh_directory_open(&directory, segment) ||
	    !lsh_regions_add_up(&directory, totals, &regions, &clusters))
		return false;
	appendStringInfo(json,
	                 "%s{\"rows\": %u, \"search\": \"clusters\", \"regions\": %u, "
	                 "\"clusters\": %u, \"components\": %d, \"bits\": %d}",
	                 json->len ? ", " : "", totals->rows, regions, clusters,
	                 directory.clustering.sign_bytes > 0
	                     ? Min(8 * directory.clustering.sign_bytes,
	                           directory.clustering.geometry.dimensions)
	                     : directory.clustering.geometry.dimensions,
	                 directory.clustering.sign_bytes > 0);
	return true;
}

const LshSegmentMethods lsh_clustered_segment = {
	.search = lsh_search_regions,
	.check = check_regions,
	.describe = describe_regions,
};
