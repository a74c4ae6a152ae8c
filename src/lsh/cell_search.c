/*
 * cell_search.c
 *	  Searches a segment that has a model.
 *
 * Blocks of cells are read bucket by bucket, or all of one table.  The rows that
 * may be near enough are judged by their codes, the likeliest first.  In a search
 * for the nearest rows that lowers the distance, and with it the work that is left.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "core/radix_sort.h"
#include "lsh/cell_search.h"
#include "lsh/model.h"

/* Candidates are judged so many at a time, and wait until there are so many. */
#define JUDGED_AT_ONCE 16
#define FIRST_WAITING 128
#define MOST_WAITING 2048
#define PAGE_CELLS (LSH_PAGE_ROOM / sizeof(CellBlock) * KERNELS_CELLS)

#define LOOKAHEAD 4

/* Once buckets have taken this share of a pass, the pass is taken instead. */
#define MOST_SHARE_OF_PASS 0.7

typedef struct CellSearch
{
	const LshSegment *segment;
	const LshModelMethods *methods;
	LshModel model;
	void *state;
	LshJudge *judge;
	float visible; /* what cells see of the judge's distance */

	int blocks_per_page;
	uint8 *seen_blocks; /* a bit for each, if there are keys */
	uint64 blocks_read;
	uint8 *judged_rows; /* likewise */

	/* The bits of a score, which is not negative, above a row. */
	uint64 waiting[MOST_WAITING + PAGE_CELLS];
	uint64 scratch[MOST_WAITING + PAGE_CELLS];
	size_t waiting_count;
	size_t patience;
} CellSearch;

/* Rounded down to the bits that candidates are sorted by. */
static inline float
score_of(uint64 candidate)
{
	uint32 bits = (uint32) (candidate >> 48) << 16;
	float score;

	memcpy(&score, &bits, sizeof(score));
	return score;
}

/* Sets a bit, and says whether it was clear.  Without bits, nothing comes twice. */
static inline bool
is_new(uint8 *bits, uint64 number)
{
	if (!bits)
		return true;
	if (bits[number / 8] & 1 << number % 8)
		return false;
	bits[number / 8] |= 1 << number % 8;
	return true;
}

/*
 * Judges up to "most" of the best that wait.  Of the others, those stay that the
 * distance has not ruled out since.
 */
static bool
judge_waiting(CellSearch *search, size_t most)
{
	const uint64 *sorted =
		radix_sort(search->waiting, search->scratch, search->waiting_count, 48, 15);
	size_t next = 0;
	size_t kept = 0;

	while (next < Min(most, search->waiting_count) &&
	       score_of(sorted[next]) <= search->visible)
	{
		uint64 rows[JUDGED_AT_ONCE];
		size_t count = 0;

		for (; count < JUDGED_AT_ONCE && next < search->waiting_count &&
		       score_of(sorted[next]) <= search->visible;
		     next++)
			if (is_new(search->judged_rows, (uint32) sorted[next]))
				rows[count++] = (uint32) sorted[next];
		if (!search->judge->judge(search->judge, search->segment, rows, count))
			return false;
		search->visible =
			search->methods->visible_distance(search->state, search->judge->distance);
	}
	for (; next < search->waiting_count && score_of(sorted[next]) <= search->visible;
	     next++)
		search->waiting[kept++] = sorted[next];
	search->waiting_count = kept;
	return true;
}

/* Waiting pays: a row that is judged late has often been ruled out by then. */
static bool
judge_if_due(CellSearch *search)
{
	if (search->waiting_count < search->patience)
		return true;
	if (!judge_waiting(search, 2 * JUDGED_AT_ONCE))
		return false;
	if (search->waiting_count > MOST_WAITING / 2 &&
	    !judge_waiting(search, search->waiting_count - MOST_WAITING / 4))
		return false;
	search->patience = Min(2 * search->waiting_count + FIRST_WAITING, MOST_WAITING);
	return true;
}

static void
match_block(CellSearch *search, uint32 page, void *content, int position)
{
	LshCellBlock *block = lsh_cell_block(content, search->model.shape, position);
	uint64 number = (uint64) page * search->blocks_per_page + position;
	CodeMatch matches[KERNELS_CELLS];
	int count;

	if (!is_new(search->seen_blocks, number))
		return;
	search->blocks_read++;
	count = search->methods->match(search->state, lsh_cells_of(block), search->visible,
	                               matches);
	for (int i = 0; i < count && (uint32) matches[i].index < block->count; i++)
	{
		uint32 row = block->rows[matches[i].index];
		uint32 bits;

		if (row >= search->segment->header->rows)
			lsh_report_damage(search->segment->index,
			                  "A cell names a row that does not exist.");
		memcpy(&bits, &matches[i].score, sizeof(bits));
		search->waiting[search->waiting_count++] = (uint64) bits << 32 | row;
	}
}

/* From this page on and before "end", the blocks that can hold a key from "low" to
 * "high". */
static bool
read_range(CellSearch *search, uint32 page, uint32 end, uint32 low, uint32 high)
{
	for (bool more = true; more && page < end; page++)
	{
		void *content;
		int blocks;
		Buffer buffer = lsh_model_lock_cells(search->segment, &search->model, page,
		                                     &content, &blocks);

		if (!BufferIsValid(buffer))
			return false;
		if (low < high && page + 2 < end)
			lsh_segment_prefetch_postings(search->segment, page + 2, 0.6F);
		for (int i = 0; i < blocks && more; i++)
		{
			uint32 last_key =
				lsh_cell_block(content, search->model.shape, 0)->last_keys[i];

			if (last_key >= low)
				match_block(search, page, content, i);
			more = last_key <= high;
		}
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
		if (!judge_if_due(search))
			return false;
	}
	return true;
}

static bool
read_buckets(CellSearch *search, const uint32 *keys, int count)
{
	LshPlace *places = palloc(count * sizeof(LshPlace));

	if (!lsh_locate(search->segment, keys, count, places))
		return false;
	for (int i = 0, ahead = 0; i < count; i++)
	{
		for (; ahead < Min(i + LOOKAHEAD, count); ahead++)
			if (places[ahead].page < search->segment->header->posting_pages)
				lsh_segment_prefetch_postings(search->segment, places[ahead].page,
				                              places[ahead].share);
		if (!read_range(search, places[i].page, search->segment->header->posting_pages,
		                places[i].key, places[i].key))
			return false;
	}
	pfree(places);
	return true;
}

static bool
read_cells(CellSearch *search, bool fixed_budget)
{
	uint32 pages = lsh_pages_for(search->segment->header->posting_pages,
	                             search->model.shape.tables);
	int count = -1;
	uint32 *keys;

	while (search->model.shape.has_keys &&
	       (count = search->methods->next_keys(search->state, search->judge->distance,
	                                           &keys)) > 0)
	{
		if (!fixed_budget && (double) (search->blocks_read + count) >
		                         MOST_SHARE_OF_PASS * pages * search->blocks_per_page)
			break;
		if (!read_buckets(search, keys, count) ||
		    !judge_waiting(search, JUDGED_AT_ONCE))
			return false;
		pfree(keys);
	}

	/* The pass is over the first table, which has every row. */
	return (count == 0 || read_range(search, 0, pages, 0, PG_UINT32_MAX)) &&
	       judge_waiting(search, SIZE_MAX);
}

LshProbeResult
lsh_search_cells(const LshSegment *segment, const LshQuery *query, LshJudge *judge)
{
	CellSearch *search = palloc(sizeof(CellSearch));
	bool whole;

	memset(search, 0, offsetof(CellSearch, waiting));
	search->segment = segment;
	search->methods = segment->index->family->model;
	search->judge = judge;
	search->waiting_count = 0;
	search->patience = FIRST_WAITING;
	if (!lsh_model_read(segment, &search->model))
		return LSH_PROBE_GONE;
	search->state = search->methods->begin_search(query, search->model.content);
	if (!search->state)
		return LSH_PROBE_TOO_MANY;

	search->visible = search->methods->visible_distance(search->state, judge->distance);
	search->blocks_per_page = lsh_cell_blocks_per_page(search->model.shape);
	if (search->model.shape.has_keys)
	{
		search->seen_blocks = palloc0(
			(size_t) segment->header->posting_pages * search->blocks_per_page / 8 + 1);
		search->judged_rows = palloc0(segment->header->rows / 8 + 1);
	}
	whole = read_cells(search, query->probes > 0);
	if (search->judged_rows)
	{
		pfree(search->judged_rows);
		pfree(search->seen_blocks);
	}
	pfree(search);
	return whole ? LSH_PROBE_DONE : LSH_PROBE_GONE;
}
