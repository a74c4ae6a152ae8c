/*
 * merge_choice.c
 *	  Decides which segments to merge.  Clustered segments are never merged.
 */
#include "postgres.h"

#include "lsh/maintain/cluster_upkeep.h"
#include "lsh/maintain/merge.h"
#include "lsh/maintain/merge_choice.h"
#include "lsh/storage/segment.h"

/*
 * A segment is merged with all newer ones when it has at most a ratio times their live
 * rows.  A high ratio leaves few segments to search, but rewrites each row often.  An
 * insert uses the low LARGE_MERGE_RATIO above MEDIUM_MERGE_PAGES, so it leaves large
 * merges to VACUUM unless VACUUM has not run for long.
 */
#define INSERT_MERGE_RATIO 3.0
#define LARGE_MERGE_RATIO 0.34
#define VACUUM_MERGE_RATIO 8.0
#define SMALL_MERGE_PAGES (16 * 1024 * 1024 / BLCKSZ)
#define MEDIUM_MERGE_PAGES (512 * 1024 * 1024 / BLCKSZ)

static void
merge_segments(LshMaintenance *maintenance, const LshMeta *meta,
               const LshSelection *chosen)
{
	LshIndex *index = maintenance->index;
	LshSegmentRef *sources = palloc(chosen->count * sizeof(LshSegmentRef));
	BufferAccessStrategy ring = index->ring;
	LshWritten written;
	LshJob job;

	for (int i = 0; i < chosen->count; i++)
		sources[i] = meta->segments[chosen->places[i]];
	index->ring = lsh_job_ring(maintenance, chosen->pages);
	lsh_job_stake(maintenance, chosen->pages);
	job = lsh_job_begin(maintenance, meta);
	written = lsh_merge(&maintenance->space, sources, chosen->count, job.pause);
	lsh_job_end(maintenance, job);
	lsh_job_publish(maintenance, chosen, written, NULL);
	index->ring = ring;
	pfree(sources);
}

static LshEncoding
encoding_at(LshIndex *index, const LshMeta *meta, uint32 place)
{
	LshSegment *segment = lsh_segment_open(index, &meta->segments[place]);
	LshEncoding encoding = segment->header->encoding;

	pfree(segment);
	return encoding;
}

static bool
is_clustered_at(LshIndex *index, const LshMeta *meta, uint32 place)
{
	LshSegment *segment = lsh_segment_open(index, &meta->segments[place]);
	bool is_clustered = lsh_segment_is_clustered(segment);

	pfree(segment);
	return is_clustered;
}

/* Among the segments that may join an encoding: the longest due run of the newest. */
static LshSelection
choose_merge(const LshMaintenance *maintenance, const LshMeta *meta,
             LshEncoding encoding, double ratio, uint64 most_pages)
{
	uint8 newest_first[LSH_MAX_SEGMENTS];
	LshSelection chosen = {0};
	uint64 newer = 0;
	uint64 pages = 0;
	int count = 0;

	for (uint32 place = meta->segment_count; place-- > maintenance->in_use;)
	{
		const LshSegmentRef *segment = &meta->segments[place];

		if (!lsh_may_join(meta, encoding,
		                  encoding_at(maintenance->index, meta, place)) ||
		    is_clustered_at(maintenance->index, meta, place))
			continue;
		pages += segment->pages;
		if (pages > most_pages ||
		    newer + lsh_live_rows(segment) > lsh_segment_max_rows(&encoding))
			break;
		newest_first[count++] = (uint8) place;
		if (lsh_live_rows(segment) <= ratio * (double) newer)
		{
			chosen.count = count;
			chosen.pages = pages;
		}
		newer += lsh_live_rows(segment);
	}
	for (int i = 0; i < chosen.count; i++)
		chosen.places[i] = newest_first[chosen.count - 1 - i];
	return chosen;
}

/* Makes the merge that is due, if any is, and returns about how many pages it had. */
static uint64
merge_newest(LshMaintenance *maintenance, const LshEncoding *encoding, double ratio,
             uint64 most_pages)
{
	LshMeta *meta = palloc(sizeof(LshMeta));
	LshSelection chosen;

	lsh_meta_read(maintenance->index, meta);
	chosen = choose_merge(maintenance, meta, *encoding, ratio,
	                      lsh_job_allowed_pages(maintenance, meta, most_pages));
	if (chosen.count > 1)
		merge_segments(maintenance, meta, &chosen);
	pfree(meta);
	return chosen.pages;
}

/*
 * A long merge may be cancelled again and again, and the small merges must not be lost
 * with it.  So small, medium and large merges are separate steps.  A step is tried only
 * if the one before has merged a good part of its own limit.
 */
void
lsh_merge_as_insert(LshMaintenance *maintenance, const LshEncoding *encoding)
{
	if (merge_newest(maintenance, encoding, INSERT_MERGE_RATIO, SMALL_MERGE_PAGES) >=
	        SMALL_MERGE_PAGES / 4 &&
	    merge_newest(maintenance, encoding, INSERT_MERGE_RATIO, MEDIUM_MERGE_PAGES) >=
	        MEDIUM_MERGE_PAGES / 2)
		merge_newest(maintenance, encoding, LARGE_MERGE_RATIO, PG_UINT64_MAX);
}

void
lsh_merge_as_build(LshMaintenance *maintenance)
{
	LshEncoding encoding;
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	encoding = encoding_at(maintenance->index, &meta, meta.segment_count - 1);
	merge_newest(maintenance, &encoding, LARGE_MERGE_RATIO, PG_UINT64_MAX);
}

/* Makes the merges that VACUUM finds due, for each encoding that the segments have. */
void
lsh_merge_eagerly(LshMaintenance *maintenance, bool is_crowded)
{
	LshEncoding *encodings = palloc((1 + LSH_MAX_SEGMENTS) * sizeof(LshEncoding));
	int count = 0;
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	encodings[count++] = meta.encoding;
	for (uint32 place = 0; place < meta.segment_count; place++)
	{
		int known = 0;

		encodings[count] = encoding_at(maintenance->index, &meta, place);
		while (!lsh_may_join(&meta, encodings[known], encodings[count]))
			known++;
		if (known == count)
			count++;
	}
	for (int i = 0; i < count; i++)
		if (lsh_encoding_is_complete(&encodings[i]) &&
		    (is_crowded ||
		     !lsh_is_clustered_encoding(maintenance->index, &encodings[i])))
			merge_newest(maintenance, &encodings[i], VACUUM_MERGE_RATIO, PG_UINT64_MAX);

	/* These come last, because the merges above may have added to them. */
	merge_newest(maintenance, &lsh_codeless_encoding, VACUUM_MERGE_RATIO,
	             PG_UINT64_MAX);
	pfree(encodings);
}

/*
 * Rewrites the segments in which many rows are dead, or are NULLs with a code.  It goes
 * from newest to oldest, because a rewrite can shift the newer ones in the list.
 * Returns whether there were any.
 */
bool
lsh_merge_away_waste(LshMaintenance *maintenance)
{
	bool has_rewritten = false;
	LshMeta meta;

	lsh_meta_read(maintenance->index, &meta);
	for (uint32 place = meta.segment_count; place-- > 0;)
	{
		const LshSegmentRef *segment = &meta.segments[place];
		LshEncoding encoding = encoding_at(maintenance->index, &meta, place);

		if (!lsh_is_clustered_encoding(maintenance->index, &encoding) &&
		    lsh_merge_wasted_share(maintenance->index, segment) >
		        LSH_MAX_WASTED_SHARE &&
		    (lsh_meta_has_places(&meta, 1) || lsh_live_rows(segment) == 0))
		{
			merge_segments(maintenance, &meta,
			               &(LshSelection){1, {(uint8) place}, segment->pages});
			lsh_meta_read(maintenance->index, &meta);
			has_rewritten = true;
		}
	}
	return has_rewritten;
}
