/*
 * region_write.h
 *	  Collects rows in memory, and writes them as one or more regions.
 *
 * No one sees a region until its slot is in a directory.
 */
#ifndef SKETCHES_REGION_WRITE_H
#define SKETCHES_REGION_WRITE_H

#include "core/clusters/arrange.h"
#include "lsh/write/directory_write.h"

/* A region with this many rows is full, and is due to be divided. */
extern uint32 lsh_region_full_rows(const LshClustering *clustering);

/* The usual number of rows in a cluster. */
extern uint32 lsh_cluster_rows(const LshClustering *clustering);

/*
 * Returns a row's place (geometry.h), which it pallocs unless that is the row's code.
 */
extern const uint8 *lsh_place_of(const LshClustering *clustering, const uint8 *row);

typedef struct LshRegionRows
{
	const LshClustering *clustering;
	uint8 *rows;
	Member *members;
	int count;
	uint32 groups;
} LshRegionRows;

extern LshRegionRows lsh_region_rows_begin(const LshClustering *clustering,
                                           int capacity);

/* Adds a copy of a row.  Rows that are known to lie close together share a group. */
extern void lsh_region_rows_add(LshRegionRows *rows, const uint8 *row, uint32 group);

typedef struct LshNewRegions
{
	Centroid *slots;
	int count;
	uint32 pages;
} LshNewRegions;

/*
 * The blocks come from the spares of the directory, if one is given.  It frees none of
 * the memory that it takes.
 */
extern LshNewRegions lsh_regions_write(LshSpace *space, LshDirectory *directory,
                                       LshRegionRows *rows);

/* Writes a region without rows, whose only cluster is at a row's place. */
extern LshNewRegions lsh_regions_write_empty(LshSpace *space,
                                             const LshClustering *clustering,
                                             const uint8 *row);

#endif
