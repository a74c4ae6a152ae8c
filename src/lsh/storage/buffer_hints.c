/*
 * buffer_hints.c
 *	  Remembers in which shared buffer this backend last found a block.
 */
#include "postgres.h"

#include "pgstat.h"
#include "storage/buf_internals.h"
#include "utils/rel.h"

#include "lsh/storage/buffer_hints.h"
#include "server/compat.h"

/* Enough for 4 GB of index.  Only the part that is used takes memory. */
#define HINTS (1 << 19)

/*
 * Every reader needs the first cache lines of a page, which have its header and stamp.
 */
#define FIRST_LINES 2

/* About 2^16 over the golden ratio. It spreads the hints of different indexes apart. */
#define RELATION_SPREAD 40503

static Buffer hints[HINTS];

static inline Buffer *
hint_for(Relation relation, BlockNumber block)
{
	return &hints[(RelationGetRelid(relation) * RELATION_SPREAD + block) % HINTS];
}

/*
 * ReadRecentBuffer does not raise a buffer's usage count, so a buffer that was only
 * read that way would look unused and be evicted.  Therefore we follow a hint only when
 * the count is already at its maximum.
 */
static inline bool
is_hot(Buffer buffer)
{
	uint32 state = pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state);

	return BUF_STATE_GET_USAGECOUNT(state) == BM_MAX_USAGE_COUNT;
}

/* Adds a hint to the error that PostgreSQL raises for a corrupt page. */
static void
advise_reindex(void *argument)
{
	if (geterrcode() == ERRCODE_DATA_CORRUPTED)
		errhint("Please REINDEX index \"%s\".",
		        RelationGetRelationName((Relation) argument));
}

static Buffer
read_buffer(Relation relation, BlockNumber block, BufferAccessStrategy ring)
{
	ErrorContextCallback advice = {error_context_stack, advise_reindex, relation};
	Buffer buffer;

	error_context_stack = &advice;
	buffer = ReadBufferExtended(relation, MAIN_FORKNUM, block, RBM_NORMAL, ring);
	error_context_stack = advice.previous;
	return buffer;
}

Buffer
lsh_hinted_read(Relation relation, BlockNumber block, BufferAccessStrategy ring)
{
	Buffer *hint = hint_for(relation, block);

	if (ring || RelationUsesLocalBuffers(relation))
		return read_buffer(relation, block, ring);
	if (*hint != InvalidBuffer && is_hot(*hint) &&
	    ReadRecentBuffer(compat_relation_file(relation), MAIN_FORKNUM, block, *hint))
	{
		pgstat_count_buffer_read(relation);
		pgstat_count_buffer_hit(relation);
	}
	else
		*hint = read_buffer(relation, block, NULL);
	return *hint;
}

void
lsh_hinted_prefetch(Relation relation, BlockNumber block, size_t offset, int lines)
{
	Buffer hint = *hint_for(relation, block);
	const char *page;

	if (hint == InvalidBuffer)
		return;
	page = BufferGetPage(hint);
	lines = Min(lines, (int) (BLCKSZ / LSH_LINE_SIZE));
	offset = Min(offset, BLCKSZ - lines * LSH_LINE_SIZE);
	__builtin_prefetch(GetBufferDescriptor(hint - 1), 1);
	for (size_t line = 0; line < FIRST_LINES; line++)
		__builtin_prefetch(page + line * LSH_LINE_SIZE);
	for (int line = 0; line < lines; line++)
		__builtin_prefetch(page + offset + line * LSH_LINE_SIZE);
}
