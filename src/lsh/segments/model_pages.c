/*
 * model_pages.c
 *	  Reads the model of a segment, and its pages of short codes.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "core/util/hash.h"
#include "lsh/segments/model_pages.h"

/* A backend caches the models that it has read, by their hash, up to these limits. */
#define KEPT_MODELS 64
#define KEPT_BYTES ((size_t) 16 * 1024 * 1024)

typedef struct KeptModel
{
	uint64 hash;
	size_t size;
	char *content;
} KeptModel;

static KeptModel kept[KEPT_MODELS];

static const char *
keep(const LshSegmentHeader *header, const char *content)
{
	static size_t bytes;
	static int next;
	char *copy = memcpy(MemoryContextAlloc(TopMemoryContext, header->model_size),
	                    content, header->model_size);

	do
	{
		next = (next + 1) % KEPT_MODELS;
		if (kept[next].content)
			pfree(kept[next].content);
		bytes -= kept[next].size;
		kept[next] = (KeptModel){0};
	} while (bytes > 0 && bytes + header->model_size > KEPT_BYTES);
	kept[next] = (KeptModel){header->digest, header->model_size, copy};
	bytes += header->model_size;
	return copy;
}

static const char *
load(const LshSegment *segment)
{
	const LshSegmentHeader *header = segment->header;
	uint32 first =
		1 + segment->row_pages + header->posting_pages + segment->fence_pages;
	char *content = palloc(header->model_size);
	const char *copy;

	for (size_t at = 0; at < header->model_size; at += LSH_PAGE_ROOM)
	{
		Buffer buffer =
			lsh_segment_lock_page(segment, first + at / LSH_PAGE_ROOM, LSH_PAGE_MODEL);

		if (!BufferIsValid(buffer))
			return NULL;
		memcpy(content + at, lsh_page_content(BufferGetPage(buffer)),
		       Min(header->model_size - at, LSH_PAGE_ROOM));
		UnlockReleaseBuffer(buffer);
	}
	if (XXH3_64bits(content, header->model_size) != header->digest)
		lsh_report_damage(segment->index,
		                  "The model of segment %llu has a wrong checksum.",
		                  (unsigned long long) segment->id);
	copy = keep(header, content);
	pfree(content);
	return copy;
}

bool
lsh_model_read(const LshSegment *segment, LshModel *model)
{
	const LshModelMethods *methods = segment->index->family->model;
	const LshSegmentHeader *header = segment->header;

	model->content = NULL;
	for (int i = 0; i < KEPT_MODELS && !model->content; i++)
		if (kept[i].hash == header->digest && kept[i].size == header->model_size)
			model->content = kept[i].content;
	if (!model->content)
		model->content = load(segment);
	if (!model->content)
		return false;
	if (!methods ||
	    !methods->get_shape(&header->encoding,
	                        (Bytes){model->content, header->model_size}, &model->shape))
		lsh_report_damage(segment->index, "The model of segment %llu is impossible.",
		                  (unsigned long long) segment->id);
	return true;
}

Buffer
lsh_model_lock_packs(const LshSegment *segment, const LshModel *model, uint32 page,
                     void **content, int *packs)
{
	Buffer buffer = lsh_segment_lock_page(segment, 1 + segment->row_pages + page,
	                                      LSH_PAGE_SHORT_CODES);
	size_t used;

	if (!BufferIsValid(buffer))
		return InvalidBuffer;
	used = lsh_page_used(BufferGetPage(buffer));
	*content = lsh_page_content(BufferGetPage(buffer));
	*packs = (int) (used / lsh_pack_size(model->shape));
	if (*packs == 0 || *packs > LSH_MAX_PACKS ||
	    used != *packs * lsh_pack_size(model->shape))
		lsh_report_damage(segment->index,
		                  "Block %u is not a sound page of short codes.",
		                  BufferGetBlockNumber(buffer));
	return buffer;
}
