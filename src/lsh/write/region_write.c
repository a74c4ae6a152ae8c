/*
 * region_write.c
 *	  Collects rows in memory, and writes them as one or more regions.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/vectors/quantize.h"
#include "lsh/write/region_write.h"

/*
 * An insert may have to divide a full region, which takes about 10 ms for each megabyte
 * and 3 ms for each thousand rows.  Smaller regions would make the directory longer,
 * and every query reads all of that.
 */
#define FULL_PAGES 384
#define MOST_FULL_ROWS 10000

/* A region is written with at most this share of a full one's rows. */
#define MOST_WRITTEN_SHARE 0.75

/*
 * With smaller clusters a query reads fewer rows, but more centroids and more pages.
 * Its time is nearly the same from 64 to 128 rows.
 */
#define CLUSTER_ROWS 104
#define LEAST_CLUSTERS_WHEN_FULL 6

typedef struct RegionWriter
{
	LshSpace *space;
	LshDirectory *directory;
	const LshClustering *clustering;
	const uint8 *rows;
	SignCoder coder;
	float *vector;

	/* The region that is being written. */
	uint64 id;
	LshRegionHeader *header;
	PGAlignedBlock header_page;
	PGAlignedBlock row_page;
	PGAlignedBlock pack_page;
} RegionWriter;

uint32
lsh_region_full_rows(const LshClustering *clustering)
{
	/* A cluster's last pack is half empty, so a pack has about 28 rows. */
	double pages_each =
		1.0 / clustering->rows_per_page + 1.0 / clustering->packs_per_page / 28;
	uint32 pages = Min(FULL_PAGES, clustering->most_pages * 2 / 3);

	return (uint32) Min(pages / pages_each, MOST_FULL_ROWS);
}

uint32
lsh_cluster_rows(const LshClustering *clustering)
{
	return Min(CLUSTER_ROWS,
	           lsh_region_full_rows(clustering) / LEAST_CLUSTERS_WHEN_FULL);
}

const uint8 *
lsh_place_of(const LshClustering *clustering, const uint8 *row)
{
	int dimensions = clustering->geometry.dimensions;
	float *scratch;
	uint8 *place;

	if (geometry_is_own_place(&clustering->geometry, row))
		return row;
	scratch = palloc(dimensions * sizeof(float));
	place = palloc(quantize_code_size(dimensions));
	geometry_make_place(&clustering->geometry, row, place, scratch);
	pfree(scratch);
	return place;
}

LshRegionRows
lsh_region_rows_begin(const LshClustering *clustering, int capacity)
{
	return (LshRegionRows){.clustering = clustering,
	                       .rows = palloc(capacity * clustering->row_size),
	                       .members = palloc(capacity * sizeof(Member))};
}

void
lsh_region_rows_add(LshRegionRows *rows, const uint8 *row, uint32 group)
{
	size_t size = rows->clustering->row_size;
	const uint8 *copy = memcpy(rows->rows + rows->count * size, row, size);

	rows->members[rows->count] =
		(Member){lsh_place_of(rows->clustering, copy), rows->count, group};
	rows->count++;
	rows->groups = Max(rows->groups, group + 1);
}

static void
write_page(RegionWriter *writer, uint32 position, LshPageKind kind, const void *content,
           size_t size)
{
	lsh_page_write(writer->space->index,
	               lsh_extents_block(writer->header->extents,
	                                 writer->header->extent_count, position),
	               (LshStamp){writer->id, position, kind}, content, size);
	CHECK_FOR_INTERRUPTS();
}

static void
write_rows(RegionWriter *writer)
{
	write_page(writer, writer->header->row_page, LSH_PAGE_ROWS, writer->row_page.data,
	           writer->header->last_rows * writer->clustering->row_size);
}

static void
write_packs(RegionWriter *writer)
{
	write_page(writer, writer->header->pack_page, LSH_PAGE_PACKS,
	           writer->pack_page.data,
	           writer->header->last_packs * writer->clustering->pack_size);
}

/* A cluster has a pack even if it has no row, so that rows can be added to it. */
static inline uint32
packs_for(const ArrangedCluster *cluster)
{
	return Max(lsh_pages_for(cluster->count, KERNELS_PACK_SIZE), 1);
}

static LshRange
take_blocks(const RegionWriter *writer, uint32 most)
{
	LshRange range = {.length = most};

	if (writer->directory)
		return lsh_directory_take(writer->space, writer->directory, most);
	range.block = lsh_space_take(writer->space, most);
	lsh_space_hold_range(writer->space, range);
	return range;
}

/* Works out where the region's pages go, and takes their blocks. */
static void
begin_region(RegionWriter *writer, const ArrangedRegion *region)
{
	const LshClustering *clustering = writer->clustering;
	LshRegionHeader *header = writer->header;
	uint32 first_packs =
		1 + lsh_pages_for(region->count, clustering->centroids_per_page);
	uint32 packs = 0;
	uint32 first_rows;
	uint32 pages;

	for (int i = 0; i < region->count; i++)
		packs += packs_for(&region->clusters[i]);
	first_rows = first_packs + lsh_pages_for(packs, clustering->packs_per_page);
	pages = first_rows + Max(lsh_pages_for(region->rows, clustering->rows_per_page), 1);
	if (pages > clustering->most_pages)
		elog(ERROR, "lsh region has too many pages");

	writer->id = lsh_meta_take_id(clustering->index);
	*header = (LshRegionHeader){.rows = region->rows,
	                            .first_rows = region->rows,
	                            .clusters = (uint16) region->count,
	                            .pages = (uint16) pages,
	                            .row_page = (uint16) first_rows,
	                            .pack_page = (uint16) first_packs};
	for (uint32 taken = 0; taken < pages;)
	{
		LshRange range = take_blocks(writer, pages - taken);

		header->extents[header->extent_count++] =
			(LshExtent){taken, range.block, range.length};
		taken += range.length;
	}
}

static LshClusterPack *
add_pack(RegionWriter *writer)
{
	LshRegionHeader *header = writer->header;

	if (header->last_packs == writer->clustering->packs_per_page)
	{
		write_packs(writer);
		header->pack_page++;
		header->last_packs = 0;
	}
	return memset(lsh_cluster_pack_at(writer->clustering, writer->pack_page.data,
	                                  header->last_packs++),
	              0, writer->clustering->pack_size);
}

/* Returns the row's number. */
static uint16
add_row(RegionWriter *writer, const uint8 *row)
{
	const LshClustering *clustering = writer->clustering;
	LshRegionHeader *header = writer->header;

	if (header->last_rows == clustering->rows_per_page)
	{
		write_rows(writer);
		header->row_page++;
		header->last_rows = 0;
	}
	memcpy(writer->row_page.data + header->last_rows * clustering->row_size, row,
	       clustering->row_size);
	return (uint16) (header->row_page * clustering->rows_per_page +
	                 header->last_rows++);
}

static void
write_cluster(RegionWriter *writer, const ArrangedCluster *cluster, Centroid *slot)
{
	const LshClustering *clustering = writer->clustering;
	const Geometry *geometry = &clustering->geometry;
	LshClusterPack *pack = add_pack(writer);

	lsh_set_cluster_link(
		cluster->centroid,
		(LshClusterLink){.first_pack = (uint16) (writer->header->pack_page *
	                                                 clustering->packs_per_page +
	                                             writer->header->last_packs - 1),
	                     .packs = (uint16) packs_for(cluster)});
	if (clustering->sign_bytes > 0)
		sign_coder_centre(&writer->coder, cluster->centroid);
	for (int i = 0; i < cluster->count; i++)
	{
		const uint8 *row =
			writer->rows + cluster->members[i].row * clustering->row_size;

		if (pack->count == KERNELS_PACK_SIZE)
			pack = add_pack(writer);
		geometry_restore(geometry, row, writer->vector);
		geometry_cover(geometry, cluster->centroid, row, writer->vector);
		geometry_cover(geometry, slot, row, writer->vector);
		if (clustering->sign_bytes > 0)
			sign_coder_put(&writer->coder, row, writer->vector, lsh_signs_of(pack),
			               pack->count);
		pack->rows[pack->count++] = add_row(writer, row);
	}
}

static void
write_centroids(RegionWriter *writer, const ArrangedRegion *region)
{
	const LshClustering *clustering = writer->clustering;
	int per_page = (int) clustering->centroids_per_page;
	PGAlignedBlock page;

	for (int first = 0; first < region->count; first += per_page)
	{
		int count = Min(per_page, region->count - first);

		for (int i = 0; i < count; i++)
			memcpy(lsh_centroid_at(clustering, page.data, i),
			       region->clusters[first + i].centroid, clustering->centroid_size);
		write_page(writer, 1 + first / per_page, LSH_PAGE_CLUSTERS, page.data,
		           count * clustering->centroid_size);
	}
}

static void
write_region(RegionWriter *writer, const ArrangedRegion *region, Centroid *slot)
{
	memcpy(slot, region->centroid, writer->clustering->centroid_size);
	begin_region(writer, region);
	for (int i = 0; i < region->count; i++)
		write_cluster(writer, &region->clusters[i], slot);
	write_packs(writer);
	write_rows(writer);
	write_centroids(writer, region);
	write_page(writer, 0, LSH_PAGE_REGION, writer->header,
	           lsh_region_header_size(writer->header));
	lsh_set_region_link(slot,
	                    (LshRegionLink){writer->id, writer->header->extents[0].block});
}

static LshNewRegions
write_arrangement(LshSpace *space, LshDirectory *directory, const LshRegionRows *rows,
                  Arrangement arrangement)
{
	const LshClustering *clustering = rows->clustering;
	RegionWriter *writer = palloc(sizeof(RegionWriter));
	LshNewRegions written = {palloc(arrangement.count * clustering->centroid_size),
	                         arrangement.count, 0};

	writer->space = space;
	writer->directory = directory;
	writer->clustering = clustering;
	writer->rows = rows->rows;
	writer->vector = palloc(clustering->geometry.dimensions * sizeof(float));
	writer->header = (LshRegionHeader *) writer->header_page.data;
	if (clustering->sign_bytes > 0)
		writer->coder = sign_coder_create(&clustering->geometry);
	for (int i = 0; i < arrangement.count; i++)
	{
		write_region(writer, &arrangement.regions[i],
		             lsh_centroid_at(clustering, written.slots, i));
		written.pages += writer->header->pages;
	}
	return written;
}

LshNewRegions
lsh_regions_write(LshSpace *space, LshDirectory *directory, LshRegionRows *rows)
{
	const LshClustering *clustering = rows->clustering;
	ArrangeSizes sizes = {
		clustering->geometry.dimensions, (int) lsh_cluster_rows(clustering),
		(int) (MOST_WRITTEN_SHARE * lsh_region_full_rows(clustering))};

	return write_arrangement(space, directory, rows,
	                         arrange(rows->members, rows->count, rows->groups, sizes));
}

LshNewRegions
lsh_regions_write_empty(LshSpace *space, const LshClustering *clustering,
                        const uint8 *row)
{
	Member first = {.place = lsh_place_of(clustering, row)};
	Centroid *centroid = palloc(clustering->centroid_size);
	ArrangedCluster cluster = {.centroid = centroid};
	ArrangedRegion region = {.centroid = centroid, .clusters = &cluster, .count = 1};

	members_average(&first, 1, clustering->geometry.dimensions, centroid);
	return write_arrangement(space, NULL, &(LshRegionRows){.clustering = clustering},
	                         (Arrangement){&region, 1});
}
