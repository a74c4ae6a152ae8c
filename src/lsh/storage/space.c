/*
 * space.c
 *	  Finds blocks for new segments.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/smgr.h"

#include "lsh/storage/pending.h"
#include "lsh/storage/region.h"
#include "lsh/storage/space.h"
#include "server/compat.h"

/* The file is extended by this many blocks between two checks for interrupts. */
#define BLOCKS_AT_ONCE 512

typedef struct Ranges
{
	LshRange *items;
	int count;
	int capacity;
	BlockNumber spare_blocks;
} Ranges;

static void
add_range(Ranges *ranges, BlockNumber block, uint32 length)
{
	if (ranges->count == ranges->capacity)
	{
		ranges->capacity *= 2;
		ranges->items = repalloc(ranges->items, ranges->capacity * sizeof(LshRange));
	}
	ranges->items[ranges->count++] = (LshRange){block, length};
}

static void
add_extents(Ranges *ranges, const LshExtent *extents, uint32 count)
{
	for (uint32 i = 0; i < count; i++)
		add_range(ranges, extents[i].block, extents[i].length);
}

static void
add_clustered(Ranges *ranges, const LshSegment *segment)
{
	const LshDirectoryHeader *header;
	LshDirectory directory;
	LshRegion region;
	Buffer buffer;

	lsh_directory_open(&directory, segment);
	buffer = lsh_directory_lock_header(&directory);
	header = lsh_page_content(BufferGetPage(buffer));
	add_extents(ranges, header->extents, header->extent_count);
	for (uint32 i = 0; i < header->spare_count; i++)
	{
		add_range(ranges, header->spares[i].block, header->spares[i].length);
		ranges->spare_blocks += header->spares[i].length;
	}
	UnlockReleaseBuffer(buffer);
	for (uint32 slot = 0; slot < directory.header->slots; slot++)
		if (lsh_region_open_slot(&region, &directory, slot))
		{
			add_extents(ranges, region.header->extents, region.header->extent_count);
			lsh_region_close(&region);
			CHECK_FOR_INTERRUPTS();
		}
	pfree(directory.header);
}

static int
compare_ranges(const void *left, const void *right)
{
	BlockNumber a = ((const LshRange *) left)->block;
	BlockNumber b = ((const LshRange *) right)->block;

	return (a > b) - (a < b);
}

static Ranges
used_ranges(LshSpace *space)
{
	Ranges used = {.items = palloc(64 * sizeof(LshRange)), .capacity = 64};
	LshMeta meta;
	List *ring;
	ListCell *cell;

	lsh_meta_read(space->index, &meta);
	add_range(&used, LSH_META_BLOCK, 1);
	ring = lsh_pending_blocks(space->index, &meta);
	foreach(cell, ring)
		add_range(&used, lfirst_oid(cell), 1);
	list_free(ring);
	for (uint32 i = 0; i < meta.segment_count; i++)
	{
		LshSegment *segment = lsh_segment_open(space->index, &meta.segments[i]);

		if (lsh_segment_is_clustered(segment))
			add_clustered(&used, segment);
		else
			add_extents(&used, segment->header->extents, segment->header->extent_count);
		pfree(segment);
	}
	foreach(cell, space->unlisted)
	{
		const LshSegmentHeader *header = lfirst(cell);

		add_extents(&used, header->extents, header->extent_count);
	}
	foreach(cell, space->held)
		add_range(&used, ((LshRange *) lfirst(cell))->block,
		          ((LshRange *) lfirst(cell))->length);
	qsort(used.items, used.count, sizeof(LshRange), compare_ranges);
	return used;
}

/* Returns the number of spare blocks, which do not count as free here. */
static BlockNumber
find_free(LshSpace *space)
{
	Relation relation = space->index->relation;
	BlockNumber next = 0;
	BlockNumber last = 0; /* that has an owner */
	BlockNumber end;
	Ranges used;

	/*
	 * An insert holds the extension lock until its new block is in the ring.  So no
	 * block before this end can look free while it is about to be linked.
	 */
	LockRelationForExtension(relation, ExclusiveLock);
	end = RelationGetNumberOfBlocks(relation);
	UnlockRelationForExtension(relation, ExclusiveLock);

	used = used_ranges(space);
	add_range(&used, MaxBlockNumber, 0);
	space->free = MemoryContextAlloc(space->context, used.count * sizeof(LshRange));
	space->free_count = 0;
	for (int i = 0; i < used.count; i++)
	{
		BlockNumber until = Min(used.items[i].block, end);

		if (used.items[i].block < next)
			lsh_report_damage(space->index, "Block %u has two owners.",
			                  used.items[i].block);
		if (until > next)
			space->free[space->free_count++] = (LshRange){next, until - next};
		next = used.items[i].block + used.items[i].length;
		if (used.items[i].length > 0)
			last = next - 1;
	}
	lsh_check_block(space->index, last);
	pfree(used.items);
	return used.spare_blocks;
}

/* The blocks get no buffers here, since their writer does not read them. */
BlockNumber
lsh_space_extend(LshSpace *space, uint32 length)
{
	Relation relation = space->index->relation;
	BlockNumber first;

	LockRelationForExtension(relation, ExclusiveLock);
	first = RelationGetNumberOfBlocks(relation);
	for (uint32 done = 0; done < length; done += BLOCKS_AT_ONCE)
	{
		CHECK_FOR_INTERRUPTS();
		compat_add_zero_blocks(RelationGetSmgr(relation), first + done,
		                       (int) Min(length - done, BLOCKS_AT_ONCE));
	}
	UnlockRelationForExtension(relation, ExclusiveLock);
	return first;
}

BlockNumber
lsh_space_take(LshSpace *space, uint32 length)
{
	if (space->only_extends)
		return lsh_space_extend(space, length);
	if (!space->free)
		find_free(space);
	for (int i = 0; i < space->free_count; i++)
	{
		LshRange *range = &space->free[i];

		if (range->length >= length)
		{
			range->block += length;
			range->length -= length;
			return range->block - length;
		}
	}
	return lsh_space_extend(space, length);
}

bool
lsh_space_take_range(LshSpace *space, uint32 least, LshRange *range)
{
	if (!space->free)
		find_free(space);
	for (int i = 0; i < space->free_count; i++)
		if (space->free[i].length >= least)
		{
			*range = space->free[i];
			space->free[i].length = 0;
			return true;
		}
	return false;
}

void
lsh_space_hold_range(LshSpace *space, LshRange range)
{
	MemoryContext previous = MemoryContextSwitchTo(space->context);

	if (!space->only_extends)
		space->held =
			lappend(space->held, memcpy(palloc(sizeof(range)), &range, sizeof(range)));
	MemoryContextSwitchTo(previous);
}

void
lsh_space_let_go(LshSpace *space)
{
	list_free_deep(space->held);
	space->held = NIL;
}

void
lsh_space_forget(LshSpace *space)
{
	if (space->free)
		pfree(space->free);
	space->free = NULL;
}

void
lsh_space_hold(LshSpace *space, const LshSegmentHeader *header)
{
	size_t size = sizeof(LshSegmentHeader) + header->extent_count * sizeof(LshExtent);
	MemoryContext previous = MemoryContextSwitchTo(space->context);

	space->unlisted =
		list_delete_ptr(space->unlisted, unconstify(LshSegmentHeader *, header));
	if (header->rows > 0)
		space->unlisted = lappend(space->unlisted, memcpy(palloc(size), header, size));
	MemoryContextSwitchTo(previous);
}

void
lsh_space_release(LshSpace *space, const LshSegmentRef *segment)
{
	ListCell *cell;

	foreach(cell, space->unlisted)
	{
		LshSegmentHeader *header = lfirst(cell);

		if (segment->rows > 0 && header->extent_count > 0 &&
		    header->extents[0].block == segment->header)
		{
			space->unlisted = foreach_delete_current(space->unlisted, cell);
			pfree(header);
		}
	}
	lsh_space_let_go(space);
	lsh_space_forget(space);
}

BlockNumber
lsh_space_count_free(LshSpace *space)
{
	BlockNumber count;

	lsh_space_forget(space);
	count = find_free(space);
	for (int i = 0; i < space->free_count; i++)
		count += space->free[i].length;
	return count;
}
