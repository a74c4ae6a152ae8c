/*
 * postings_search.c
 *	  Finds the rows of a segment that are in enough of a plan's buckets.
 *
 * A row of interest is absent from at most may_miss of the plan's buckets.  So if we
 * read may_miss + n buckets, it is in at least n of them.  With n = WANTED_HITS, nearly
 * every row that shares a bucket by chance is already ruled out.  The rest of the
 * plan's keys are spares, which are read in place of crowded buckets.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "core/util/bytes.h"
#include "core/util/radix_sort.h"
#include "lsh/segments/key_bitmap.h"
#include "lsh/segments/postings_search.h"

#define WANTED_HITS 2

/* Reading and sorting this many postings costs as much as probing another bucket. */
#define CROWDED_BUCKET 32
#define VERY_CROWDED_BUCKET (CROWDED_BUCKET * CROWDED_BUCKET)

/* A pass compares this many codes in the time that one posting takes. */
#define ROWS_PER_POSTING 4

/* The page of a key is prefetched this many keys before its turn. */
#define LOOKAHEAD 8
#define NO_PAGE PG_UINT32_MAX

/* The array of row numbers starts with room for this many. */
#define FIRST_CAPACITY 128

/*
 * A backend cannot be cancelled while it has a page locked, so a probe releases its
 * pages after this many steps.
 */
#define STEPS_BETWEEN_BREAKS 64

/*
 * A page that stays locked while the keys, which come in ascending order, fall on it.
 */
typedef struct HeldPage
{
	Buffer buffer;
	uint32 page;
} HeldPage;

typedef struct Probe
{
	const LshSegment *segment;
	LshProbeResult result;

	HeldPage held_fences;
	const uint32 *fences;
	int fence_count;
	HeldPage held_postings;
	const PackedPostings *packed;
	uint32 steps;
	int empty_buckets;

	uint64 *rows;
	size_t count;
	size_t capacity;
	size_t limit;
} Probe;

static void
release(HeldPage *held)
{
	if (BufferIsValid(held->buffer))
		UnlockReleaseBuffer(held->buffer);
	held->buffer = InvalidBuffer;
}

static inline void
count_step(Probe *probe)
{
	if (++probe->steps % STEPS_BETWEEN_BREAKS != 0)
		return;
	release(&probe->held_fences);
	release(&probe->held_postings);
	CHECK_FOR_INTERRUPTS();
}

/* Returns true if this page is already held.  Otherwise releases the held page. */
static inline bool
keeps(HeldPage *held, uint32 page)
{
	if (BufferIsValid(held->buffer) && held->page == page)
		return true;
	release(held);
	held->page = page;
	return false;
}

static inline bool
note_if_gone(Probe *probe, const HeldPage *held)
{
	if (!BufferIsValid(held->buffer))
		probe->result = LSH_PROBE_GONE;
	return BufferIsValid(held->buffer);
}

static bool
hold_fences(Probe *probe, uint32 page)
{
	if (!keeps(&probe->held_fences, page))
		probe->held_fences.buffer = lsh_segment_lock_fences(
			probe->segment, page, &probe->fences, &probe->fence_count);
	return note_if_gone(probe, &probe->held_fences);
}

static bool
hold_postings(Probe *probe, uint32 page)
{
	if (!keeps(&probe->held_postings, page))
		probe->held_postings.buffer =
			lsh_segment_lock_postings(probe->segment, page, &probe->packed);
	return note_if_gone(probe, &probe->held_postings);
}

/*
 * Returns the position of the first key that is at least "key".  The keys ascend, and
 * the last one must be at least "key".
 */
static inline uint32
first_at_least(const uint32 *keys, uint32 count, uint32 key)
{
	uint32 first = 0;

	for (; count > 1; count -= count / 2)
		first += keys[first + count / 2 - 1] < key ? count / 2 : 0;
	return first;
}

static LshPlace
find_place(Probe *probe, uint32 key)
{
	const LshSegment *segment = probe->segment;
	LshPlace place = {key, NO_PAGE, 0};
	uint32 fence_page;
	uint32 fence;
	uint32 low;

	count_step(probe);
	if (segment->fence_pages == 0 ||
	    key > segment->last_fences[segment->fence_pages - 1])
		return place;
	fence_page = first_at_least(segment->last_fences, segment->fence_pages, key);
	if (!hold_fences(probe, fence_page))
		return place;
	fence = first_at_least(probe->fences, probe->fence_count, key);
	place.page = fence_page * LSH_FENCES_PER_PAGE + fence;

	/*
	 * Keys are hashes and so are spread evenly.  How far a key is between the two
	 * fences tells roughly how far into the page it is.
	 */
	low = fence > 0 ? probe->fences[fence - 1] : 0;
	place.share = (float) (key - low) / ((float) (probe->fences[fence] - low) + 1);
	return place;
}

static uint32
find_page(Probe *probe, uint32 key)
{
	LshPlace place = find_place(probe, key);

	if (place.page != NO_PAGE)
		lsh_segment_prefetch_postings(probe->segment, place.page, place.share);
	return place.page;
}

bool
lsh_locate(const LshSegment *segment, const uint32 *keys, int count, LshPlace *places)
{
	Probe probe = {.segment = segment, .result = LSH_PROBE_DONE};
	uint64 *numbers = palloc(2 * sizeof(uint64) * count);
	const uint64 *sorted;

	for (int i = 0; i < count; i++)
		numbers[i] = keys[i];
	sorted = radix_sort(numbers, numbers + count, count, 0, 32);
	for (int i = 0; i < count && probe.result == LSH_PROBE_DONE; i++)
		places[i] = find_place(&probe, (uint32) sorted[i]);
	release(&probe.held_fences);
	pfree(numbers);
	return probe.result == LSH_PROBE_DONE;
}

static PostingRange
find_range(Probe *probe, uint32 page, uint32 key)
{
	PostingRange range = {0, 0};

	if (hold_postings(probe, page) && !postings_find(probe->packed, key, &range))
		lsh_report_damage(probe->segment->index, "Block %u has a wrong directory.",
		                  BufferGetBlockNumber(probe->held_postings.buffer));
	return range;
}

static void
take_rows(Probe *probe, PostingRange range)
{
	size_t count = probe->count + (range.end - range.start);

	if (count > probe->limit)
	{
		probe->result = LSH_PROBE_NEEDS_PASS;
		return;
	}
	if (count > probe->capacity)
	{
		probe->capacity = Min(2 * count, probe->limit);
		probe->rows = repalloc_huge(probe->rows, probe->capacity * sizeof(uint64));
	}
	postings_rows(probe->packed, range, probe->rows + probe->count);
	probe->count = count;
}

/*
 * Collects the rows of a bucket, or skips a crowded one and returns false.  "spare" is
 * the number of other buckets, read or still to come, less may_miss.  It is thus the
 * number of hits that can still be demanded of a row if this bucket is skipped.  We
 * give up the second hit only to avoid a very crowded bucket.
 */
static bool
read_bucket(Probe *probe, uint32 page, uint32 key, int spare)
{
	PostingRange range;

	if (page == NO_PAGE)
		return true;
	range = find_range(probe, page, key);
	probe->empty_buckets += range.start == range.end;
	if (range.end - range.start > CROWDED_BUCKET && spare >= WANTED_HITS)
		return false;
	if (range.end - range.start > VERY_CROWDED_BUCKET && spare >= 1)
		return false;

	while (range.start < range.end)
	{
		take_rows(probe, range);
		if (probe->result != LSH_PROBE_DONE || range.end < probe->packed->count ||
		    ++page == probe->segment->header->posting_pages)
			break;
		count_step(probe);
		range = find_range(probe, page, key);
	}
	return true;
}

/* Keeps one copy of each row that was collected at least "hits" times. */
static void
keep_frequent(Probe *probe, size_t hits)
{
	uint32 segment_rows = probe->segment->header->rows;
	uint64 *scratch =
		MemoryContextAllocHuge(CurrentMemoryContext, probe->count * sizeof(uint64));
	const uint64 *sorted = radix_sort(probe->rows, scratch, probe->count, 0,
	                                  bytes_bit_length(segment_rows));
	size_t kept = 0;

	for (size_t start = 0, end = 0; start < probe->count; start = end)
	{
		while (end < probe->count && sorted[end] == sorted[start])
			end++;
		if (sorted[start] >= segment_rows)
			lsh_report_damage(probe->segment->index,
			                  "A posting names a row that does not exist.");
		if (end - start >= hits)
			probe->rows[kept++] = sorted[start];
	}
	probe->count = kept;
	pfree(scratch);
}

/* Returns how many buckets it has read. */
static int
read_buckets(Probe *probe, const LshPlan *plan)
{
	uint32 pages[LOOKAHEAD] = {0};
	int located = 0;
	int read = 0;

	for (int next = 0; next < plan->key_count && probe->result == LSH_PROBE_DONE;
	     next++)
	{
		int missing = plan->may_miss + (probe->count > 0 ? WANTED_HITS : 1) - read;

		if (missing <= 0)
			break;
		for (; located < Min(next + Min(missing, LOOKAHEAD), plan->key_count);
		     located++)
			pages[located % LOOKAHEAD] = find_page(probe, plan->keys[located]);
		read += read_bucket(probe, pages[next % LOOKAHEAD], plan->keys[next],
		                    read + (plan->key_count - next - 1) - plan->may_miss);
	}
	release(&probe->held_fences);
	release(&probe->held_postings);
	return read;
}

LshProbeResult
lsh_probe(const LshSegment *segment, const LshPlan *plan, uint64 **rows, size_t *count)
{
	Probe probe = {
		.segment = segment, .result = LSH_PROBE_DONE, .capacity = FIRST_CAPACITY};
	LshKeyBitmap *bitmap = lsh_key_bitmap_of(segment);
	LshPlan rest = lsh_key_bitmap_apply(bitmap, plan);
	int read;

	probe.rows = palloc(probe.capacity * sizeof(uint64));

	/*
	 * Give up for a pass when that would be quicker, or when the rows and the scratch
	 * space for sorting them would take over half of work_mem.
	 */
	probe.limit = Min(segment->header->rows / ROWS_PER_POSTING + probe.capacity,
	                  (size_t) work_mem * 1024 / 2 / (2 * sizeof(uint64)));
	read = rest.may_miss < 0 ? 0 : read_buckets(&probe, &rest);
	pfree(unconstify(uint32 *, rest.keys));
	lsh_key_bitmap_learn(bitmap, segment, probe.empty_buckets);
	if (probe.result != LSH_PROBE_DONE)
	{
		pfree(probe.rows);
		return probe.result;
	}
	if (probe.count > 0)
		keep_frequent(&probe, read - rest.may_miss);
	*rows = probe.rows;
	*count = probe.count;
	return LSH_PROBE_DONE;
}
