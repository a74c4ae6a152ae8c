/*
 * cluster_reader.c
 *	  Reads the clusters that a search has chosen, and hands their rows to the judge.
 *
 * A row whose signs say that it may be near enough becomes a candidate.  Candidates are
 * judged by their codes, the likeliest first.  In a search for the nearest rows that
 * lowers the limit, and so rules out other candidates before their codes are read.
 * Where there are no signs, or they would say too little, all codes are compared.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/projections/stable.h"
#include "lsh/segments/cluster_reader.h"
#include "lsh/storage/buffer_hints.h"

/* Likely candidates are judged after each round, and all when this many wait. */
#define MOST_WAITING 2048

/* The speed of memory limits this search, so pages and rows are prefetched. */
#define STRETCHES_AHEAD 3
#define CANDIDATES_AHEAD 6
#define MOST_PREFETCHED_BYTES 512

#define PACK_HEAD_SIZE (sizeof(LshClusterPack) + sizeof(SignPack))

typedef struct Candidate
{
	float estimate;
	float least; /* the least square that it is likely to have */
	int sighting;
	uint16 row;
	LshRegion *region;
} Candidate;

/* Some consecutive packs of a cluster that are on one page. */
typedef struct Stretch
{
	const LshCluster *cluster;
	int sighting;
	uint16 position;
	uint16 place;
	uint16 packs;
	const char *address; /* where its first pack is likely to be, or NULL */
} Stretch;

struct LshClusterReader
{
	const LshClustering *clustering;
	LshJudge *judge;
	SignQuery signs;
	float distance; /* the judge's, when "limit" was last worked out */
	float limit;

	Stretch *stretches;
	int stretch_count;
	int stretch_capacity;
	const char *next_address; /* that of the stretch after the one being read */

	Candidate *waiting;
	int waiting_count;
	int waiting_capacity;
};

#define ST_SORT sort_candidates
#define ST_ELEMENT_TYPE Candidate
#define ST_COMPARE(a, b)                                                               \
	(((a)->estimate > (b)->estimate) - ((a)->estimate < (b)->estimate))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"
#include "utils/memutils.h"

/* A backend keeps the rotation that it last used, as each query needs it. */
static const SignRotation *
rotation_of(const Geometry *geometry)
{
	static SignRotation kept;
	static uint64 seed;

	if (kept.dimensions != geometry->dimensions || seed != geometry->seed)
	{
		MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);
		SignRotation made = sign_rotation_create(geometry);

		MemoryContextSwitchTo(previous);
		if (kept.signs)
			pfree(kept.signs);
		kept = made;
		seed = geometry->seed;
	}
	return &kept;
}

/*
 * Squares below this may have lost their precision, so no row within it is ruled out.
 */
#define LEAST_LIMIT 1e-28F

static void
update_limit(LshClusterReader *reader)
{
	const Geometry *geometry = &reader->clustering->geometry;

	if (reader->distance == lsh_farthest(&reader->judge->wanted))
		return;
	reader->distance = lsh_farthest(&reader->judge->wanted);
	reader->limit = geometry_square_of(geometry, reader->distance) + LEAST_LIMIT;
}

LshClusterReader *
lsh_cluster_reader_create(const LshClustering *clustering, const float *query,
                          double loss, LshJudge *judge)
{
	LshClusterReader *reader = palloc(sizeof(LshClusterReader));

	*reader = (LshClusterReader){.clustering = clustering,
	                             .judge = judge,
	                             .distance = NAN,
	                             .stretch_capacity = 64,
	                             .waiting_capacity = 256};
	reader->stretches = palloc(reader->stretch_capacity * sizeof(Stretch));
	reader->waiting = palloc(reader->waiting_capacity * sizeof(Candidate));
	if (clustering->sign_bytes > 0)
		reader->signs = sign_query_create(rotation_of(&clustering->geometry),
		                                  clustering->geometry.kind == GEOMETRY_PRODUCT,
		                                  query, stable_normal_deviations(loss));
	update_limit(reader);
	return reader;
}

float
lsh_cluster_reader_limit(const LshClusterReader *reader)
{
	return reader->limit;
}

/*
 * Judges consecutive rows of one page.  Rows up to *beyond are measured even if they
 * are not wanted, and *beyond is lowered to the nearest.
 */
static bool
judge_rows(LshClusterReader *reader, LshRegion *region, uint32 number, int count,
           Sighting *sighting, float *beyond)
{
	uint32 per_page = reader->clustering->rows_per_page;
	int first = (int) (number % per_page);
	LshRows rows;
	Buffer buffer = lsh_region_lock_rows(region, number / per_page, &rows);
	LshVerdict verdict;

	if (!BufferIsValid(buffer))
		return false;
	if (first + count > rows.count)
		lsh_region_report(region, "a link to a row that does not exist");
	verdict = reader->judge->compare(reader->judge, &rows, first, count, *beyond);
	reader->judge->release(reader->judge, buffer);
	if (verdict.nearest < INFINITY)
	{
		float square =
			geometry_square_of(&reader->clustering->geometry, verdict.nearest);

		/* A measured row takes the place of the estimates. */
		if (sighting->is_estimate || square < sighting->best)
			sighting->best = square;
		sighting->is_estimate = false;
		sighting->wanted += verdict.wanted;
		*beyond = Min(*beyond, verdict.nearest);
		update_limit(reader);
	}
	return true;
}

static inline void
prefetch_row(const LshClusterReader *reader, const LshRegion *region, uint32 number)
{
	const LshClustering *clustering = reader->clustering;

	lsh_region_prefetch(region, number / clustering->rows_per_page,
	                    number % clustering->rows_per_page * clustering->row_size,
	                    Min(clustering->row_size, MOST_PREFETCHED_BYTES));
}

/*
 * Moves the candidates with an estimate within "bound" to the front, and counts them.
 */
static int
choose_candidates(LshClusterReader *reader, float bound)
{
	Candidate *waiting = reader->waiting;
	int chosen = 0;
	int kept = 0;

	for (int i = 0; i < reader->waiting_count; i++)
	{
		Candidate candidate = waiting[i];

		if (candidate.least > reader->limit)
			continue;
		waiting[kept++] = candidate;
		if (candidate.estimate <= bound)
		{
			waiting[kept - 1] = waiting[chosen];
			waiting[chosen++] = candidate;
		}
	}
	reader->waiting_count = kept;
	return chosen;
}

/* Judges all waiting candidates, or only those that are likely to be wanted. */
static bool
judge_waiting(LshClusterReader *reader, Horizon *horizon, bool only_likely)
{
	int chosen = choose_candidates(reader, only_likely ? reader->limit : INFINITY);
	Candidate *waiting = reader->waiting;
	int next = 0;

	if (only_likely)
		sort_candidates(waiting, chosen);
	for (int ahead = 0;
	     next < chosen && !(only_likely && waiting[next].estimate > reader->limit);
	     next++)
	{
		float beyond = -INFINITY;

		for (; ahead < Min(next + lsh_lookahead(CANDIDATES_AHEAD), chosen); ahead++)
			prefetch_row(reader, waiting[ahead].region, waiting[ahead].row);
		if (waiting[next].least <= reader->limit &&
		    !judge_rows(reader, waiting[next].region, waiting[next].row, 1,
		                &horizon->sightings[waiting[next].sighting], &beyond))
			return false;
	}
	reader->waiting_count = only_likely ? reader->waiting_count - next : 0;
	memmove(waiting, waiting + next, reader->waiting_count * sizeof(Candidate));
	return true;
}

static void
add_stretch(LshClusterReader *reader, const LshCluster *cluster, int sighting,
            uint32 first, uint32 packs)
{
	uint32 per_page = reader->clustering->packs_per_page;

	while (packs > 0)
	{
		uint32 length = Min(packs, per_page - first % per_page);

		if (reader->stretch_count == reader->stretch_capacity)
		{
			reader->stretch_capacity *= 2;
			reader->stretches =
				repalloc(reader->stretches, reader->stretch_capacity * sizeof(Stretch));
		}
		reader->stretches[reader->stretch_count++] =
			(Stretch){cluster,
		              sighting,
		              (uint16) (first / per_page),
		              (uint16) (first % per_page),
		              (uint16) length,
		              NULL};
		first += length;
		packs -= length;
	}
}

/* Checks a pack, and lists the one that comes after it in a chain. */
static const LshClusterPack *
pack_of(LshClusterReader *reader, const Stretch *stretch, void *content, uint32 place)
{
	const LshClusterPack *pack =
		lsh_cluster_pack_at(reader->clustering, content, place);

	if (pack->count > KERNELS_PACK_SIZE ||
	    pack->older >= stretch->position * reader->clustering->packs_per_page + place)
		lsh_region_report(stretch->cluster->region, "an impossible pack");
	if (pack->older != 0)
		add_stretch(reader, stretch->cluster, stretch->sighting, pack->older, 1);
	return pack;
}

static void
test_pack(LshClusterReader *reader, const Stretch *stretch, const LshClusterPack *pack,
          const SignTest *test, float *lowest, const char *ahead)
{
	const SignPack *signs = lsh_signs_of(pack);
	float estimates[KERNELS_PACK_SIZE];
	uint16 sums[KERNELS_PACK_SIZE];
	uint32 passed;

	kernels->sum_entries(reader->signs.tables.tables, signs->columns[0],
	                     reader->signs.tables.bytes, sums, ahead);
	passed = kernels->test_signs(signs, sums, pack->count, test, estimates, lowest);
	if (passed && reader->waiting_count + KERNELS_PACK_SIZE > reader->waiting_capacity)
	{
		reader->waiting_capacity *= 2;
		reader->waiting =
			repalloc(reader->waiting, reader->waiting_capacity * sizeof(Candidate));
	}
	for (; passed; passed &= passed - 1)
	{
		int i = __builtin_ctz(passed);

		reader->waiting[reader->waiting_count++] =
			(Candidate){estimates[i],
		                estimates[i] - kernels_factor(signs->factors[i]) * test->slack,
		                stretch->sighting, pack->rows[i], stretch->cluster->region};
	}
}

static void
test_signs(LshClusterReader *reader, const Stretch *stretch, void *content,
           SignCluster cluster, Sighting *sighting)
{
	SignTest test = sign_test_for(&reader->signs, cluster, reader->limit);
	float lowest[KERNELS_PACK_SIZE];

	for (int i = 0; i < KERNELS_PACK_SIZE; i++)
		lowest[i] = INFINITY;
	for (uint32 place = stretch->place; place < stretch->place + stretch->packs;
	     place++)
	{
		const LshClusterPack *pack = pack_of(reader, stretch, content, place);
		const char *ahead =
			place + 1 < stretch->place + stretch->packs || !reader->next_address
				? (const char *) pack + reader->clustering->pack_size
				: reader->next_address;

		for (size_t at = 0; at < PACK_HEAD_SIZE; at += LSH_LINE_SIZE)
			__builtin_prefetch(ahead + at);
		test_pack(reader, stretch, pack, &test, lowest, ahead + PACK_HEAD_SIZE);
	}
	for (int half = KERNELS_PACK_SIZE / 2; half > 0; half /= 2)
		for (int i = 0; i < half; i++)
			lowest[i] = kernels_min(lowest[i], lowest[half + i]);
	if (sighting->wanted == 0 && lowest[0] < sighting->best)
	{
		sighting->best = lowest[0];
		sighting->is_estimate = true;
	}
}

/* Unlocks the page of packs first, since a reader may hold only one page. */
static bool
compare_codes(LshClusterReader *reader, const Stretch *stretch, Buffer buffer,
              void *content, Sighting *sighting)
{
	uint32 per_page = reader->clustering->rows_per_page;
	LshRegion *region = stretch->cluster->region;
	uint16 numbers[LSH_PAGE_ROOM / sizeof(uint16)];
	float beyond = INFINITY;
	int count = 0;

	for (uint32 place = stretch->place; place < stretch->place + stretch->packs;
	     place++)
	{
		const LshClusterPack *pack = pack_of(reader, stretch, content, place);

		memcpy(numbers + count, pack->rows, pack->count * sizeof(uint16));
		count += pack->count;
	}
	UnlockReleaseBuffer(buffer);
	for (int first = 0, length; first < count; first += length)
	{
		int room = (int) (per_page - numbers[first] % per_page);

		for (length = 1; length < Min(room, count - first) &&
		                 numbers[first + length] == numbers[first] + length;)
			length++;
		if (first + length < count)
			prefetch_row(reader, region, numbers[first + length]);
		if (!judge_rows(reader, region, numbers[first], length, sighting, &beyond))
			return false;
	}
	return true;
}

static bool
read_stretch(LshClusterReader *reader, Stretch stretch, Horizon *horizon)
{
	const LshCluster *cluster = stretch.cluster;
	Sighting *sighting = &horizon->sightings[stretch.sighting];
	SignCluster signs;
	void *content;
	Buffer buffer = lsh_region_lock_packs(cluster->region, stretch.position,
	                                      stretch.place + stretch.packs, &content);

	if (!BufferIsValid(buffer))
		return false;
	if (reader->clustering->sign_bytes == 0 ||
	    !sign_query_meet(&reader->signs, cluster->square, cluster->centre_square,
	                     cluster->greatest, cluster->step, &signs))
		return compare_codes(reader, &stretch, buffer, content, sighting);
	test_signs(reader, &stretch, content, signs, sighting);
	UnlockReleaseBuffer(buffer);
	CHECK_FOR_INTERRUPTS();

	/* Without a limit every row is a candidate, so we find one as soon as we can. */
	if (reader->waiting_count >= MOST_WAITING)
		return judge_waiting(reader, horizon, true) &&
		       (reader->waiting_count < MOST_WAITING / 2 ||
		        judge_waiting(reader, horizon, false));
	return reader->limit < INFINITY || judge_waiting(reader, horizon, true);
}

static void
prefetch_stretch(const LshClusterReader *reader, Stretch *stretch)
{
	const LshRegion *region = stretch->cluster->region;
	size_t offset = stretch->place * reader->clustering->pack_size;
	const char *page;

	if (stretch->position >= region->header->pages)
		return;
	lsh_region_prefetch(region, stretch->position, offset, 1);
	page = lsh_hinted_address(reader->clustering->index->relation,
	                          lsh_region_block(region, stretch->position));
	stretch->address = page ? page + LSH_CONTENT_OFFSET + offset : NULL;
}

bool
lsh_cluster_reader_read(LshClusterReader *reader, const LshCluster *clusters,
                        Horizon *horizon, int first)
{
	reader->stretch_count = 0;
	for (int i = first; i < horizon->read; i++)
	{
		const LshCluster *cluster = &clusters[horizon->sightings[i].group];

		add_stretch(reader, cluster, i, cluster->link.first_pack, cluster->link.packs);
		if (cluster->link.newest_pack != 0)
			add_stretch(reader, cluster, i, cluster->link.newest_pack, 1);
	}
	for (int i = 0, ahead = 0; i < reader->stretch_count; i++)
	{
		for (;
		     ahead < Min(i + lsh_lookahead(STRETCHES_AHEAD) + 1, reader->stretch_count);
		     ahead++)
			prefetch_stretch(reader, &reader->stretches[ahead]);
		reader->next_address =
			i + 1 < reader->stretch_count ? reader->stretches[i + 1].address : NULL;
		if (!read_stretch(reader, reader->stretches[i], horizon))
			return false;
	}
	if (!judge_waiting(reader, horizon, true))
		return false;

	/* Rows that were estimated to be within the limit have turned out not to be. */
	for (int i = first; i < horizon->read; i++)
		if (horizon->sightings[i].is_estimate)
			horizon->sightings[i].best = Max(horizon->sightings[i].best, reader->limit);
	return true;
}

bool
lsh_cluster_reader_finish(LshClusterReader *reader, Horizon *horizon)
{
	return judge_waiting(reader, horizon, false);
}
