/*
 * region_search.c
 *	  Searches a clustered segment.
 *
 * The search measures the query's distance from every region, and opens the nearest to
 * measure their clusters.  It then reads clusters for as long as their horizon
 * (horizon.h) asks for more, opens the regions that their own horizon asks for, and
 * repeats that until neither does.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lsh/segments/cluster_reader.h"
#include "lsh/segments/region_search.h"
#include "lsh/write/region_write.h"
#include "lsh/storage/buffer_hints.h"

/*
 * The shares of the loss that sketches.recall allows.  The clusters get the rest, and
 * also the regions' share once all regions are open.
 */
#define SIGNS_SHARE 0.25
#define REGIONS_SHARE 0.15

/*
 * A rare event does not show in a few groups.  So a search always reads about so many
 * bytes of centroids, and so many of clusters, which takes about as long as fetching
 * ten rows from the table.
 */
#define LEAST_CENTROID_BYTES ((size_t) 192 * 1024)
#define LEAST_CLUSTER_BYTES ((size_t) 192 * 1024)
#define LEAST_REGIONS 8
#define LEAST_CLUSTERS 12

/*
 * The search starts with so many clusters, chosen by their centroids' distance alone.
 */
#define FIRST_CLUSTERS 6

/*
 * A search for very near rows, such as copies, learns nothing from the other rows about
 * how such rows lie.  So it also aims at the best rows of this many clusters.  Whatever
 * finds those finds a nearer row more surely.
 */
#define LEAST_AIMED_CLUSTERS 3

/* After so many attempts in which a region was replaced, we make a pass instead. */
#define MOST_ATTEMPTS 3

/* So much is prefetched of a region that is about to be opened. */
#define PREFETCHED_PAGES 3
#define PREFETCHED_LINES 4

/* A search starts with room for this many clusters, which fits the scratch memory. */
#define FIRST_CAPACITY 24000
#define SCRATCH_BYTES ((size_t) 4 * 1024 * 1024)

typedef struct OpenRegion
{
	LshRegion region; /* must be first */
	int sighting;
	int first_cluster;
} OpenRegion;

typedef struct Search
{
	LshDirectory directory;
	const LshQuery *query;
	LshJudge *judge;
	CentroidQuery vector;
	LshClusterReader *reader;
	float *squares; /* for a page of centroids */
	float least_aim;

	Horizon regions;
	LshRegionLink *links; /* of each slot */
	List *open;           /* the OpenRegions */

	Horizon cluster_horizon;
	LshCluster *clusters;
	int cluster_capacity;
} Search;

static bool
measure_regions(Search *search)
{
	LshDirectory *directory = &search->directory;
	const Geometry *geometry = &directory->clustering.geometry;
	uint32 capacity = directory->header->slots;
	bool is_gone;
	int count;

	horizon_begin(&search->regions, geometry, search->vector.elements, (int) capacity);
	search->links = palloc(capacity * sizeof(LshRegionLink));
	for (uint32 slot = 0; lsh_directory_has_slot(directory, slot, &is_gone);
	     slot += count)
	{
		const Centroid *slots;
		Buffer buffer;

		if (capacity < directory->header->slots)
		{
			capacity = directory->header->slots;
			search->links = repalloc(search->links, capacity * sizeof(LshRegionLink));
		}
		buffer = lsh_directory_lock_slots(directory, slot, &slots, &count);
		if (!BufferIsValid(buffer))
			return false;
		geometry_measure(geometry, &search->vector, slots, count, search->squares);
		horizon_add(&search->regions, slots, geometry->dimensions, count,
		            search->squares);
		for (int i = 0; i < count; i++)
			search->links[slot + i] =
				lsh_region_link(lsh_centroid_at(&directory->clustering, slots, i));
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
	}
	return !is_gone;
}

static void
add_clusters(Search *search, LshRegion *region, const Centroid *centroids, int count)
{
	const LshClustering *clustering = &search->directory.clustering;
	int dimensions = clustering->geometry.dimensions;
	int first = search->cluster_horizon.count;

	if (first + count > search->cluster_capacity)
	{
		search->cluster_capacity = 2 * (first + count);
		search->clusters = repalloc_huge(search->clusters,
		                                 search->cluster_capacity * sizeof(LshCluster));
	}
	geometry_measure(&clustering->geometry, &search->vector, centroids, count,
	                 search->squares);
	horizon_add(&search->cluster_horizon, centroids, dimensions, count,
	            search->squares);
	for (int i = 0; i < count; i++)
	{
		const Centroid *centroid = lsh_centroid_at(clustering, centroids, i);

		search->clusters[first + i] = (LshCluster){
			region,
			lsh_cluster_link(centroid),
			search->squares[i],
			centroid->scatter + (float) dimensions * centroid->mean * centroid->mean,
			centroid->greatest,
			centroid->step};
	}
}

static bool
open_region(Search *search, int sighting)
{
	OpenRegion *open = palloc(sizeof(OpenRegion));
	uint32 slot = search->regions.sightings[sighting].group;
	LshRegion *region = &open->region;
	int count;

	open->sighting = sighting;
	open->first_cluster = search->cluster_horizon.count;
	if (search->links[slot].id == 0)
		lsh_report_damage(search->directory.clustering.index,
		                  "Slot %u of a directory is neither full nor empty.", slot);
	if (!lsh_region_open(region, &search->directory, slot, search->links[slot]))
		return false;
	for (uint32 first = 0; first < region->header->clusters; first += count)
	{
		const Centroid *centroids;
		Buffer buffer = lsh_region_lock_clusters(region, first, &centroids, &count);

		if (!BufferIsValid(buffer))
			return false;
		add_clusters(search, region, centroids, count);
		UnlockReleaseBuffer(buffer);
	}
	search->open = lappend(search->open, open);
	CHECK_FOR_INTERRUPTS();
	return true;
}

/* A region's centroids nearly always follow its header. */
static void
prefetch_region(const Search *search, int sighting)
{
	Relation relation = search->directory.clustering.index->relation;
	BlockNumber header =
		search->links[search->regions.sightings[sighting].group].header;

	for (int page = 0; page < PREFETCHED_PAGES; page++)
		lsh_hinted_prefetch(relation, header + page, 0, PREFETCHED_LINES);
}

/* Opens the regions that their horizon has just chosen. */
static bool
open_regions(Search *search, int count)
{
	int end = search->regions.read;

	for (int i = end - count, ahead = i; i < end; i++)
	{
		for (; ahead < Min(i + lsh_lookahead(2), end); ahead++)
			prefetch_region(search, ahead);
		if (!open_region(search, i))
			return false;
	}
	return true;
}

static bool
read_clusters(Search *search, int count)
{
	return lsh_cluster_reader_read(search->reader, search->clusters,
	                               &search->cluster_horizon,
	                               search->cluster_horizon.read - count);
}

static int
least_regions(const LshClustering *clustering)
{
	size_t bytes = clustering->centroid_size * lsh_region_full_rows(clustering) / 2 /
	               lsh_cluster_rows(clustering);

	return (int) Max(LEAST_CENTROID_BYTES / bytes, LEAST_REGIONS);
}

static int
least_clusters(const LshClustering *clustering)
{
	size_t bytes =
		lsh_cluster_rows(clustering) * (clustering->sign_bytes > 0
	                                        ? clustering->pack_size / KERNELS_PACK_SIZE
	                                        : clustering->row_size);

	return (int) Max(LEAST_CLUSTER_BYTES / bytes, LEAST_CLUSTERS);
}

static HorizonGoal
goal_of(const Search *search, double share, int least)
{
	const Horizon *clusters = &search->cluster_horizon;
	float limit = lsh_cluster_reader_limit(search->reader);
	float best[LEAST_AIMED_CLUSTERS];
	int known = 0;

	for (int i = 0; i < clusters->read; i++)
	{
		float square = clusters->sightings[i].best;
		int at = Min(known, LEAST_AIMED_CLUSTERS - 1);

		if (!(square < (known == LEAST_AIMED_CLUSTERS ? best[at] : INFINITY)))
			continue;
		for (; at > 0 && best[at - 1] > square; at--)
			best[at] = best[at - 1];
		best[at] = square;
		known = Min(known + 1, LEAST_AIMED_CLUSTERS);
	}
	return (HorizonGoal){
		limit, Max(Max(limit, search->least_aim), known > 0 ? best[known - 1] : limit),
		(float) (share * search->query->loss *
	             (double) Max(search->judge->wanted.count, LEAST_AIMED_CLUSTERS)),
		least};
}

/*
 * Says what the regions from the "first" opened on have shown.  That is the best row
 * that was found in each, or else that its unread clusters might have.
 */
static void
sight_regions(Search *search, int first)
{
	Horizon *clusters = &search->cluster_horizon;
	ListCell *cell;

	horizon_draw(clusters,
	             ((OpenRegion *) list_nth(search->open, first))->first_cluster);
	for_each_from(cell, search->open, first)
	{
		const OpenRegion *open = lfirst(cell);
		Sighting *sighting = &search->regions.sightings[open->sighting];

		sighting->wanted = 0;
		sighting->best = horizon_drawn_best(clusters, open->first_cluster,
		                                    open->region.header->clusters);
	}
	for (int i = 0; first == 0 && i < clusters->read; i++)
	{
		const Sighting *found = &clusters->sightings[i];
		const OpenRegion *open =
			(const OpenRegion *) search->clusters[found->group].region;
		Sighting *sighting = &search->regions.sightings[open->sighting];

		sighting->wanted += found->wanted;
		sighting->best = Min(sighting->best, found->best);
	}
}

/* Reads the nearest clusters: at least so many, and enough to give a limit. */
static bool
read_nearest(Search *search, int least)
{
	Horizon *clusters = &search->cluster_horizon;

	while (clusters->read < least ||
	       lsh_cluster_reader_limit(search->reader) == INFINITY)
	{
		float limit = lsh_cluster_reader_limit(search->reader);
		int wanted =
			clusters->read == 0 ? 1 : Max(least - clusters->read, clusters->read);
		int count = 0;

		if (search->query->probes > 0 && clusters->read < least)
			wanted = least - clusters->read;
		if (clusters->count - clusters->read >= 2 * wanted ||
		    search->regions.read == search->regions.count)
			count = horizon_take_nearest(clusters, wanted, limit);
		if (count == 0 && (count = horizon_take_nearest(
							   &search->regions, search->regions.read + 1, limit)) > 0)
		{
			if (!open_regions(search, count))
				return false;
			continue;
		}
		if (count == 0 && (count = horizon_take_nearest(clusters, wanted, limit)) == 0)
			break;
		if (!read_clusters(search, count))
			return false;
	}
	return true;
}

static bool
open_to_horizon(Search *search)
{
	HorizonGoal goal = goal_of(search, REGIONS_SHARE, LEAST_REGIONS);
	Horizon *regions = &search->regions;

	for (int first = 0; first < regions->read && regions->read < regions->count;)
	{
		sight_regions(search, first);
		first = regions->read;
		if (!open_regions(search, horizon_take_likeliest(regions, goal)))
			return false;
	}
	return true;
}

/*
 * The regions' horizon needs the tail of the clusters, so it gets its first turn once
 * the least number of those has been read.
 */
static bool
read_to_horizon(Search *search)
{
	int least = least_clusters(&search->directory.clustering);
	Horizon *clusters = &search->cluster_horizon;
	bool has_opened = false;

	for (;;)
	{
		int open = search->regions.read;
		double share =
			1 - SIGNS_SHARE - (open < search->regions.count ? REGIONS_SHARE : 0);
		int count = horizon_take_likeliest(clusters, goal_of(search, share, least));

		if (count > 0 && !read_clusters(search, count))
			return false;
		if (count > 0 && (has_opened || clusters->read < least))
			continue;
		if (count > 0)
			horizon_fit(clusters, lsh_cluster_reader_limit(search->reader));
		has_opened = true;
		if (!open_to_horizon(search))
			return false;
		if (count == 0 && search->regions.read == open)
			return true;
	}
}

/*
 * Gaps for a p below 2 do not allow for the rounding of codes.  A copy of the query is
 * as far from it as its own rounding is, so a search aims at least twice as far.
 */
static float
least_aim(Search *search, const float *vector)
{
	const LshClustering *clustering = &search->directory.clustering;
	Centroid *rounded;
	float square;

	if (clustering->geometry.kind != GEOMETRY_POWERS)
		return -INFINITY;
	rounded = palloc(clustering->centroid_size);
	centroid_set(rounded, vector, clustering->geometry.dimensions);
	geometry_measure(&clustering->geometry, &search->vector, rounded, 1, &square);
	return 2 * square;
}

static bool
attempt(Search *search, const float *vector)
{
	const LshClustering *clustering = &search->directory.clustering;
	int probes = search->query->probes;

	search->squares = palloc(clustering->centroids_per_page * sizeof(float));
	search->vector = centroid_query_create(clustering->geometry.dimensions);
	geometry_set_query(&clustering->geometry, &search->vector, vector);
	search->least_aim = least_aim(search, vector);
	search->reader = lsh_cluster_reader_create(
		clustering, vector, SIGNS_SHARE * search->query->loss, search->judge);
	search->cluster_capacity = FIRST_CAPACITY;
	search->clusters = palloc(search->cluster_capacity * sizeof(LshCluster));
	horizon_begin(&search->cluster_horizon, &clustering->geometry, vector,
	              search->cluster_capacity);
	return measure_regions(search) &&
	       open_regions(search, horizon_take_nearest(
									&search->regions, least_regions(clustering),
									lsh_cluster_reader_limit(search->reader))) &&
	       read_nearest(search, probes > 0 ? probes : FIRST_CLUSTERS) &&
	       (probes > 0 || read_to_horizon(search)) &&
	       lsh_cluster_reader_finish(search->reader, &search->cluster_horizon);
}

/*
 * A search needs a few hundred kilobytes.  If it took them from malloc and gave them
 * back each time, the page faults would add a tenth to its time.  So a backend keeps
 * one block, of which only the part that was ever used takes memory.
 */
static MemoryContext
scratch_context(void)
{
	static MemoryContext context;

	if (!context)
		context = GenerationContextCreate(TopMemoryContext, "lsh search", SCRATCH_BYTES,
		                                  SCRATCH_BYTES, 4 * SCRATCH_BYTES);
	MemoryContextReset(context);
	return context;
}

LshProbeResult
lsh_search_regions(const LshSegment *segment, const LshQuery *query,
                   const LshPlan *plan, LshJudge *judge)
{
	LshProbeResult result = LSH_PROBE_NEEDS_PASS;
	MemoryContext previous;

	if (plan->kind != LSH_PLAN_MODEL)
		return LSH_PROBE_NEEDS_PASS;
	previous = MemoryContextSwitchTo(scratch_context());
	for (int i = 0; i < MOST_ATTEMPTS && result == LSH_PROBE_NEEDS_PASS; i++)
	{
		Search search = {.query = query, .judge = judge};

		if (!lsh_directory_open(&search.directory, segment))
			result = LSH_PROBE_GONE;
		else if (!geometry_takes(&search.directory.clustering.geometry, plan->vector))
			break;
		else if (attempt(&search, plan->vector))
			result = LSH_PROBE_DONE;
		judge->work.regions += search.regions.read;
		judge->work.clusters += search.cluster_horizon.read;
		judge->work.centroids += search.cluster_horizon.count + search.regions.count;
	}
	MemoryContextReset(MemoryContextSwitchTo(previous));
	return result;
}
