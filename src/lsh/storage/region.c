/*
 * region.c
 *	  Reading a region of a clustered segment.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "lsh/storage/buffer_hints.h"
#include "lsh/storage/region.h"

#define ANY_KIND 0

void
lsh_region_report(const LshRegion *region, const char *what)
{
	lsh_report_damage(lsh_clustering_in(region)->index,
	                  "The region that starts in block %u has %s.", region->link.header,
	                  what);
}

/* A page with another stamp is damage only if the region is still in its slot. */
static Buffer
lock_block(const LshRegion *region, BlockNumber block, uint32 position, uint32 kind)
{
	LshIndex *index = lsh_clustering_in(region)->index;
	Buffer buffer = lsh_page_lock(index, block, BUFFER_LOCK_SHARE);
	const LshStamp *stamp = lsh_page_stamp(BufferGetPage(buffer));
	LshRegionLink link;

	if (likely(stamp->owner == region->link.id && stamp->position == position &&
	           (kind == ANY_KIND
	                ? stamp->kind == LSH_PAGE_ROWS || stamp->kind == LSH_PAGE_PACKS
	                : stamp->kind == kind)))
		return buffer;
	UnlockReleaseBuffer(buffer);
	if (lsh_directory_read_link(region->directory, region->slot, &link) &&
	    link.id == region->link.id &&
	    lsh_segment_is_listed(index, region->directory->id))
		lsh_report_damage(index, "Block %u is not page %u of region %llu.", block,
		                  position, (unsigned long long) link.id);
	return InvalidBuffer;
}

static bool
header_is_sound(const LshRegion *region, size_t size)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	const LshRegionHeader *header = region->header;
	uint32 first_data = lsh_region_first_data(region);

	return size == lsh_region_header_size(header) &&
	       header->extent_count <= LSH_MAX_EXTENTS && header->clusters > 0 &&
	       header->pages <= clustering->most_pages &&
	       lsh_extents_pages(header->extents, header->extent_count) >= header->pages &&
	       header->row_page >= first_data && header->row_page < header->pages &&
	       header->pack_page >= first_data && header->pack_page < header->pages &&
	       header->last_rows <= clustering->rows_per_page &&
	       header->last_packs <= clustering->packs_per_page &&
	       header->rows <= header->pages * clustering->rows_per_page &&
	       header->extents[0].block == region->link.header;
}

bool
lsh_region_refresh(LshRegion *region)
{
	Buffer buffer = lock_block(region, region->link.header, 0, LSH_PAGE_REGION);
	size_t size;

	if (!BufferIsValid(buffer))
		return false;
	size = Max(lsh_page_used(BufferGetPage(buffer)), sizeof(LshRegionHeader));
	region->header = region->header ? repalloc(region->header, size) : palloc(size);
	memcpy(region->header, lsh_page_content(BufferGetPage(buffer)), size);
	UnlockReleaseBuffer(buffer);
	if (!header_is_sound(region, size))
		lsh_region_report(region, "a header that contradicts itself");
	return true;
}

bool
lsh_region_open(LshRegion *region, const LshDirectory *directory, uint32 slot,
                LshRegionLink link)
{
	*region = (LshRegion){directory, slot, link, NULL};
	return lsh_region_refresh(region);
}

bool
lsh_region_open_slot(LshRegion *region, const LshDirectory *directory, uint32 slot)
{
	LshRegionLink link;

	return lsh_directory_read_link(directory, slot, &link) && link.id != 0 &&
	       lsh_region_open(region, directory, slot, link);
}

void
lsh_region_open_nearest(LshRegion *region, const LshDirectory *directory, uint32 slot)
{
	if (slot == CENTROID_NONE || !lsh_region_open_slot(region, directory, slot))
		lsh_report_damage(directory->clustering.index,
		                  "The directory in block %u leads to no region.",
		                  directory->block);
}

void
lsh_region_close(LshRegion *region)
{
	if (region->header)
		pfree(region->header);
	region->header = NULL;
}

/*
 * A link that was read after the header may lead to a page that has been added since.
 */
static Buffer
lock_page(LshRegion *region, uint32 position, uint32 kind)
{
	if (unlikely(position >= region->header->pages))
	{
		if (!lsh_region_refresh(region))
			return InvalidBuffer;
		if (position >= region->header->pages)
			lsh_region_report(region, "a link past its end");
	}
	return lock_block(region, lsh_region_block(region, position), position, kind);
}

Buffer
lsh_region_lock_clusters(LshRegion *region, uint32 cluster, const Centroid **centroids,
                         int *count)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	uint32 place = cluster % clustering->centroids_per_page;
	Buffer buffer = lock_page(region, 1 + cluster / clustering->centroids_per_page,
	                          LSH_PAGE_CLUSTERS);

	if (!BufferIsValid(buffer))
		return InvalidBuffer;
	*centroids =
		lsh_centroid_at(clustering, lsh_page_content(BufferGetPage(buffer)), place);
	*count = (int) Min(clustering->centroids_per_page - place,
	                   region->header->clusters - cluster);
	if (lsh_page_used(BufferGetPage(buffer)) !=
	    (place + *count) * clustering->centroid_size)
		lsh_region_report(region, "a wrong number of clusters");
	return buffer;
}

Buffer
lsh_region_lock_packs(LshRegion *region, uint32 position, uint32 least, void **content)
{
	Buffer buffer = lock_page(region, position, LSH_PAGE_PACKS);

	if (!BufferIsValid(buffer))
		return InvalidBuffer;
	*content = lsh_page_content(BufferGetPage(buffer));
	if (lsh_page_used(BufferGetPage(buffer)) <
	    least * lsh_clustering_in(region)->pack_size)
		lsh_region_report(region, "a link to a pack that does not exist");
	return buffer;
}

static LshRows
rows_in(const LshRegion *region, Buffer buffer)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	uint32 used = lsh_page_used(BufferGetPage(buffer));

	if (used % (uint32) clustering->row_size != 0)
		lsh_region_report(region, "an unsound page of rows");
	return (LshRows){&clustering->encoding, lsh_page_content(BufferGetPage(buffer)),
	                 clustering->row_size,
	                 (int) (used / (uint32) clustering->row_size)};
}

Buffer
lsh_region_lock_rows(LshRegion *region, uint32 position, LshRows *rows)
{
	Buffer buffer = lock_page(region, position, LSH_PAGE_ROWS);

	if (BufferIsValid(buffer))
		*rows = rows_in(region, buffer);
	return buffer;
}

Buffer
lsh_region_lock_next_rows(LshRegion *region, uint32 *position, LshRows *rows,
                          bool *is_gone)
{
	*is_gone = false;
	for (*position = Max(*position, lsh_region_first_data(region));
	     *position < region->header->pages; ++*position)
	{
		Buffer buffer = lock_page(region, *position, ANY_KIND);

		*is_gone = !BufferIsValid(buffer);
		if (*is_gone)
			break;
		if (lsh_page_stamp(BufferGetPage(buffer))->kind == LSH_PAGE_ROWS)
		{
			*rows = rows_in(region, buffer);
			return buffer;
		}
		UnlockReleaseBuffer(buffer);
	}
	return InvalidBuffer;
}

void
lsh_region_prefetch(const LshRegion *region, uint32 position, size_t offset,
                    size_t size)
{
	if (position < region->header->pages)
		lsh_hinted_prefetch(lsh_clustering_in(region)->index->relation,
		                    lsh_region_block(region, position),
		                    LSH_CONTENT_OFFSET + offset,
		                    size > 0 ? (int) (size / LSH_LINE_SIZE + 2) : 0);
}

static bool
visit_pack(LshRegion *region, uint32 number, LshPackVisitor visit, void *argument,
           uint32 *older)
{
	const LshClustering *clustering = lsh_clustering_in(region);
	uint32 place = number % clustering->packs_per_page;
	void *content;
	Buffer buffer = lsh_region_lock_packs(region, number / clustering->packs_per_page,
	                                      place + 1, &content);
	const LshClusterPack *pack;

	if (!BufferIsValid(buffer))
		return false;
	pack = lsh_cluster_pack_at(clustering, content, place);
	if (pack->count > KERNELS_PACK_SIZE || pack->older >= number)
		lsh_region_report(region, "an impossible pack");
	*older = pack->older;
	visit(argument, pack);
	UnlockReleaseBuffer(buffer);
	return true;
}

bool
lsh_region_visit_packs(LshRegion *region, LshClusterLink link, LshPackVisitor visit,
                       void *argument)
{
	uint32 older;

	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i < link.packs; i++)
		if (!visit_pack(region, link.first_pack + i, visit, argument, &older))
			return false;
	for (older = link.newest_pack; older != 0;)
		if (!visit_pack(region, older, visit, argument, &older))
			return false;
	return true;
}

bool
lsh_regions_add_up(LshDirectory *directory, LshSegmentRef *totals, uint32 *regions,
                   uint32 *clusters)
{
	totals->rows = totals->dead = *regions = *clusters = 0;
	totals->pages = lsh_directory_pages(directory);
	for (uint32 slot = 0; slot < directory->header->slots; slot++)
	{
		LshRegionLink link;
		LshRegion region;

		CHECK_FOR_INTERRUPTS();
		if (!lsh_directory_read_link(directory, slot, &link))
			return false;
		if (link.id == 0)
			continue;
		if (!lsh_region_open(&region, directory, slot, link))
			return false;
		totals->rows += Min(region.header->rows, PG_UINT32_MAX - totals->rows);
		totals->dead += Min(region.header->dead, totals->rows - totals->dead);
		totals->pages += region.header->pages;
		*clusters += region.header->clusters;
		++*regions;
		lsh_region_close(&region);
	}
	return true;
}
