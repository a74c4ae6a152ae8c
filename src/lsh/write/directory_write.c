/*
 * directory_write.c
 *	  Makes and changes the directory of a clustered segment, and keeps its spares.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "lsh/write/directory_write.h"

/* A shorter range is given out only whole, so that a region needs few extents. */
#define LEAST_RANGE 4

/*
 * When the spares run out, we get at least this share of the file, up to MOST_REFILL
 * blocks.  So the work of finding the free blocks is a small constant for each page.
 */
#define REFILL_DIVISOR 128
#define MOST_REFILL 1024

/* The directory grows by this share of itself, so that its extents never run out. */
#define GROWTH_DIVISOR 4

LshSegmentRef
lsh_directory_create(LshSpace *space, const LshClustering *clustering,
                     LshSlotSource slots)
{
	uint32 per_page = clustering->centroids_per_page;
	LshSegmentRef reference = {.id = lsh_meta_take_id(space->index),
	                           .pages = 1 + lsh_pages_for(slots.count, per_page)};
	LshDirectoryHeader *header = palloc0(sizeof(LshDirectoryHeader));
	PGAlignedBlock page;

	reference.header = lsh_space_take(space, reference.pages);
	lsh_space_hold_range(space, (LshRange){reference.header, reference.pages});
	for (uint32 position = 1; position < reference.pages; position++)
	{
		uint32 count = Min(per_page, slots.count - (position - 1) * per_page);

		for (uint32 i = 0; i < count; i++)
			memcpy(lsh_centroid_at(clustering, page.data, i),
			       slots.next(slots.argument), clustering->centroid_size);
		lsh_page_write(space->index, reference.header + position,
		               (LshStamp){reference.id, position, LSH_PAGE_SLOTS}, page.data,
		               count * clustering->centroid_size);
		CHECK_FOR_INTERRUPTS();
	}
	header->encoding = clustering->encoding;
	header->slots = slots.count;
	header->extents[header->extent_count++] =
		(LshExtent){0, reference.header, reference.pages};
	lsh_page_write(space->index, reference.header,
	               (LshStamp){reference.id, 0, LSH_PAGE_DIRECTORY}, header,
	               sizeof(LshDirectoryHeader));
	pfree(header);
	return reference;
}

LshDirectoryChange
lsh_directory_begin_change(const LshDirectory *directory)
{
	LshIndex *index = directory->clustering.index;
	LshDirectoryChange change;

	/* A damaged list of spares may have led us to write over this very page. */
	UnlockReleaseBuffer(lsh_directory_lock_header(directory));
	change.buffer = lsh_page_lock(index, directory->block, BUFFER_LOCK_EXCLUSIVE);
	change.record = GenericXLogStart(index->relation);
	change.page = GenericXLogRegisterBuffer(change.record, change.buffer, 0);
	change.header = lsh_page_content(change.page);
	return change;
}

void
lsh_directory_commit_change(LshDirectory *directory, LshDirectoryChange *change)
{
	lsh_page_set_used(change->page, lsh_directory_header_size(change->header));
	*directory->header = *change->header;
	GenericXLogFinish(change->record);
	UnlockReleaseBuffer(change->buffer);
}

static void
remove_spare(LshDirectoryHeader *header, uint32 place)
{
	memmove(&header->spares[place], &header->spares[place + 1],
	        (--header->spare_count - place) * sizeof(LshRange));
}

/* If the list is full, the highest range is left out.  It is then simply free. */
static void
add_spare(LshDirectoryHeader *header, LshRange range)
{
	LshRange *spares = header->spares;
	uint32 place = 0;

	while (place < header->spare_count && spares[place].block < range.block)
		place++;
	if (place < header->spare_count &&
	    range.block + range.length == spares[place].block)
	{
		range.length += spares[place].length;
		remove_spare(header, place);
	}
	if (place > 0 && spares[place - 1].block + spares[place - 1].length == range.block)
		spares[place - 1].length += range.length;
	else if (place < LSH_MAX_SPARES)
	{
		header->spare_count = Min(header->spare_count + 1, LSH_MAX_SPARES);
		memmove(&spares[place + 1], &spares[place],
		        (header->spare_count - 1 - place) * sizeof(LshRange));
		spares[place] = range;
	}
}

/* Returns a range without blocks if no spare is long enough. */
static LshRange
take_spare(LshDirectory *directory, uint32 length)
{
	LshDirectoryChange change = lsh_directory_begin_change(directory);
	LshDirectoryHeader *header = change.header;
	LshRange taken = {0};

	for (uint32 i = 0; i < header->spare_count && taken.length == 0; i++)
		if (header->spares[i].length >= Min(length, LEAST_RANGE))
		{
			taken = (LshRange){header->spares[i].block,
			                   Min(length, header->spares[i].length)};
			header->spares[i].block += taken.length;
			header->spares[i].length -= taken.length;
			if (header->spares[i].length == 0)
				remove_spare(header, i);
		}

	/*
	 * The short ones go back to the free blocks, where they may join their neighbours.
	 */
	if (taken.length == 0)
		header->spare_count = 0;
	lsh_directory_commit_change(directory, &change);
	return taken;
}

/*
 * Extending the file writes no WAL.  So before the directory claims blocks that it has
 * not written, we write the last of them.  Otherwise the file could be too short for
 * them after a crash or on a standby, and they would be given out again.
 */
static void
secure_range(const LshSpace *space, LshRange range)
{
	lsh_page_write(space->index, range.block + range.length - 1,
	               (LshStamp){.kind = LSH_PAGE_SPARE}, "", 0);
}

static void
refill(LshSpace *space, LshDirectory *directory, uint32 length)
{
	uint32 wanted =
		Max(Min(RelationGetNumberOfBlocks(space->index->relation) / REFILL_DIVISOR,
	            MOST_REFILL),
	        length);
	LshRange ranges[LSH_MAX_SPARES / 2];
	LshDirectoryChange change;
	uint32 total = 0;
	size_t count = 0;

	lsh_space_forget(space);
	while (count < lengthof(ranges) - 1 &&
	       lsh_space_take_range(space, Min(length, LEAST_RANGE), &ranges[count]))
		total += ranges[count++].length;
	if (total < wanted)
	{
		wanted = Max(wanted - total, Min(length, LEAST_RANGE));
		ranges[count++] = (LshRange){lsh_space_extend(space, wanted), wanted};
	}
	secure_range(space, ranges[count - 1]);
	change = lsh_directory_begin_change(directory);
	while (count > 0)
		add_spare(change.header, ranges[--count]);
	lsh_directory_commit_change(directory, &change);
}

LshRange
lsh_directory_take(LshSpace *space, LshDirectory *directory, uint32 length)
{
	LshRange taken = take_spare(directory, length);

	if (taken.length == 0)
	{
		refill(space, directory, length);
		taken = take_spare(directory, length);
	}
	lsh_space_hold_range(space, taken);
	return taken;
}

/* Makes sure that the directory's extents have a page at this position. */
static void
reserve_page(LshSpace *space, LshDirectory *directory, uint32 position)
{
	uint32 pages = (uint32) lsh_extents_pages(directory->header->extents,
	                                          directory->header->extent_count);
	uint32 length = pages / GROWTH_DIVISOR + 1;
	LshDirectoryChange change;
	BlockNumber block;

	if (position < pages)
		return;
	if (directory->header->extent_count == LSH_DIRECTORY_EXTENTS)
		elog(ERROR, "lsh directory has too many extents");
	block = lsh_space_take(space, length);
	secure_range(space, (LshRange){block, length});
	change = lsh_directory_begin_change(directory);
	change.header->extents[change.header->extent_count++] =
		(LshExtent){pages, block, length};
	lsh_directory_commit_change(directory, &change);
}

/* Writes a slot past the directory's end, where no reader looks yet. */
static void
write_new_slot(LshSpace *space, LshDirectory *directory, uint32 slot,
               const Centroid *centroid)
{
	const LshClustering *clustering = &directory->clustering;
	uint32 position = 1 + slot / clustering->centroids_per_page;
	uint32 place = slot % clustering->centroids_per_page;
	LshPageChange change;
	Page page;

	reserve_page(space, directory, position);
	if (place == 0)
	{
		lsh_page_write(space->index, lsh_directory_block(directory, slot),
		               (LshStamp){directory->id, position, LSH_PAGE_SLOTS}, centroid,
		               clustering->centroid_size);
		return;
	}
	change = lsh_change_begin(space->index, NULL);
	page = lsh_change_page(&change, lsh_directory_block(directory, slot));
	if (!lsh_page_is(page, LSH_PAGE_SLOTS, directory->id))
		lsh_report_damage(space->index, "Block %u is not a sound page of slots.",
		                  lsh_directory_block(directory, slot));
	memcpy(lsh_centroid_at(clustering, lsh_page_content(page), place), centroid,
	       clustering->centroid_size);
	lsh_page_set_used(page, (place + 1) * clustering->centroid_size);
	lsh_change_commit(&change);
}

void
lsh_directory_replace(LshSpace *space, LshDirectory *directory, const LshRegion *old,
                      int old_count, const Centroid *slots, int count)
{
	const LshClustering *clustering = &directory->clustering;
	LshDirectoryChange change;
	LshPageChange pages;

	Assert(old_count <= LSH_MOST_REPLACED);
	for (int i = 1; i < count; i++)
		write_new_slot(space, directory, directory->header->slots + i - 1,
		               lsh_centroid_at(clustering, slots, i));

	change = lsh_directory_begin_change(directory);
	pages = lsh_change_begin(space->index, change.record);
	for (int i = 0; i < old_count; i++)
	{
		Page page =
			lsh_change_page(&pages, lsh_directory_block(directory, old[i].slot));
		Centroid *slot = lsh_centroid_at(clustering, lsh_page_content(page),
		                                 old[i].slot % clustering->centroids_per_page);

		if (i == old_count - 1 && count > 0)
			memcpy(slot, slots, clustering->centroid_size);
		else
			centroid_clear(slot, clustering->geometry.dimensions);
		for (const LshExtent *extent = old[i].header->extents;
		     extent < old[i].header->extents + old[i].header->extent_count; extent++)
			add_spare(change.header, (LshRange){extent->block, extent->length});
	}
	change.header->slots += Max(count - 1, 0);
	change.header->changes++;
	lsh_directory_commit_change(directory, &change);
	lsh_change_release(&pages);
	lsh_space_let_go(space);
}
