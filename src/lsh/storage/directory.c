/*
 * directory.c
 *	  Reading the directory of a clustered segment, which lists its regions.
 */
#include "postgres.h"

#include "lsh/storage/directory.h"

static bool
header_is_sound(const LshDirectory *directory, Page page)
{
	const LshDirectoryHeader *header = lsh_page_content(page);

	return header->spare_count <= LSH_MAX_SPARES && lsh_page_is_open_ended(page) &&
	       lsh_page_used(page) == lsh_directory_header_size(header) &&
	       lsh_encodings_agree(header->encoding, directory->clustering.encoding) &&
	       header->extent_count <= LSH_DIRECTORY_EXTENTS &&
	       lsh_extents_pages(header->extents, header->extent_count) >
	           lsh_pages_for(header->slots, directory->clustering.centroids_per_page) &&
	       header->extents[0].block == directory->block;
}

Buffer
lsh_directory_lock_header(const LshDirectory *directory)
{
	LshIndex *index = directory->clustering.index;
	Buffer buffer =
		lsh_lock_stamped(index, directory->id, directory->block, 0, LSH_PAGE_DIRECTORY);

	if (BufferIsValid(buffer) && !header_is_sound(directory, BufferGetPage(buffer)))
		lsh_report_damage(index, "The directory in block %u contradicts itself.",
		                  directory->block);
	return buffer;
}

bool
lsh_directory_refresh(LshDirectory *directory)
{
	Buffer buffer = lsh_directory_lock_header(directory);
	const LshDirectoryHeader *header;

	if (!BufferIsValid(buffer))
		return false;
	header = lsh_page_content(BufferGetPage(buffer));
	memcpy(directory->header, header,
	       offsetof(LshDirectoryHeader, extents) +
	           header->extent_count * sizeof(LshExtent));
	UnlockReleaseBuffer(buffer);
	return true;
}

bool
lsh_directory_open(LshDirectory *directory, const LshSegment *segment)
{
	if (!lsh_clustering_of(segment->index, &segment->header->encoding,
	                       &directory->clustering))
		lsh_report_damage(segment->index, "Segment %llu cannot have clusters.",
		                  (unsigned long long) segment->id);
	directory->id = segment->id;
	directory->block = segment->directory;
	directory->header = palloc(sizeof(LshDirectoryHeader));
	return lsh_directory_refresh(directory);
}

bool
lsh_directory_has_slot(LshDirectory *directory, uint32 slot, bool *is_gone)
{
	*is_gone = slot >= directory->header->slots && !lsh_directory_refresh(directory);
	return slot < directory->header->slots;
}

Buffer
lsh_directory_lock_slots(const LshDirectory *directory, uint32 slot,
                         const Centroid **slots, int *count)
{
	const LshClustering *clustering = &directory->clustering;
	uint32 place = slot % clustering->centroids_per_page;
	Buffer buffer = lsh_lock_stamped(
		clustering->index, directory->id, lsh_directory_block(directory, slot),
		1 + slot / clustering->centroids_per_page, LSH_PAGE_SLOTS);

	if (!BufferIsValid(buffer))
		return InvalidBuffer;
	*slots =
		lsh_centroid_at(clustering, lsh_page_content(BufferGetPage(buffer)), place);
	*count = (int) Min(clustering->centroids_per_page - place,
	                   directory->header->slots - slot);
	if (lsh_page_used(BufferGetPage(buffer)) <
	    (place + *count) * clustering->centroid_size)
		lsh_report_damage(clustering->index, "Block %u is not a sound page of slots.",
		                  BufferGetBlockNumber(buffer));
	return buffer;
}

bool
lsh_directory_read_link(const LshDirectory *directory, uint32 slot, LshRegionLink *link)
{
	const Centroid *centroid;
	int count;
	Buffer buffer = lsh_directory_lock_slots(directory, slot, &centroid, &count);

	if (!BufferIsValid(buffer))
		return false;
	*link = lsh_region_link(centroid);
	UnlockReleaseBuffer(buffer);
	return true;
}

void
lsh_check_centroids(const LshClustering *clustering, Buffer buffer,
                    const Centroid *centroids, int count)
{
	for (int i = 0; i < count; i++)
		if (!centroid_is_sound(lsh_centroid_at(clustering, centroids, i),
		                       clustering->geometry.dimensions))
			lsh_report_damage(clustering->index, "Block %u has an impossible centroid.",
			                  BufferGetBlockNumber(buffer));
}
