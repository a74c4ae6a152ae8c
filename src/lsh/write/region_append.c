/*
 * region_append.c
 *	  Moves one row into a cluster.
 *
 * A WAL record can change only four pages, which the move itself needs.  So anything
 * else comes first, in records of its own: wider gaps for the centroids, a new page, a
 * new pack.  Each of those does no harm if the move never follows.
 */
#include "postgres.h"

#include "lsh/write/region_append.h"

/*
 * A region takes blocks in runs of this share of its pages, up to MOST_RUN.  Longer
 * runs would need fewer extents, but leave more blocks unused.
 */
#define RUN_DIVISOR 16
#define MOST_RUN 8

/* A move can add a page of rows and one of packs. */
#define PAGES_FOR_MOVE 2

LshAppender
lsh_appender_begin(LshSpace *space, LshDirectory *directory)
{
	const LshClustering *clustering = &directory->clustering;
	LshAppender appender = {.space = space,
	                        .directory = directory,
	                        .vector =
	                            palloc(clustering->geometry.dimensions * sizeof(float)),
	                        .centroid = palloc(clustering->centroid_size)};

	if (clustering->sign_bytes > 0)
		appender.coder = sign_coder_create(&clustering->geometry);
	return appender;
}

bool
lsh_region_has_room(const LshRegion *region)
{
	return (uint32) region->header->pages + PAGES_FOR_MOVE <=
	           lsh_clustering_in(region)->most_pages &&
	       region->header->extent_count + PAGES_FOR_MOVE <= LSH_MAX_EXTENTS;
}

/* Adds our copy of the region's header to a change. */
static void
store_header(LshPageChange *change, const LshRegion *region)
{
	Page page = lsh_change_page(change, region->link.header);
	size_t size = lsh_region_header_size(region->header);

	memcpy(lsh_page_content(page), region->header, size);
	lsh_page_set_used(page, size);
}

static void
reserve_run(LshAppender *appender, LshRegion *region)
{
	LshRegionHeader *header = region->header;
	LshExtent *last = &header->extents[header->extent_count - 1];
	LshRange range = lsh_directory_take(appender->space, appender->directory,
	                                    Min(header->pages / RUN_DIVISOR + 1, MOST_RUN));

	if (last->block + last->length == range.block)
	{
		last->length += range.length;
		return;
	}
	header = region->header =
		repalloc(header, lsh_region_header_size(header) + sizeof(LshExtent));
	header->extents[header->extent_count++] =
		(LshExtent){header->pages, range.block, range.length};
}

/* The page is written first, and becomes the region's when the header says so. */
static void
add_page(LshAppender *appender, LshRegion *region, LshPageKind kind)
{
	LshIndex *index = appender->space->index;
	uint16 position = region->header->pages;
	LshPageChange change;

	if (lsh_extents_pages(region->header->extents, region->header->extent_count) ==
	    position)
		reserve_run(appender, region);
	lsh_page_write(index, lsh_region_block(region, position),
	               (LshStamp){region->link.id, position, kind}, "", 0);
	region->header->pages++;
	if (kind == LSH_PAGE_ROWS)
	{
		region->header->row_page = position;
		region->header->last_rows = 0;
	}
	else
	{
		region->header->pack_page = position;
		region->header->last_packs = 0;
	}
	change = lsh_change_begin(index, NULL);
	store_header(&change, region);
	lsh_change_commit(&change);
	lsh_space_let_go(appender->space);
	appender->added_pages++;
}

/* Where a centroid is stored. */
typedef struct Stored
{
	BlockNumber block;
	size_t offset;
} Stored;

/* Copies a centroid from a locked page, and widens its gaps to cover the row. */
static Stored
cover_row(LshAppender *appender, Buffer buffer, const Centroid *centroid,
          const uint8 *row)
{
	const LshClustering *clustering = &appender->directory->clustering;
	Stored stored = {BufferGetBlockNumber(buffer),
	                 (const char *) centroid - BufferGetPage(buffer)};

	memcpy(appender->centroid, centroid, clustering->centroid_size);
	UnlockReleaseBuffer(buffer);
	if (geometry_cover(&clustering->geometry, appender->centroid, row,
	                   appender->vector))
	{
		LshPageChange change = lsh_change_begin(clustering->index, NULL);

		*(Centroid *) (lsh_change_page(&change, stored.block) + stored.offset) =
			*appender->centroid;
		lsh_change_commit(&change);
	}
	return stored;
}

/* Puts an empty pack at the start of a cluster's chain, and returns its number. */
static uint32
add_pack(LshAppender *appender, LshRegion *region, Stored stored, LshClusterLink link)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	LshRegionHeader *header;
	LshClusterPack *pack;
	LshPageChange change;
	Page page;

	if (region->header->last_packs == clustering->packs_per_page)
		add_page(appender, region, LSH_PAGE_PACKS);
	header = region->header;
	change = lsh_change_begin(clustering->index, NULL);
	page = lsh_change_page(&change, lsh_region_block(region, header->pack_page));
	if (!lsh_page_is(page, LSH_PAGE_PACKS, region->link.id) ||
	    lsh_page_used(page) != header->last_packs * clustering->pack_size)
		lsh_region_report(region, "an unsound page of packs");
	pack = lsh_cluster_pack_at(clustering, lsh_page_content(page), header->last_packs);
	memset(pack, 0, clustering->pack_size);
	pack->older = link.newest_pack;
	link.newest_pack = (uint16) (header->pack_page * clustering->packs_per_page +
	                             header->last_packs++);
	link.chained++;
	header->longest_chain = Max(header->longest_chain, link.chained);
	lsh_page_set_used(page, header->last_packs * clustering->pack_size);
	lsh_set_cluster_link(
		(Centroid *) (lsh_change_page(&change, stored.block) + stored.offset), link);
	store_header(&change, region);
	lsh_change_commit(&change);
	return link.newest_pack;
}

/* Returns the number of a pack of the cluster that has room. */
static uint32
find_pack(LshAppender *appender, LshRegion *region, Stored stored)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	LshClusterLink link = lsh_cluster_link(appender->centroid);
	uint32 number =
		link.newest_pack ? link.newest_pack : link.first_pack + link.packs - 1;
	uint32 place = number % clustering->packs_per_page;
	void *content;
	Buffer buffer = lsh_region_lock_packs(region, number / clustering->packs_per_page,
	                                      place + 1, &content);
	bool has_room =
		lsh_cluster_pack_at(clustering, content, place)->count < KERNELS_PACK_SIZE;

	UnlockReleaseBuffer(buffer);
	return has_room ? number : add_pack(appender, region, stored, link);
}

static void
move_row(LshAppender *appender, LshRegion *region, uint32 pack_number,
         LshMovedRow moved)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	LshRegionHeader *header = region->header;
	LshPageChange change = lsh_change_begin(clustering->index, NULL);
	Page rows = lsh_change_page(&change, lsh_region_block(region, header->row_page));
	Page packs = lsh_change_page(
		&change, lsh_region_block(region, pack_number / clustering->packs_per_page));
	LshClusterPack *pack = lsh_cluster_pack_at(
		clustering, lsh_page_content(packs), pack_number % clustering->packs_per_page);

	if (!lsh_page_is(rows, LSH_PAGE_ROWS, region->link.id) ||
	    lsh_page_used(rows) != header->last_rows * clustering->row_size)
		lsh_region_report(region, "an unsound page of rows");

	/* A damaged list of spares may have put a new page in the pack's place. */
	if (!lsh_page_is(packs, LSH_PAGE_PACKS, region->link.id))
		lsh_region_report(region, "an unsound page of packs");
	memcpy((uint8 *) lsh_page_content(rows) + lsh_page_used(rows), moved.row,
	       clustering->row_size);
	lsh_page_set_used(rows, lsh_page_used(rows) + clustering->row_size);
	if (clustering->sign_bytes > 0)
		sign_coder_put(&appender->coder, moved.row, appender->vector,
		               lsh_signs_of(pack), pack->count);
	pack->rows[pack->count++] =
		(uint16) (header->row_page * clustering->rows_per_page + header->last_rows++);
	header->rows++;
	store_header(&change, region);
	lsh_row_mark_dead((uint8 *) lsh_change_page(&change, moved.block) + moved.offset,
	                  &clustering->encoding);
	lsh_change_commit(&change);
}

void
lsh_region_append(LshAppender *appender, LshRegion *region, uint32 cluster,
                  LshMovedRow moved)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	const Centroid *centroid;
	Buffer buffer;
	uint32 pack;
	int count;

	geometry_restore(&clustering->geometry, moved.row, appender->vector);
	buffer =
		lsh_directory_lock_slots(appender->directory, region->slot, &centroid, &count);
	cover_row(appender, buffer, centroid, moved.row);
	buffer = lsh_region_lock_clusters(region, cluster, &centroid, &count);
	pack =
		find_pack(appender, region, cover_row(appender, buffer, centroid, moved.row));
	if (region->header->last_rows == clustering->rows_per_page)
		add_page(appender, region, LSH_PAGE_ROWS);
	if (clustering->sign_bytes > 0)
		sign_coder_centre(&appender->coder, appender->centroid);
	move_row(appender, region, pack, moved);
}
