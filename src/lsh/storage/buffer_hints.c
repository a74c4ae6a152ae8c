/*
 * buffer_hints.c
 *	  Remembers in which shared buffer this backend last found a block.
 */
#include "postgres.h"

#include "executor/instrument.h"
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

/*
 * Asking the kernel to read ahead saves waiting for a disk, but only adds a system call
 * if the kernel has the page already.  So we ask only after a read has taken longer
 * than a copy in memory can.  Each such read pays for some requests.
 */
#define SLOW_READ_MICROSECONDS 50
#define REQUESTS_PER_SLOW_READ 128
#define MOST_REQUESTS 4096

static Buffer hints[HINTS];
static int requests_left;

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
	int64 misses = pgBufferUsage.shared_blks_read;
	instr_time start;
	instr_time end;
	Buffer buffer;

	INSTR_TIME_SET_CURRENT(start);
	error_context_stack = &advice;
	buffer = ReadBufferExtended(relation, MAIN_FORKNUM, block, RBM_NORMAL, ring);
	error_context_stack = advice.previous;
	if (pgBufferUsage.shared_blks_read != misses && effective_io_concurrency > 0)
	{
		INSTR_TIME_SET_CURRENT(end);
		INSTR_TIME_SUBTRACT(end, start);
		if (INSTR_TIME_GET_MICROSEC(end) > SLOW_READ_MICROSECONDS)
			requests_left = Min(requests_left + REQUESTS_PER_SLOW_READ, MOST_REQUESTS);
	}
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

int
lsh_lookahead(int usual)
{
	return requests_left > 0 ? LSH_DISK_LOOKAHEAD : usual;
}

void
lsh_read_ahead(Relation relation, BlockNumber block)
{
	if (requests_left > 0 && block != InvalidBlockNumber)
	{
		PrefetchBuffer(relation, MAIN_FORKNUM, block);
		requests_left--;
	}
}

void
lsh_hinted_prefetch(Relation relation, BlockNumber block, size_t offset, int lines)
{
	Buffer hint = *hint_for(relation, block);
	const char *page;

	lsh_read_ahead(relation, block);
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

const char *
lsh_hinted_address(Relation relation, BlockNumber block)
{
	Buffer hint = *hint_for(relation, block);

	return hint == InvalidBuffer ? NULL : BufferGetPage(hint);
}
