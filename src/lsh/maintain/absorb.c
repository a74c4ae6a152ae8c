/*
 * absorb.c
 *	  Moves the rows of a page into the clusters that are nearest to them.
 *
 * A row goes to the nearest cluster of its few nearest regions, for the reason that
 * guide.h gives.  All rows of the page are compared with a page of the directory at
 * once.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "lsh/maintain/absorb.h"
#include "lsh/maintain/region_rewrite.h"
#include "lsh/write/region_write.h"

/*
 * More than a build follows, because regions that have been divided lie less well than
 * those that were learned together.
 */
#define NEAREST_REGIONS 6

#define NO_REGION (-1)

typedef struct Mover
{
	int position; /* on the source page */
	CentroidQuery place;
	CentroidChoice regions[NEAREST_REGIONS];
} Mover;

/* The regions that have been opened for this page.  Each is there once. */
typedef struct OpenRegions
{
	const LshDirectory *directory;
	LshRegion *regions;
	int count;
} OpenRegions;

static int
collect_movers(const LshClustering *clustering, const LshRows *rows, Mover *movers)
{
	int count = 0;

	for (int i = 0; i < rows->count; i++)
		if (lsh_row_checked(clustering->index, rows, i).flags == 0)
		{
			Mover *mover = &movers[count++];

			mover->position = i;
			mover->place = centroid_query_create(clustering->geometry.dimensions);
			centroid_query_set_code(&mover->place,
			                        lsh_place_of(clustering, lsh_row_code(rows, i)));
			centroid_choices_clear(mover->regions, NEAREST_REGIONS);
		}
	return count;
}

static void
choose_regions(const LshDirectory *directory, Mover *movers, int mover_count)
{
	int count;

	for (uint32 slot = 0; mover_count > 0 && slot < directory->header->slots;
	     slot += count)
	{
		const Centroid *slots;
		Buffer buffer = lsh_directory_lock_slots(directory, slot, &slots, &count);

		for (Mover *mover = movers; mover < movers + mover_count; mover++)
			centroids_choose(&mover->place, slots, count, slot, mover->regions,
			                 NEAREST_REGIONS);
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
	}
}

static LshRegion *
region_in(OpenRegions *open, uint32 slot)
{
	for (int i = 0; i < open->count; i++)
		if (open->regions[i].slot == slot)
			return &open->regions[i];
	lsh_region_open_nearest(&open->regions[open->count], open->directory, slot);
	return &open->regions[open->count++];
}

typedef struct Destination
{
	int region; /* among the open ones; NO_REGION if none of the nearest has room */
	uint32 cluster;
} Destination;

static Destination
choose_cluster(OpenRegions *open, Mover *mover)
{
	CentroidChoice best = {INFINITY, 0};
	int chosen = NO_REGION;

	for (int i = 0;
	     i < NEAREST_REGIONS && (i == 0 || mover->regions[i].number != CENTROID_NONE);
	     i++)
	{
		LshRegion *region = region_in(open, mover->regions[i].number);
		float before = best.square;
		int count;

		if (!lsh_region_has_room(region))
			continue;
		for (uint32 first = 0; first < region->header->clusters; first += count)
		{
			const Centroid *centroids;
			Buffer buffer = lsh_region_lock_clusters(region, first, &centroids, &count);

			centroids_choose(&mover->place, centroids, count, first, &best, 1);
			UnlockReleaseBuffer(buffer);
		}
		if (!(best.square < INFINITY))
			lsh_region_report(region, "no cluster at a finite distance from a row");
		if (best.square < before)
			chosen = (int) (region - open->regions);
	}
	return (Destination){chosen, best.number};
}

LshAbsorbed
lsh_absorb(LshAppender *appender, LshSourcePage source)
{
	const LshDirectory *directory = appender->directory;
	Mover *movers = palloc(source.rows->count * sizeof(Mover));
	int count = collect_movers(&directory->clustering, source.rows, movers);
	LshRegion *regions = palloc(sizeof(LshRegion) * NEAREST_REGIONS * count);
	OpenRegions open = {directory, regions, 0};
	uint32 pages_before = appender->added_pages;
	LshAbsorbed result = {.is_whole = true};

	choose_regions(directory, movers, count);
	for (Mover *mover = movers; mover < movers + count; mover++)
	{
		const uint8 *row = lsh_row_code(source.rows, mover->position);
		Destination to = choose_cluster(&open, mover);

		if (to.region != NO_REGION)
		{
			lsh_region_append(appender, &regions[to.region], to.cluster,
			                  (LshMovedRow){source.block,
			                                row - (const uint8 *) source.copy->data,
			                                row});
			result.rows++;
		}
		else
			result.is_whole = false;
		CHECK_FOR_INTERRUPTS();
	}
	for (int i = 0; i < open.count; i++)
		if (lsh_region_is_due(&regions[i]))
			result.due = lappend_int(result.due, (int) regions[i].slot);
	result.pages = appender->added_pages - pages_before;
	return result;
}
