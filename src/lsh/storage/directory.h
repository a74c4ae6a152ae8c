/*
 * directory.h
 *	  Reading the directory of a clustered segment, which lists its regions.
 *
 * When regions are replaced, their rows go to the same slot or to higher ones.  So a
 * reader that goes through the slots in order, until a fresh look at the header shows
 * no more, meets every row at least once.
 *
 * As in segment.h, a function returns false or InvalidBuffer if the segment is gone.
 */
#ifndef SKETCHES_DIRECTORY_H
#define SKETCHES_DIRECTORY_H

#include "lsh/storage/cluster_layout.h"
#include "lsh/storage/segment.h"

typedef struct LshDirectory
{
	LshClustering clustering;
	uint64 id;
	BlockNumber block;
	LshDirectoryHeader *header; /* a copy, without the spares */
} LshDirectory;

extern bool lsh_directory_open(LshDirectory *directory, const LshSegment *segment);

/* Reads the header again. */
extern bool lsh_directory_refresh(LshDirectory *directory);

/* Whether there is such a slot by now.  False also if the segment is gone. */
extern bool lsh_directory_has_slot(LshDirectory *directory, uint32 slot, bool *is_gone);

/* Share-locks the header's page, and checks it. */
extern Buffer lsh_directory_lock_header(const LshDirectory *directory);

static inline BlockNumber
lsh_directory_block(const LshDirectory *directory, uint32 slot)
{
	return lsh_extents_block(directory->header->extents,
	                         directory->header->extent_count,
	                         1 + slot / directory->clustering.centroids_per_page);
}

/* How many of its own pages are in use. */
static inline uint32
lsh_directory_pages(const LshDirectory *directory)
{
	return 1 + lsh_pages_for(directory->header->slots,
	                         directory->clustering.centroids_per_page);
}

/*
 * Share-locks the page of a slot.  *slots points to that slot, and *count says how many
 * there are from it to the end of the page or of the directory.
 */
extern Buffer lsh_directory_lock_slots(const LshDirectory *directory, uint32 slot,
                                       const Centroid **slots, int *count);

extern bool lsh_directory_read_link(const LshDirectory *directory, uint32 slot,
                                    LshRegionLink *link);

/* Reports damage unless a centroid's numbers are such as a writer gives it. */
extern void lsh_check_centroids(const LshClustering *clustering, Buffer buffer,
                                const Centroid *centroids, int count);

#endif
