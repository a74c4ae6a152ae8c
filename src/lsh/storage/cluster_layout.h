/*
 * cluster_layout.h
 *	  What a clustered segment keeps on its pages.  README.md explains it.
 */
#ifndef SKETCHES_CLUSTER_LAYOUT_H
#define SKETCHES_CLUSTER_LAYOUT_H

#include "core/clusters/sign_code.h"
#include "lsh/storage/index.h"

#define LSH_DIRECTORY_EXTENTS 96
#define LSH_MAX_SPARES 512

/*
 * Page 0 of a clustered segment.  The other pages of the directory have a slot for each
 * region, which is the region's centroid.
 */
typedef struct LshDirectoryHeader
{
	LshEncoding encoding;
	uint64 changes; /* how many times regions have been replaced */

	/*
	 * Rows are being moved here from this segment, whose earlier pages have none left.
	 */
	uint64 drained_id;
	uint32 drained_page;

	uint32 slots;
	uint32 extent_count;
	uint32 spare_count;
	LshExtent extents[LSH_DIRECTORY_EXTENTS];
	LshRange spares[FLEXIBLE_ARRAY_MEMBER]; /* free blocks that it keeps, ascending */
} LshDirectoryHeader;

/* What the link of a slot's centroid holds.  An empty slot has zeros. */
typedef struct LshRegionLink
{
	uint64 id;
	BlockNumber header;
} LshRegionLink;

/*
 * Page 0 of a region.  It is followed by the pages of its clusters' centroids, and then
 * by pages of packs and of rows in any order.
 */
typedef struct LshRegionHeader
{
	uint32 rows;       /* dead ones included */
	uint32 dead;       /* may be too low after a crash */
	uint32 first_rows; /* how many it was written with */
	uint16 clusters;
	uint16 longest_chain; /* the most packs that were added to one cluster */
	uint16 pages;         /* its extents may hold some more, for later */

	/* The pages to which rows and packs are added, and how many each has. */
	uint16 row_page;
	uint16 last_rows;
	uint16 pack_page;
	uint16 last_packs;

	uint16 extent_count;
	LshExtent extents[FLEXIBLE_ARRAY_MEMBER];
} LshRegionHeader;

/*
 * What the link of a cluster's centroid holds.  A pack's number is the position of its
 * page times the packs on a page, plus its place there.  Rows are numbered likewise.
 */
typedef struct LshClusterLink
{
	uint16 first_pack; /* it was written with "packs" consecutive packs */
	uint16 packs;
	uint16 newest_pack; /* the start of the chain of those added since, or 0 */
	uint16 chained;
} LshClusterLink;

/* Up to 32 rows of one cluster.  Their SignPack follows, if the geometry has signs. */
typedef struct LshClusterPack
{
	uint16 count;
	uint16 older; /* the next pack of a chain, or 0 */
	uint16 rows[KERNELS_PACK_SIZE];
} LshClusterPack;

StaticAssertDecl(sizeof(LshDirectoryHeader) + LSH_MAX_SPARES * sizeof(LshRange) <=
                     LSH_PAGE_ROOM,
                 "a directory's header fits a page");
StaticAssertDecl(sizeof(LshRegionHeader) + LSH_MAX_EXTENTS * sizeof(LshExtent) <=
                     LSH_PAGE_ROOM,
                 "a region's header fits a page");

/* All that follows from the encoding of a clustered segment. */
typedef struct LshClustering
{
	LshIndex *index;
	LshEncoding encoding;
	Geometry geometry;
	int sign_bytes;
	size_t row_size;
	size_t centroid_size;
	size_t pack_size;
	uint32 rows_per_page;
	uint32 centroids_per_page;
	uint32 packs_per_page;
	uint32 most_pages; /* of a region, so that its rows and packs have numbers */
} LshClustering;

/* Returns false if rows of this encoding are not clustered. */
static inline bool
lsh_clustering_of(LshIndex *index, const LshEncoding *encoding, LshClustering *result)
{
	*result = (LshClustering){.index = index, .encoding = *encoding};
	if (!index->family->get_geometry || !lsh_encoding_is_complete(encoding) ||
	    !index->family->get_geometry(encoding, &result->geometry))
		return false;
	result->sign_bytes = sign_code_bytes(&result->geometry);
	result->row_size = lsh_row_size(encoding);
	result->centroid_size = centroid_size(result->geometry.dimensions);
	result->pack_size = sizeof(LshClusterPack) + sign_pack_size(result->sign_bytes);
	result->rows_per_page = lsh_rows_per_page(encoding);
	result->centroids_per_page = LSH_PAGE_ROOM / result->centroid_size;
	result->packs_per_page = LSH_PAGE_ROOM / result->pack_size;
	result->most_pages =
		PG_UINT16_MAX / Max(result->rows_per_page, result->packs_per_page);
	return true;
}

static inline Centroid *
lsh_centroid_at(const LshClustering *clustering, const void *array, size_t position)
{
	return centroid_at(array, clustering->geometry.dimensions, position);
}

static inline LshClusterPack *
lsh_cluster_pack_at(const LshClustering *clustering, void *content, uint32 place)
{
	return (LshClusterPack *) ((char *) content + place * clustering->pack_size);
}

static inline SignPack *
lsh_signs_of(const LshClusterPack *pack)
{
	return (SignPack *) (pack + 1);
}

static inline LshRegionLink
lsh_region_link(const Centroid *slot)
{
	return (LshRegionLink){(uint64) slot->link[1] << 32 | slot->link[0], slot->link[2]};
}

static inline void
lsh_set_region_link(Centroid *slot, LshRegionLink link)
{
	slot->link[0] = (uint32) link.id;
	slot->link[1] = (uint32) (link.id >> 32);
	slot->link[2] = link.header;
}

static inline LshClusterLink
lsh_cluster_link(const Centroid *centroid)
{
	LshClusterLink link;

	memcpy(&link, centroid->link, sizeof(link));
	return link;
}

static inline void
lsh_set_cluster_link(Centroid *centroid, LshClusterLink link)
{
	memcpy(centroid->link, &link, sizeof(link));
}

static inline size_t
lsh_region_header_size(const LshRegionHeader *header)
{
	return sizeof(LshRegionHeader) + header->extent_count * sizeof(LshExtent);
}

static inline size_t
lsh_directory_header_size(const LshDirectoryHeader *header)
{
	return sizeof(LshDirectoryHeader) + header->spare_count * sizeof(LshRange);
}

#endif
