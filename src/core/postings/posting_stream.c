/*
 * posting_stream.c
 *	  Merges streams of postings through a tree of two-way merges.
 *
 * Keys are hashes, so a heap would mispredict a branch at every level.  A
 * two-way merge needs no branch on the data.
 */
#include "core/postings/posting_stream.h"

#include <string.h>

#include "core/util/host.h"

/*
 * merge_parts cuts its work into PARTS parts.  For fewer than LEAST_SPLIT postings,
 * the binary searches for the cuts would cost more than they save.
 */
#define LEAST_SPLIT 48
#define PARTS 3

typedef struct Cursor
{
	const Posting *left;
	const Posting *right;
} Cursor;

typedef struct MergeNode
{
	PostingStream stream;
	PostingStream *left;
	PostingStream *right;
	Posting batch[POSTING_STREAM_BATCH];
} MergeNode;

/* Once one side has ended, passes on the other side's next batch without copying it. */
static bool
pass_through(PostingStream *stream, PostingStream *side)
{
	if (!posting_stream_ready(side))
		return false;
	stream->next = side->next;
	stream->end = side->end;
	side->next = side->end;
	return true;
}

static inline Posting
take_least(Cursor *at)
{
	bool take_left = *at->left < *at->right;
	Posting least = take_left ? *at->left : *at->right;

	at->left += take_left;
	at->right += !take_left;
	return least;
}

/*
 * Returns the cursor that "count" calls of take_least would leave, by binary search.
 * Each side must have at least "count" postings left.
 */
static Cursor
skip_least(Cursor at, size_t count)
{
	size_t low = 0;
	size_t high = count;

	while (low < high)
	{
		size_t middle = (low + high) / 2;
		bool is_taken = at.left[middle] < at.right[count - 1 - middle];

		low = is_taken ? middle + 1 : low;
		high = is_taken ? high : middle;
	}
	return (Cursor){at.left + low, at.right + count - low};
}

/*
 * Merges PARTS * length postings.  Each step of a merge depends on the one before it,
 * which leaves the processor mostly idle.  So we merge three independent parts in one
 * loop, where their steps overlap.
 */
static Cursor
merge_parts(Cursor first, Posting *output, size_t length)
{
	Cursor second = skip_least(first, length);
	Cursor third = skip_least(first, 2 * length);

	for (size_t i = 0; i < length; i++)
	{
		output[i] = take_least(&first);
		output[length + i] = take_least(&second);
		output[2 * length + i] = take_least(&third);
	}
	return third;
}

static inline size_t
least_of(size_t a, size_t b)
{
	return a < b ? a : b;
}

/*
 * Merges until the output is full or one side's batch is used up.  Returns the new end
 * of the output.
 */
static Posting *
merge_some(PostingStream *left, PostingStream *right, Posting *output,
           const Posting *full)
{
	Cursor at = {left->next, right->next};
	const Cursor end = {left->end, right->end};

	for (;;)
	{
		size_t safe =
			least_of(full - output, least_of(end.left - at.left, end.right - at.right));

		if (safe < LEAST_SPLIT)
			break;
		at = merge_parts(at, output, safe / PARTS);
		output += safe / PARTS * PARTS;
	}
	while (output < full && at.left < end.left && at.right < end.right)
		*output++ = take_least(&at);
	left->next = at.left;
	right->next = at.right;
	return output;
}

static bool
merge_refill(PostingStream *stream)
{
	MergeNode *node = (MergeNode *) stream;
	Posting *output = node->batch;
	Posting *full = output + POSTING_STREAM_BATCH;

	if (!posting_stream_ready(node->left))
		return pass_through(stream, node->right);
	if (!posting_stream_ready(node->right))
		return pass_through(stream, node->left);
	do
		output = merge_some(node->left, node->right, output, full);
	while (output < full && posting_stream_ready(node->left) &&
	       posting_stream_ready(node->right));
	stream->next = node->batch;
	stream->end = output;
	return true;
}

/*
 * We divide the streams into halves of about equal weight, not equal number, so that
 * the postings of a long stream pass through few merges.
 */
PostingStream *
posting_stream_merge(PostingStream **streams, int count)
{
	MergeNode *node;
	uint64_t total = 0;
	uint64_t before = streams[0]->weight + 1;
	int split = 1;

	if (count == 1)
		return streams[0];
	for (int i = 0; i < count; i++)
		total += streams[i]->weight + 1;
	while (split < count - 1 && 2 * before + streams[split]->weight < total)
		before += streams[split++]->weight + 1;

	node = host_alloc(sizeof(MergeNode));
	node->stream = (PostingStream){.refill = merge_refill, .weight = total};
	node->left = posting_stream_merge(streams, split);
	node->right = posting_stream_merge(streams + split, count - split);
	return &node->stream;
}
