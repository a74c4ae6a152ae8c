/*
 * posting_stream.h
 *	  Sorted postings that arrive in batches, and the merge of such streams.
 */
#ifndef SKETCHES_POSTING_STREAM_H
#define SKETCHES_POSTING_STREAM_H

#include "core/postings/postings.h"

/* How many postings each step of a merge holds. */
#define POSTING_STREAM_BATCH 1024

/* A source embeds this as its first member, with next == end. */
typedef struct PostingStream
{
	const Posting *next;
	const Posting *end;

	/* Sets next and end to the next batch, which may be empty; false at the end. */
	bool (*refill)(struct PostingStream *stream);

	uint64_t weight; /* roughly how many postings there are */
	bool ended;
} PostingStream;

/* Whether there is a posting left; if so, stream->next points to it. */
static inline bool
posting_stream_ready(PostingStream *stream)
{
	while (stream->next == stream->end && !stream->ended)
		stream->ended = !stream->refill(stream);
	return stream->next != stream->end;
}

/*
 * One stream of all the postings of count >= 1 streams.  Its memory comes from
 * host_alloc, and is left for the host to reclaim.
 */
extern PostingStream *posting_stream_merge(PostingStream **streams, int count);

#endif
