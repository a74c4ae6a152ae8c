/*
 * posting_stream.h
 *	  Sorted postings that arrive in batches, and the merge of such streams.
 */
#ifndef SKETCHES_POSTING_STREAM_H
#define SKETCHES_POSTING_STREAM_H

#include "core/postings/postings.h"

/*
 * How many postings each node of a merge holds.  A larger batch needs fewer calls of
 * "refill", but more cache; this one takes 8 kB.
 */
#define POSTING_STREAM_BATCH 1024

/* A source of postings embeds this as its first member, and starts with next == end. */
typedef struct PostingStream
{
	const Posting *next;
	const Posting *end;

	/*
	 * Points "next" and "end" at the next batch, which may be empty.  Returns false if
	 * there are no more batches.
	 */
	bool (*refill)(struct PostingStream *stream);

	uint64_t weight; /* roughly how many postings there are */
	bool ended;
} PostingStream;

/* Returns whether a posting is left.  If so, stream->next points to it. */
static inline bool
posting_stream_ready(PostingStream *stream)
{
	while (stream->next == stream->end && !stream->ended)
		stream->ended = !stream->refill(stream);
	return stream->next != stream->end;
}

/*
 * Merges one or more streams into one sorted stream.  Its memory comes from
 * host_alloc, and is left for the host to reclaim.
 */
extern PostingStream *posting_stream_merge(PostingStream **streams, int count);

#endif
