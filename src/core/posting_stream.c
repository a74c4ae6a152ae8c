/*
 * posting_stream.c
 *	  Merges streams of postings through a tree of two-way merges.
 *
 * Keys are hashes, so a heap would mispredict a branch at every level.  A
 * two-way merge needs no branch on the data.
 */
#include "core/posting_stream.h"

#include <string.h>

#include "core/host.h"

typedef struct MergeNode
{
	PostingStream stream;
	PostingStream *left;
	PostingStream *right;
	Posting batch[POSTING_STREAM_BATCH];
} MergeNode;

/* Hands on the batch of the only side that is left. */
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
	{
		const Posting *left = node->left->next;
		const Posting *left_end = node->left->end;
		const Posting *right = node->right->next;
		const Posting *right_end = node->right->end;

		while (output < full && left < left_end && right < right_end)
		{
			bool take_left = *left < *right;

			*output++ = take_left ? *left : *right;
			left += take_left;
			right += !take_left;
		}
		node->left->next = left;
		node->right->next = right;
	} while (output < full && posting_stream_ready(node->left) &&
	         posting_stream_ready(node->right));
	stream->next = node->batch;
	stream->end = output;
	return true;
}

/* Splits by weight, so that a heavy stream passes through few merges. */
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
