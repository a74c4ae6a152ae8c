/*
 * region_rewrite.c
 *	  Writes a region again, without its dead rows, and divided if it is too large.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/maintain/region_rewrite.h"
#include "lsh/write/region_write.h"

/*
 * A region is due when it has doubled, so a row is written about twice more in its
 * life. It is also due when a single cluster has gained this share of its rows, as
 * happens when rows of a new topic come.
 */
#define MOST_CHAIN_SHARE 0.25
#define LEAST_DUE_CLUSTERS 3

/* Rows are added in runs of a few pages, so extents run short only in a rare case. */
#define MOST_EXTENTS (LSH_MAX_EXTENTS / 2)

#define NO_GROUP PG_UINT32_MAX

typedef struct Labels
{
	const LshRegion *region;
	uint32 *groups; /* for each row number */
	uint32 numbers;
	uint32 group; /* of the cluster that is being read */
} Labels;

bool
lsh_region_is_due(const LshRegion *region)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	const LshRegionHeader *header = region->header;
	uint32 cluster_rows = lsh_cluster_rows(clustering);

	return header->rows >= Min(lsh_region_full_rows(clustering),
	                           2 * header->first_rows + 2 * cluster_rows) ||
	       header->longest_chain * KERNELS_PACK_SIZE >
	           Max(MOST_CHAIN_SHARE * header->rows,
	               LEAST_DUE_CLUSTERS * cluster_rows) ||
	       header->extent_count > MOST_EXTENTS ||
	       header->pages > clustering->most_pages / 8 * 7;
}

static void
label_rows(void *argument, const LshClusterPack *pack)
{
	Labels *labels = argument;

	for (int i = 0; i < pack->count; i++)
	{
		if (pack->rows[i] >= labels->numbers)
			lsh_region_report(labels->region, "a link past its end");
		labels->groups[pack->rows[i]] = labels->group;
	}
}

/* Returns the group of each row number.  Each cluster is a group, from "first" on. */
static uint32 *
read_groups(LshRegion *region, uint32 first)
{
	uint32 numbers = region->header->pages * lsh_clustering_in(region)->rows_per_page;
	Labels labels = {region, palloc(numbers * sizeof(uint32)), numbers, first};

	memset(labels.groups, 0xFF, numbers * sizeof(uint32));
	for (uint32 cluster = 0; cluster < region->header->clusters; cluster++)
	{
		const Centroid *centroid;
		int count;
		Buffer buffer = lsh_region_lock_clusters(region, cluster, &centroid, &count);
		LshClusterLink link = lsh_cluster_link(centroid);

		UnlockReleaseBuffer(buffer);
		labels.group = first + cluster;
		lsh_region_visit_packs(region, link, label_rows, &labels);
	}
	return labels.groups;
}

static void
read_live_rows(LshRegion *region, LshRegionRows *result)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	const uint32 *groups = read_groups(region, result->groups);
	uint32 seen = 0;
	Buffer buffer;
	LshRows rows;
	bool is_gone;

	for (uint32 position = 0; BufferIsValid(
			 buffer = lsh_region_lock_next_rows(region, &position, &rows, &is_gone));
	     position++)
	{
		const uint32 *group = groups + (size_t) position * clustering->rows_per_page;

		for (int i = 0; i < rows.count; i++)
		{
			if (group[i] == NO_GROUP || ++seen > region->header->rows)
				lsh_region_report(region, "a row that is in no cluster");
			if (lsh_row_checked(clustering->index, &rows, i).flags == 0)
				lsh_region_rows_add(result, lsh_row_code(&rows, i), group[i]);
		}
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
	}
}

LshGrowth
lsh_regions_rewrite(LshSpace *space, LshDirectory *directory, LshRegion *regions,
                    int count)
{
	MemoryContext previous = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "lsh region", ALLOCSET_DEFAULT_SIZES));
	LshGrowth growth = {0};
	LshNewRegions written;
	LshRegionRows rows;

	for (int i = 0; i < count; i++)
	{
		growth.rows -= regions[i].header->rows;
		growth.dead -= regions[i].header->dead;
		growth.pages -= regions[i].header->pages;
	}
	rows = lsh_region_rows_begin(&directory->clustering, (int) -growth.rows);
	for (int i = 0; i < count; i++)
		read_live_rows(&regions[i], &rows);
	written = lsh_regions_write(space, directory, &rows);
	lsh_directory_replace(space, directory, regions, count, written.slots,
	                      written.count);
	growth.rows += rows.count;
	growth.pages += written.pages;
	MemoryContextDelete(MemoryContextSwitchTo(previous));
	return growth;
}
