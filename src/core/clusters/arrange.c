/*
 * arrange.c
 *	  Arranges rows in clusters, and the clusters in regions.
 */
#include "core/clusters/arrange.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/util/host.h"

/* A group is divided into at most this many at once, and those again if need be. */
#define MOST_PIECES 64

/*
 * k-means cannot divide equal rows, and takes only a few rows at a time off a group
 * whose rows differ vastly in size.  After this many divisions, we cut a group up as it
 * comes.
 */
#define MOST_DEPTH 8

/* Rows move to the nearest of all clusters if there are at most this many. */
#define MOST_COMPARED_CLUSTERS 256

/* A cluster with fewer rows is not worth a centroid, and gives them to others. */
#define LEAST_CLUSTER_ROWS 24

/* When a region is halved, each half gets at least this share of its rows. */
#define LEAST_HALF_SHARE 0.35
#define HALVING_ROUNDS 4

/* A region's centroid is the mean of about this many of its rows. */
#define REGION_SAMPLE 512

typedef struct Arranger
{
	ArrangeSizes sizes;
	Centroid *centroids;
	int cluster_count;
	int capacity;
	Arrangement result;
} Arranger;

static inline Centroid *
centroid_of(const Arranger *arranger, size_t cluster)
{
	return centroid_at(arranger->centroids, arranger->sizes.dimensions, cluster);
}

static void
add_cluster(Arranger *arranger, Member *members, int count)
{
	int dimensions = arranger->sizes.dimensions;

	if (arranger->cluster_count == arranger->capacity)
	{
		arranger->capacity *= 2;
		arranger->centroids = host_realloc(
			arranger->centroids, arranger->capacity * centroid_size(dimensions));
	}
	members_average(members, count, dimensions,
	                centroid_of(arranger, arranger->cluster_count));
	for (int i = 0; i < count; i++)
		members[i].group = arranger->cluster_count;
	arranger->cluster_count++;
}

/* Makes clusters of a group.  Each member's group becomes the number of its cluster. */
static void
divide_group(Arranger *arranger, Member *members, int count, int depth)
{
	ArrangeSizes sizes = arranger->sizes;
	int pieces = (count + sizes.cluster_rows / 2) / sizes.cluster_rows;
	Centroid *centroids;

	if (pieces <= 1 || (depth > 0 && count <= 2 * sizes.cluster_rows))
	{
		add_cluster(arranger, members, count);
		return;
	}
	if (depth == MOST_DEPTH)
	{
		for (int64_t piece = 0; piece < pieces; piece++)
			add_cluster(arranger, members + piece * count / pieces,
			            (int) ((piece + 1) * count / pieces - piece * count / pieces));
		return;
	}
	pieces = pieces < MOST_PIECES ? pieces : MOST_PIECES;
	centroids = host_alloc(pieces * centroid_size(sizes.dimensions));
	kmeans(members, count, sizes.dimensions, centroids, pieces);
	host_free(centroids);
	for (int first = 0, length; first < count; first += length)
	{
		length = members_run(members + first, count - first);
		divide_group(arranger, members + first, length,
		             length == count ? MOST_DEPTH : depth + 1);
	}
}

/* Moves each row to the nearest cluster that is neither tiny nor full. */
static void
move_to_nearest(const Arranger *arranger, Member *members, int count)
{
	int most = ARRANGE_LARGEST_CLUSTER * arranger->sizes.cluster_rows;
	CentroidQuery query = centroid_query_create(arranger->sizes.dimensions);
	float squares[MOST_COMPARED_CLUSTERS];
	int sizes[MOST_COMPARED_CLUSTERS] = {0};
	bool is_tiny[MOST_COMPARED_CLUSTERS];

	for (int i = 0; i < count; i++)
		sizes[members[i].group]++;
	for (int cluster = 0; cluster < arranger->cluster_count; cluster++)
		is_tiny[cluster] = sizes[cluster] < LEAST_CLUSTER_ROWS;
	for (Member *member = members; member < members + count; member++)
	{
		float least;

		centroid_query_set_code(&query, member->place);
		centroids_measure(&query, arranger->centroids, arranger->cluster_count,
		                  squares);
		least = is_tiny[member->group] ? INFINITY : squares[member->group];
		sizes[member->group]--;
		for (int cluster = 0; cluster < arranger->cluster_count; cluster++)
			if (squares[cluster] < least && !is_tiny[cluster] && sizes[cluster] < most)
			{
				least = squares[cluster];
				member->group = cluster;
			}
		sizes[member->group]++;
		host_check_interrupts();
	}
	centroid_query_free(&query);
	members_sort(members, count, arranger->cluster_count);
}

static void
add_region(Arranger *arranger, const ArrangedCluster *clusters, int count, int rows)
{
	int dimensions = arranger->sizes.dimensions;
	int stride = rows / REGION_SAMPLE + 1;
	Member *sample = host_alloc((rows / stride + 1) * sizeof(Member));
	Centroid *centroid = host_alloc(centroid_size(dimensions));
	int size = 0;
	int next = 0;

	for (const ArrangedCluster *cluster = clusters; cluster < clusters + count;
	     next -= cluster++->count)
		for (; next < cluster->count; next += stride)
			sample[size++] = cluster->members[next];
	members_average(sample, size, dimensions, centroid);
	centroid->spread = members_spread(sample, size, dimensions, centroid);
	host_free(sample);
	arranger->result.regions[arranger->result.count++] =
		(ArrangedRegion){centroid, clusters, count, rows};
}

typedef struct Ranked
{
	double side; /* below 0 if it is nearer to the first half's mean */
	int position;
	ArrangedCluster cluster;
} Ranked;

static int
compare_sides(const void *left, const void *right)
{
	const Ranked *a = left;
	const Ranked *b = right;

	return a->side != b->side ? (a->side > b->side) - (a->side < b->side)
	                          : a->position - b->position;
}

/*
 * Sorts clusters by which of two means they are nearer to.  Returns the number of those
 * that make the first half.
 */
static int
rank_by_side(Ranked *ranked, int count, int rows, int dimensions, float *means)
{
	float *vector = means + 2 * (size_t) dimensions;
	int half = 1;

	for (int i = 0; i < count; i++)
	{
		centroid_restore(ranked[i].cluster.centroid, dimensions, vector);
		ranked[i].side = kernels->sum_squares(vector, means, dimensions) -
		                 kernels->sum_squares(vector, means + dimensions, dimensions);
	}
	qsort(ranked, count, sizeof(Ranked), compare_sides);
	for (int taken = ranked[0].cluster.count; half < count - 1; half++)
	{
		int with_next = taken + ranked[half].cluster.count;

		if (taken >= LEAST_HALF_SHARE * rows &&
		    (ranked[half].side >= 0 || with_next > (1 - LEAST_HALF_SHARE) * rows))
			break;
		taken = with_next;
	}
	return half;
}

/* Reorders two or more clusters by 2-means, and returns the size of the first half. */
static int
halve(ArrangedCluster *clusters, int count, int rows, int dimensions)
{
	Ranked *ranked = host_alloc(count * sizeof(Ranked));
	float *means = host_alloc(3 * sizeof(float) * dimensions);
	float *vector = means + 2 * (size_t) dimensions;
	int half = count / 2;

	for (int i = 0; i < count; i++)
		ranked[i] = (Ranked){0, i, clusters[i]};
	for (int round = 0; round < HALVING_ROUNDS; round++)
	{
		memset(means, 0, 2 * sizeof(float) * dimensions);
		for (int i = 0; i < count; i++)
		{
			centroid_restore(ranked[i].cluster.centroid, dimensions, vector);
			kernels->add_multiple(i < half ? means : means + dimensions, vector,
			                      1 / (float) (i < half ? half : count - half),
			                      dimensions);
		}
		half = rank_by_side(ranked, count, rows, dimensions, means);
		host_check_interrupts();
	}
	for (int i = 0; i < count; i++)
		clusters[i] = ranked[i].cluster;
	host_free(means);
	host_free(ranked);
	return half;
}

/* Many small clusters take more room than their rows, so each counts as half full. */
static void
divide_region(Arranger *arranger, ArrangedCluster *clusters, int count)
{
	ArrangeSizes sizes = arranger->sizes;
	int rows = 0;
	int half;

	for (int i = 0; i < count; i++)
		rows += clusters[i].count;
	if (count == 1 || (rows <= sizes.most_region_rows &&
	                   count <= 2 * sizes.most_region_rows / sizes.cluster_rows))
	{
		add_region(arranger, clusters, count, rows);
		return;
	}
	half = halve(clusters, count, rows, sizes.dimensions);
	divide_region(arranger, clusters, half);
	divide_region(arranger, clusters + half, count - half);
}

Arrangement
arrange(Member *members, int count, uint32_t groups, ArrangeSizes sizes)
{
	Arranger arranger = {.sizes = sizes, .capacity = count / sizes.cluster_rows + 1};
	ArrangedCluster *clusters;
	int cluster_count = 0;

	if (count == 0)
		return arranger.result;
	arranger.centroids =
		host_alloc(arranger.capacity * centroid_size(sizes.dimensions));
	members_sort(members, count, groups);
	for (int first = 0, length; first < count; first += length)
	{
		length = members_run(members + first, count - first);
		divide_group(&arranger, members + first, length, 0);
	}
	if (arranger.cluster_count <= MOST_COMPARED_CLUSTERS)
		move_to_nearest(&arranger, members, count);

	clusters = host_alloc(arranger.cluster_count * sizeof(ArrangedCluster));
	for (int first = 0, length; first < count; first += length)
	{
		Centroid *centroid = centroid_of(&arranger, members[first].group);

		length = members_run(members + first, count - first);
		centroid->spread =
			members_spread(members + first, length, sizes.dimensions, centroid);
		clusters[cluster_count++] =
			(ArrangedCluster){centroid, members + first, length};
		host_check_interrupts();
	}
	arranger.result.regions = host_alloc(cluster_count * sizeof(ArrangedRegion));
	divide_region(&arranger, clusters, cluster_count);
	return arranger.result;
}
