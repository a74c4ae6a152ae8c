/*
 * cluster_build.c
 *	  Makes a clustered segment of all rows of a table, in bounded memory.
 *
 * The rows are first collected in temporary files.  From a sample of them we learn a
 * guide (guide.h), which then leads each row to a region.  Rows are gathered by region
 * (region_runs.h), and each region is arranged and written on its own.  The last two
 * steps can be shared among workers.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "core/clusters/guide.h"
#include "core/util/hash.h"
#include "core/vectors/quantize.h"
#include "lsh/maintain/cluster_build.h"
#include "lsh/write/region_runs.h"
#include "lsh/write/region_write.h"

/* A new region is about half full, so that it can double before it is divided. */
#define NEW_REGION_SHARE 0.55

/*
 * The sample has one row in ROWS_PER_SAMPLED, or as many as fit in SAMPLE_MEMORY_SHARE
 * of the memory.  A centroid of the guide needs LEAST_SAMPLED_EACH.  If that allows too
 * few clusters, the regions divide them further.
 */
#define ROWS_PER_SAMPLED 6
#define SAMPLE_MEMORY_SHARE 0.75
#define LEAST_SAMPLED_EACH 12

/* Without workers, the rows and the runs may each stay in this share of the memory. */
#define SPOOL_MEMORY_SHARE 0.2

/* The share of a member's memory for the rows of one run, or of one region. */
#define ROWS_MEMORY_SHARE 0.4

/* Members take rows in units of about this many bytes. */
#define UNIT_BYTES ((size_t) 1024 * 1024)

typedef struct Build
{
	LshSpace *space;
	const LshClustering *clustering;
	LshWorkers *workers; /* or NULL */
	size_t memory;
	uint32 next_unit; /* without workers */
	const Guide *guide;
} Build;

/* The slot of a region that has been written.  Its centroid follows. */
typedef struct Written
{
	uint32 rows;
	uint32 pages;
} Written;

LshSpool *
lsh_cluster_build_spool(const LshSpace *space)
{
	return lsh_spool_create_in_memory(
		(size_t) (SPOOL_MEMORY_SHARE * (double) space->memory));
}

static MemoryContext
enter_new_context(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "lsh cluster build", ALLOCSET_DEFAULT_SIZES));
}

static uint32
take_unit(Build *build)
{
	return build->workers ? lsh_workers_take_unit(build->workers) : build->next_unit++;
}

static uint64
count_records(const List *files, size_t size)
{
	uint64 count = 0;
	ListCell *cell;

	foreach(cell, files)
		count += lsh_spool_size(lfirst(cell)) / size;
	return count;
}

static void
close_all(const List *files)
{
	ListCell *cell;

	foreach(cell, files)
		lsh_spool_close(lfirst(cell));
}

/* Takes the place of one row from each of "size" equal stretches of the rows. */
static Member *
take_sample(const Build *build, const List *files, uint64 rows, int size)
{
	const LshClustering *clustering = build->clustering;
	size_t place_size = quantize_code_size(clustering->geometry.dimensions);
	uint8 *places = MemoryContextAllocHuge(CurrentMemoryContext, size * place_size);
	Member *sample =
		MemoryContextAllocHuge(CurrentMemoryContext, size * sizeof(Member));
	LshSpoolChain chain = lsh_spool_chain(files, clustering->row_size);
	uint64 next = 0;

	for (int i = 0; i < size; i++)
	{
		uint64 first = i * rows / size;
		uint64 wanted = first + hash_salt(0, i) % ((i + 1) * rows / size - first);
		const uint8 *row = NULL;
		const uint8 *place;

		for (; next <= wanted; next++)
			row = lsh_spool_chain_next(&chain);
		place = lsh_place_of(clustering, row);
		sample[i] =
			(Member){.place = memcpy(places + i * place_size, place, place_size)};
		if (place != row)
			pfree(unconstify(uint8 *, place));
		CHECK_FOR_INTERRUPTS();
	}
	return sample;
}

static Guide *
learn_guide(const Build *build, const List *files, uint64 rows)
{
	const LshClustering *clustering = build->clustering;
	int dimensions = clustering->geometry.dimensions;

	/* Sorting the members takes as many again, and the guide has its share. */
	size_t each = quantize_code_size(dimensions) + 2 * sizeof(Member) +
	              clustering->centroid_size / LEAST_SAMPLED_EACH;
	int size = (int) Min(
		Min(rows / ROWS_PER_SAMPLED + 1, PG_INT32_MAX / 2),
		(uint64) (SAMPLE_MEMORY_SHARE * (double) build->space->memory / (double) each));
	double most = Max(size / LEAST_SAMPLED_EACH, 1);
	double regions =
		(double) rows / (NEW_REGION_SHARE * lsh_region_full_rows(clustering));
	MemoryContext previous = enter_new_context();
	Guide *trained =
		guide_train(take_sample(build, files, rows, size), size, dimensions,
	                (int) fmin(regions + 1, most),
	                (int) fmin((double) rows / lsh_cluster_rows(clustering) + 1, most));
	Guide *guide = memcpy(MemoryContextAllocHuge(previous, guide_size(trained)),
	                      trained, guide_size(trained));

	MemoryContextDelete(MemoryContextSwitchTo(previous));
	return guide;
}

static void
guide_unit(const Build *build, LshSpoolReader *reader, CentroidQuery *query,
           LshRunWriter *runs)
{
	const uint8 *row;

	lsh_spool_reader_allocate(reader, LSH_SPOOL_CHUNK);
	while ((row = lsh_spool_reader_next(reader)))
	{
		const uint8 *place = lsh_place_of(build->clustering, row);
		GuidedRow guided;

		centroid_query_set_code(query, place);
		guided = guide_follow(build->guide, query);
		lsh_runs_add(runs, guided.region, guided.cluster, row);
		if (place != row)
			pfree(unconstify(uint8 *, place));
		CHECK_FOR_INTERRUPTS();
	}
	pfree(reader->batch);
}

static void
guide_rows(Build *build, const List *files, LshSpool *output)
{
	size_t row_size = build->clustering->row_size;
	uint64 unit_rows = UNIT_BYTES / row_size;
	CentroidQuery query = centroid_query_create(build->clustering->geometry.dimensions);
	LshRunWriter *runs =
		lsh_runs_begin(output, row_size, guide_regions(build->guide),
	                   (size_t) (ROWS_MEMORY_SHARE * (double) build->memory),
	                   count_records(files, row_size));
	uint32 unit = take_unit(build);
	uint32 next = 0;
	ListCell *cell;

	foreach(cell, files)
	{
		uint64 rows = lsh_spool_size(lfirst(cell)) / row_size;

		for (uint64 first = 0; first < rows; first += unit_rows)
			if (next++ == unit)
			{
				LshSpoolReader reader =
					lsh_spool_reader(lfirst(cell), (off_t) (first * row_size),
				                     Min(unit_rows, rows - first), row_size);

				guide_unit(build, &reader, &query, runs);
				unit = take_unit(build);
			}
	}
	lsh_runs_end(runs);
}

static void
write_rows(const Build *build, LshRegionRows *rows, LshSpool *output)
{
	LshNewRegions regions = lsh_regions_write(build->space, NULL, rows);

	for (int i = 0; i < regions.count; i++)
	{
		Written written = {i == 0 ? rows->count : 0, i == 0 ? regions.pages : 0};

		lsh_spool_append(output, &written, sizeof(written));
		lsh_spool_append(output, lsh_centroid_at(build->clustering, regions.slots, i),
		                 build->clustering->centroid_size);
	}
}

/*
 * A region of the guide whose rows do not fit in memory is written in several pieces.
 */
static void
write_regions(Build *build, const List *files, LshSpool *output)
{
	const LshClustering *clustering = build->clustering;
	LshRunReader *runs =
		lsh_runs_open(files, clustering->row_size, guide_regions(build->guide));
	uint64 most =
		Max((uint64) (ROWS_MEMORY_SHARE * (double) Min(build->memory, MaxAllocSize)) /
	            (2 * clustering->row_size + 2 * sizeof(Member)),
	        lsh_region_full_rows(clustering));

	for (uint32 region;
	     (region = take_unit(build)) < (uint32) guide_regions(build->guide);)
		for (uint64 left = lsh_runs_seek(runs, region); left > 0;)
		{
			MemoryContext previous = enter_new_context();
			int count = (int) (left / ((left - 1) / most + 1));
			LshRegionRows rows = lsh_region_rows_begin(clustering, count);

			for (int i = 0; i < count; i++)
			{
				uint32 cluster;
				const uint8 *row = lsh_runs_next(runs, &cluster);

				lsh_region_rows_add(&rows, row, cluster);
			}
			write_rows(build, &rows, output);
			left -= count;
			MemoryContextDelete(MemoryContextSwitchTo(previous));
		}
}

void
lsh_cluster_build_share(LshSpace *space, const LshClustering *clustering,
                        LshWorkers *workers, LshStep step)
{
	bool is_guiding = step == LSH_STEP_GUIDE;
	LshSpool *file = linitial(lsh_workers_open_files(workers, LSH_FILE_GUIDE));
	size_t size = is_guiding ? (size_t) lsh_spool_size(file) : sizeof(Guide);
	Guide *guide = MemoryContextAllocHuge(CurrentMemoryContext, size);
	Build build = {space, clustering, workers, lsh_workers_memory(workers), 0, guide};
	List *input =
		lsh_workers_open_files(workers, is_guiding ? LSH_FILE_ENTRIES : LSH_FILE_RUNS);
	LshSpool *output =
		lsh_workers_create_file(workers, is_guiding ? LSH_FILE_RUNS : LSH_FILE_SLOTS);

	lsh_spool_read(file, 0, guide, size);
	lsh_spool_close(file);
	space->only_extends = true;
	if (is_guiding)
		guide_rows(&build, input, output);
	else
		write_regions(&build, input, output);
	close_all(input);
	lsh_spool_close(output);
}

/* These two return the files of the slots. */
static List *
write_with_workers(const Build *build, const List *files)
{
	LshSpool *file = lsh_workers_create_file(build->workers, LSH_FILE_GUIDE);

	close_all(files);
	lsh_spool_append(file, build->guide, guide_size(build->guide));
	lsh_spool_close(file);
	pfree(unconstify(Guide *, build->guide));
	lsh_workers_run(build->workers, LSH_STEP_GUIDE);
	lsh_workers_delete_files(build->workers, LSH_FILE_ENTRIES);
	lsh_workers_run(build->workers, LSH_STEP_REGIONS);
	return lsh_workers_open_files(build->workers, LSH_FILE_SLOTS);
}

static List *
write_alone(Build *build, const List *files)
{
	LshSpool *runs = lsh_cluster_build_spool(build->space);
	LshSpool *slots = lsh_cluster_build_spool(build->space);

	guide_rows(build, files, runs);
	close_all(files);
	build->next_unit = 0;
	write_regions(build, list_make1(runs), slots);
	lsh_spool_close(runs);
	return list_make1(slots);
}

typedef struct SlotReader
{
	LshSpoolChain chain;
	uint32 rows;
	uint32 pages;
} SlotReader;

static const Centroid *
next_slot(void *argument)
{
	SlotReader *reader = argument;
	const Written *written = lsh_spool_chain_next(&reader->chain);

	reader->rows += written->rows;
	reader->pages += written->pages;
	return (const Centroid *) (written + 1);
}

static LshSegmentRef
write_directory(const Build *build, const List *files)
{
	size_t size = sizeof(Written) + build->clustering->centroid_size;
	SlotReader reader = {.chain = lsh_spool_chain(files, size)};
	LshSegmentRef segment = lsh_directory_create(
		build->space, build->clustering,
		(LshSlotSource){next_slot, &reader, (uint32) count_records(files, size)});

	segment.rows = reader.rows;
	segment.pages += reader.pages;
	close_all(files);
	return segment;
}

LshSegmentRef
lsh_cluster_build(LshSpace *space, const LshClustering *clustering, LshSpool *rows,
                  LshWorkers *workers)
{
	MemoryContext previous = enter_new_context();
	Build build = {space, clustering, workers, .memory = space->memory};
	List *files =
		workers ? lsh_workers_open_files(workers, LSH_FILE_ENTRIES) : list_make1(rows);
	uint64 count = count_records(files, clustering->row_size);
	LshSegmentRef segment = {0};

	if (count > PG_UINT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("an lsh index cannot be built on more than %u vectors",
		               PG_UINT32_MAX),
		        errhint("Partition the table."));
	if (count == 0)
		close_all(files);
	else
	{
		build.guide = learn_guide(&build, files, count);
		space->only_extends = true;
		segment = write_directory(&build, workers ? write_with_workers(&build, files)
		                                          : write_alone(&build, files));
		space->only_extends = false;
	}
	MemoryContextDelete(MemoryContextSwitchTo(previous));
	return segment;
}
