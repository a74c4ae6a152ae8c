/*
 * region.h
 *	  Reading a region of a clustered segment.
 *
 * A region gains rows, but loses none until it is replaced.  Its pages may be reused at
 * any moment after that, unless the reader holds the maintenance lock.  Every function
 * here then reports that it is gone, by false or InvalidBuffer.
 */
#ifndef SKETCHES_REGION_H
#define SKETCHES_REGION_H

#include "lsh/storage/directory.h"

typedef struct LshRegion
{
	const LshDirectory *directory;
	uint32 slot;
	LshRegionLink link;
	LshRegionHeader *header; /* a copy */
} LshRegion;

extern bool lsh_region_open(LshRegion *region, const LshDirectory *directory,
                            uint32 slot, LshRegionLink link);
extern void lsh_region_close(LshRegion *region);

/* Reads the header again. */
extern bool lsh_region_refresh(LshRegion *region);

/*
 * Opens the region in a slot, under the maintenance lock.  False if the slot is empty.
 */
extern bool lsh_region_open_slot(LshRegion *region, const LshDirectory *directory,
                                 uint32 slot);

/* The same for a slot that centroids_choose has given, which must have a region. */
extern void lsh_region_open_nearest(LshRegion *region, const LshDirectory *directory,
                                    uint32 slot);

static inline const LshClustering *
lsh_clustering_in(const LshRegion *region)
{
	return &region->directory->clustering;
}

static inline BlockNumber
lsh_region_block(const LshRegion *region, uint32 position)
{
	return lsh_extents_block(region->header->extents, region->header->extent_count,
	                         position);
}

/* The position of the first page that has packs or rows. */
static inline uint32
lsh_region_first_data(const LshRegion *region)
{
	return 1 + lsh_pages_for(region->header->clusters,
	                         lsh_clustering_in(region)->centroids_per_page);
}

/*
 * Each of these share-locks a page and points to its content.  The first is like
 * lsh_directory_lock_slots.  The second demands that the page has at least "least"
 * packs.
 */
extern Buffer lsh_region_lock_clusters(LshRegion *region, uint32 cluster,
                                       const Centroid **centroids, int *count);
extern Buffer lsh_region_lock_packs(LshRegion *region, uint32 position, uint32 least,
                                    void **content);
extern Buffer lsh_region_lock_rows(LshRegion *region, uint32 position, LshRows *rows);

/*
 * Locks the first page of rows from *position on, and sets *position to it.  At the end
 * of the region it returns InvalidBuffer with *is_gone false.
 */
extern Buffer lsh_region_lock_next_rows(LshRegion *region, uint32 *position,
                                        LshRows *rows, bool *is_gone);

/* Prefetches a page, and "size" bytes of its content from "offset" on. */
extern void lsh_region_prefetch(const LshRegion *region, uint32 position, size_t offset,
                                size_t size);

extern void lsh_region_report(const LshRegion *region,
                              const char *what) COMPAT_NORETURN;

/*
 * Calls "visit" for each pack of a cluster, with the pack's page locked.  Returns false
 * if the region is gone.
 */
typedef void (*LshPackVisitor)(void *argument, const LshClusterPack *pack);
extern bool lsh_region_visit_packs(LshRegion *region, LshClusterLink link,
                                   LshPackVisitor visit, void *argument);

/*
 * Sets the rows, dead rows and pages of "totals" from the regions' headers.  They are
 * exact unless regions are replaced meanwhile.
 */
extern bool lsh_regions_add_up(LshDirectory *directory, LshSegmentRef *totals,
                               uint32 *regions, uint32 *clusters);

#endif
