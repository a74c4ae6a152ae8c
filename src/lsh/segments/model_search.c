/*
 * model_search.c
 *	  Searches a segment that has a model.
 *
 * The search reads packs of short codes, either bucket by bucket or all of one table.
 * A row whose short code may be near enough becomes a candidate.  Candidates wait in a
 * list, and are then judged by their full codes, the likeliest first.  In a search for
 * the nearest rows, judging lowers the distance of interest, which rules out other
 * candidates and leaves fewer buckets to read.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "core/util/bytes.h"
#include "core/util/radix_sort.h"
#include "lsh/segments/model_pages.h"
#include "lsh/segments/model_search.h"
#include "lsh/segments/postings_search.h"
#include "lsh/storage/buffer_hints.h"

/*
 * Candidates are judged JUDGED_AT_ONCE at a time.  Judging begins when FIRST_WAITING of
 * them wait, and at the latest when MOST_WAITING do.
 */
#define JUDGED_AT_ONCE 16
#define FIRST_WAITING 128
#define MOST_WAITING 2048

/*
 * The speed of memory limits this search.  So it first lists the packs of a batch of
 * pages, and then prefetches each pack while it compares the one before.  The start of
 * a page is prefetched LOOKAHEAD pages or buckets before it is read.
 */
#define BATCH_PAGES 8
#define BATCH_PACKS (BATCH_PAGES * LSH_MAX_PACKS)
#define BATCH_ROWS (BATCH_PACKS * KERNELS_PACK_SIZE)
#define LOOKAHEAD 8

/* If the buckets would come to more than this share of a pass, it makes the pass. */
#define MOST_SHARE_OF_PASS 0.7

/* Candidates are sorted by only the top bits of their score, below its sign bit. */
#define SORTED_SHIFT 48
#define SORTED_BITS 15

typedef struct Batch
{
	Buffer buffers[BATCH_PAGES];
	int page_count;
	LshPack *packs[BATCH_PACKS];
	int pack_count;

	uint32 last_page;
	void *last_content;
	int last_packs;
} Batch;

typedef struct SegmentSearch
{
	const LshSegment *segment;
	const LshModelMethods *methods;
	LshModel model;
	void *state;
	LshJudge *judge;

	int packs_per_page;
	uint8 *seen_packs; /* a bit for each pack, or NULL if there are no keys */
	uint64 packs_read;
	uint8 *judged_rows; /* a bit for each row, or NULL with only one table */
	Batch batch;

	/*
	 * A candidate has the bits of its score in the high half and its row number in the
	 * low half.  Scores are not negative, so their bits sort as the scores do.
	 */
	uint64 waiting[MOST_WAITING + BATCH_ROWS];
	uint64 scratch[MOST_WAITING + BATCH_ROWS];
	size_t waiting_count;
	size_t patience; /* judge when this many candidates wait */
} SegmentSearch;

static inline float
distance_of_interest(const SegmentSearch *search)
{
	return lsh_farthest(&search->judge->wanted);
}

/* A candidate's score, rounded down to the bits by which candidates are sorted. */
static inline float
score_of(uint64 candidate)
{
	return bytes_to_float((uint32) (candidate >> SORTED_SHIFT) << (SORTED_SHIFT - 32));
}

/*
 * Sets a bit, and returns whether it was clear.  "bits" is NULL where nothing can come
 * twice.
 */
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
 * Judges about "most" of the waiting candidates, the best first.  The others go on
 * waiting, unless the distance of interest has fallen below their score.  Returns false
 * if the segment is gone.
 */
static bool
judge_waiting(SegmentSearch *search, size_t most)
{
	const uint64 *sorted = radix_sort(search->waiting, search->scratch,
	                                  search->waiting_count, SORTED_SHIFT, SORTED_BITS);
	size_t next = 0;
	size_t kept = 0;

	while (next < Min(most, search->waiting_count) &&
	       score_of(sorted[next]) <= distance_of_interest(search))
	{
		uint64 rows[JUDGED_AT_ONCE];
		size_t count = 0;

		for (; count < JUDGED_AT_ONCE && next < search->waiting_count &&
		       score_of(sorted[next]) <= distance_of_interest(search);
		     next++)
			if (is_new(search->judged_rows, (uint32) sorted[next]))
				rows[count++] = (uint32) sorted[next];
		if (!search->judge->judge(search->judge, search->segment, rows, count))
			return false;
	}
	for (; next < search->waiting_count &&
	       score_of(sorted[next]) <= distance_of_interest(search);
	     next++)
		search->waiting[kept++] = sorted[next];
	search->waiting_count = kept;
	return true;
}

/*
 * Judges a few of the best candidates once enough of them wait, and more only if the
 * list is filling up.  The others are put off because many of them will be ruled out
 * before their turn, which saves reading their codes.
 */
static bool
judge_if_due(SegmentSearch *search)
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
match_pack(SegmentSearch *search, LshPack *pack)
{
	CodeMatch matches[KERNELS_PACK_SIZE];
	int count = search->methods->match(search->state, lsh_short_codes_of(pack),
	                                   distance_of_interest(search), matches);

	for (int i = 0; i < count && (uint32) matches[i].index < pack->count; i++)
	{
		uint32 row = pack->rows[matches[i].index];

		if (row >= search->segment->header->rows)
			lsh_report_damage(search->segment->index,
			                  "A short code names a row that does not exist.");
		search->waiting[search->waiting_count++] =
			(uint64) bytes_of_float(matches[i].score) << 32 | row;
	}
}

static inline void
prefetch_pack(LshPack *pack, size_t size)
{
	for (size_t at = 0; at < size + LSH_LINE_SIZE / 2; at += LSH_LINE_SIZE)
		__builtin_prefetch((const char *) lsh_short_codes_of(pack) + at);
}

static void
release_batch(Batch *batch)
{
	while (batch->page_count > 0)
		UnlockReleaseBuffer(batch->buffers[--batch->page_count]);
	batch->pack_count = 0;
}

static bool
finish_batch(SegmentSearch *search)
{
	Batch *batch = &search->batch;
	size_t size = short_code_pack_size(search->model.shape.bytes);

	for (int i = 0; i < batch->pack_count; i++)
	{
		if (i + 1 < batch->pack_count)
			prefetch_pack(batch->packs[i + 1], size);
		match_pack(search, batch->packs[i]);
	}
	search->packs_read += batch->pack_count;
	release_batch(batch);
	CHECK_FOR_INTERRUPTS();
	return judge_if_due(search);
}

/*
 * Adds a page to the batch, after finishing the batch if it is full.  While the
 * distance of interest is still infinite, every short code becomes a candidate, so a
 * batch is then only one page.
 */
static bool
hold_page(SegmentSearch *search, uint32 page)
{
	Batch *batch = &search->batch;
	Buffer buffer;

	if (batch->page_count > 0 && batch->last_page == page)
		return true;
	if (batch->page_count >= (isinf(distance_of_interest(search)) ? 1 : BATCH_PAGES) &&
	    !finish_batch(search))
		return false;
	buffer = lsh_model_lock_packs(search->segment, &search->model, page,
	                              &batch->last_content, &batch->last_packs);
	if (!BufferIsValid(buffer))
	{
		release_batch(batch);
		return false;
	}
	batch->buffers[batch->page_count++] = buffer;
	batch->last_page = page;
	return true;
}

/*
 * Adds to the batch the packs that can hold a key from "low" to "high".  It starts at
 * "page", and stops before "end" at the latest.
 */
static bool
read_range(SegmentSearch *search, uint32 page, uint32 end, uint32 low, uint32 high)
{
	LshModelShape shape = search->model.shape;
	Batch *batch = &search->batch;

	for (bool more = true; more && page < end; page++)
	{
		if (!hold_page(search, page))
			return false;
		if (low < high && page + LOOKAHEAD < end)
			lsh_segment_prefetch_packs(search->segment, page + LOOKAHEAD);
		for (int i = 0; i < batch->last_packs && more; i++)
		{
			uint32 last_key = lsh_pack_at(batch->last_content, shape, 0)->last_keys[i];

			if (last_key >= low &&
			    is_new(search->seen_packs, (uint64) page * search->packs_per_page + i))
				batch->packs[batch->pack_count++] =
					lsh_pack_at(batch->last_content, shape, i);
			more = last_key <= high;
		}
	}
	return true;
}

static bool
read_buckets(SegmentSearch *search, const uint32 *keys, int count)
{
	uint32 pages = search->segment->header->posting_pages;
	LshPlace *places = palloc(count * sizeof(LshPlace));

	if (!lsh_locate(search->segment, keys, count, places))
		return false;
	for (int i = 0, ahead = 0; i < count; i++)
	{
		for (; ahead < Min(i + LOOKAHEAD, count); ahead++)
			if (places[ahead].page < pages)
				lsh_segment_prefetch_packs(search->segment, places[ahead].page);
		if (!read_range(search, places[i].page, pages, places[i].key, places[i].key))
			return false;
	}
	pfree(places);
	return finish_batch(search);
}

/*
 * Reads buckets for as long as the model names any.  Sets *end to LSH_NEXT_NOTHING if
 * they were enough, or to LSH_NEXT_EVERYTHING if a pass is needed.
 */
static bool
follow_model(SegmentSearch *search, bool fixed_budget, uint32 pass_packs,
             LshNextKind *end)
{
	for (;;)
	{
		LshNext next =
			search->methods->next_keys(search->state, &search->judge->wanted);

		/* Judge the waiting rows first: they may show that more must be read. */
		if (next.kind == LSH_NEXT_NOTHING && search->waiting_count > 0)
		{
			if (!judge_waiting(search, SIZE_MAX))
				return false;
			continue;
		}
		*end = next.kind;
		if (next.kind == LSH_NEXT_KEYS && !fixed_budget &&
		    (double) (search->packs_read + next.key_count) >
		        MOST_SHARE_OF_PASS * pass_packs)
			*end = LSH_NEXT_EVERYTHING;
		if (*end != LSH_NEXT_KEYS)
			return true;
		search->judge->wanted.newly_found = 0;
		if (!read_buckets(search, next.keys, next.key_count) ||
		    !judge_waiting(search, JUDGED_AT_ONCE))
			return false;
		pfree(next.keys);
	}
}

static bool
read_short_codes(SegmentSearch *search, bool fixed_budget)
{
	/* A pass reads the first table only, which has every row. */
	uint32 pages = lsh_pages_for(search->segment->header->posting_pages,
	                             search->model.shape.tables);
	LshNextKind end = LSH_NEXT_EVERYTHING;

	if (search->model.shape.has_keys &&
	    !follow_model(search, fixed_budget, pages * search->packs_per_page, &end))
		return false;

	/*
	 * Make a pass if the model asks for one.  Also make one if a fixed number of probes
	 * has found too few rows to give a distance, since any other row could be wanted.
	 */
	if ((end == LSH_NEXT_EVERYTHING || isinf(distance_of_interest(search))) &&
	    !(read_range(search, 0, pages, 0, PG_UINT32_MAX) && finish_batch(search)))
		return false;
	return judge_waiting(search, SIZE_MAX);
}

LshProbeResult
lsh_search_by_model(const LshSegment *segment, const LshQuery *query,
                    const LshPlan *plan, LshJudge *judge)
{
	SegmentSearch *search;
	bool whole;

	if (plan->kind != LSH_PLAN_MODEL)
		return LSH_PROBE_NEEDS_PASS;
	search = palloc(sizeof(SegmentSearch));
	memset(search, 0, offsetof(SegmentSearch, waiting));
	search->segment = segment;
	search->methods = segment->index->family->model;
	search->judge = judge;
	search->waiting_count = 0;
	search->patience = FIRST_WAITING;
	if (!lsh_model_read(segment, &search->model))
		return LSH_PROBE_GONE;
	search->state = search->methods->begin_search(query, search->model.content);
	if (!search->state)
		return LSH_PROBE_NEEDS_PASS;

	search->packs_per_page = lsh_packs_per_page(search->model.shape);
	if (search->model.shape.has_keys)
		search->seen_packs = palloc0(
			(size_t) segment->header->posting_pages * search->packs_per_page / 8 + 1);
	if (search->model.shape.tables > 1)
		search->judged_rows = palloc0(segment->header->rows / 8 + 1);
	whole = read_short_codes(search, query->probes > 0);
	if (search->judged_rows)
		pfree(search->judged_rows);
	if (search->seen_packs)
		pfree(search->seen_packs);
	pfree(search);
	return whole ? LSH_PROBE_DONE : LSH_PROBE_GONE;
}
