/*
 * keyed_segment.c
 *	  A segment whose rows are found by postings.
 *
 * An encoding without tables gives no postings, and such a segment has rows only.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "lsh/segments/keyed_segment.h"
#include "lsh/segments/postings_search.h"

/* With at most this many pages of rows, a pass is quicker than probing buckets. */
#define SMALL_SEGMENT_PAGES 4

/* A pass is also quicker than probing more than this many buckets per page of rows. */
#define KEYS_PER_PAGE 8

static LshProbeResult
search_postings(const LshSegment *segment, const LshQuery *query, const LshPlan *plan,
                LshJudge *judge)
{
	LshProbeResult result;
	uint64 *rows;
	size_t count;

	if (plan->kind != LSH_PLAN_BUCKETS || segment->row_pages <= SMALL_SEGMENT_PAGES ||
	    (query->probes == 0 &&
	     (uint32) plan->key_count > KEYS_PER_PAGE * segment->row_pages))
		return LSH_PROBE_NEEDS_PASS;
	result = lsh_probe(segment, plan, &rows, &count);
	if (result != LSH_PROBE_DONE)
		return result;
	if (!judge->judge(judge, segment, rows, count))
		result = LSH_PROBE_GONE;
	pfree(rows);
	return result;
}

/* Checks the postings, and adds the fingerprint of each key to its row's sum. */
static bool
check_postings(const LshSegment *segment, uint32 *key_sums)
{
	Posting *postings = palloc(POSTINGS_MAX_PACKED * sizeof(Posting));
	Posting last = 0;
	uint64 total = 0;

	for (uint32 page = 0; page < segment->header->posting_pages; page++)
	{
		int count = lsh_segment_read_postings(segment, page, postings);

		if (count == 0 ||
		    !lsh_segment_check_fence(segment, page, posting_key(postings[count - 1])))
			return false;
		if (page > 0 && postings[0] <= last)
			lsh_report_damage(segment->index,
			                  "The postings of a segment are out of order.");
		for (int i = 0; i < count; i++)
			key_sums[posting_row(postings[i])] +=
				lsh_key_fingerprint(posting_key(postings[i]));
		last = postings[count - 1];
		total += count;
		CHECK_FOR_INTERRUPTS();
	}
	if (total != segment->header->postings)
		lsh_report_damage(segment->index, "A segment has %llu postings instead of %u.",
		                  (unsigned long long) total, segment->header->postings);
	pfree(postings);
	return true;
}

static bool
describe_nothing(const LshSegment *segment, LshSegmentRef *totals, StringInfo models)
{
	return true;
}

const LshSegmentMethods lsh_keyed_segment = {
	.search = search_postings,
	.check = check_postings,
	.describe = describe_nothing,
};
