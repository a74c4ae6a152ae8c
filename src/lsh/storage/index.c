/*
 * index.c
 *	  An open lsh index: its family, its pages and its metapage.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/xloginsert.h"
#include "catalog/pg_am.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "lsh/storage/buffer_hints.h"
#include "lsh/storage/index.h"

/* This is kept in rd_amcache, which PostgreSQL may free whenever a lock is taken. */
typedef struct RelationCache
{
	BlockNumber known_blocks;
	BlockNumber known_table_blocks;
} RelationCache;

void
lsh_index_open(LshIndex *index, Relation relation)
{
	const LshFamily *family = (const LshFamily *) DatumGetPointer(
		FunctionCall1(index_getprocinfo(relation, 1, LSH_FAMILY_PROC), (Datum) 0));

	*index = (LshIndex){
		.relation = relation,
		.family = family,
		.column = {.family = family,
	               .index = RelationGetRelid(relation),
	               .type = TupleDescAttr(RelationGetDescr(relation), 0)->atttypid,
	               .collation = relation->rd_indcollation[0],
	               .context = CurrentMemoryContext},
	};
	if (OidIsValid(index_getprocid(relation, 1, LSH_CONVERT_PROC)))
	{
		index->convert = palloc(sizeof(FmgrInfo));
		fmgr_info_copy(index->convert, index_getprocinfo(relation, 1, LSH_CONVERT_PROC),
		               CurrentMemoryContext);
		index->column.type = get_func_rettype(index->convert->fn_oid);
		index->column.sums_in_float = true;
	}
}

void
lsh_report_damage(const LshIndex *index, const char *detail, ...)
{
	char text[256];
	va_list arguments;

	va_start(arguments, detail);
	vsnprintf(text, sizeof(text), detail, arguments);
	va_end(arguments);
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
	        errmsg("index \"%s\" is damaged", RelationGetRelationName(index->relation)),
	        errdetail("%s", text), errhint("Please REINDEX it."));
}

void
lsh_check_encoding(LshIndex *index, const LshEncoding *encoding)
{
	if (index->has_valid_encoding &&
	    lsh_encoding_equal(encoding, &index->valid_encoding))
		return;
	if (lsh_entry_size(encoding) > LSH_MAX_ENTRY_SIZE + sizeof(ItemPointerData) ||
	    encoding->key_bits < 1 || encoding->key_bits > 31 ||
	    (uint64) encoding->tables << encoding->key_bits > (uint64) 1 << 32 ||
	    (encoding->tables > 0 && encoding->code_size == 0) ||
	    !index->family->is_valid(encoding))
		lsh_report_damage(index, "Its parameters are impossible.");
	index->valid_encoding = *encoding;
	index->has_valid_encoding = true;
}

void
lsh_page_init(Page page, LshPageKind kind, uint64 owner, uint32 position)
{
	PageInit(page, BLCKSZ, 0);
	*lsh_page_stamp(page) = (LshStamp){owner, position, kind};
}

static RelationCache *
cache_of(Relation relation)
{
	if (!relation->rd_amcache)
		relation->rd_amcache =
			MemoryContextAllocZero(relation->rd_indexcxt, sizeof(RelationCache));
	return relation->rd_amcache;
}

/* Asks the file system only for a block past those that were seen to exist. */
static inline bool
block_exists(Relation relation, BlockNumber block, BlockNumber *known)
{
	if (block >= *known)
		*known = RelationGetNumberOfBlocks(relation);
	return block < *known;
}

/* Only heap tables are checked: in others, a TID need not be a place in a file. */
void
lsh_check_tid(const LshIndex *index, Relation table, const ItemPointerData *tid)
{
	BlockNumber block = ItemPointerGetBlockNumberNoCheck(tid);

	if (table->rd_rel->relam == HEAP_TABLE_AM_OID &&
	    !block_exists(table, block, &cache_of(index->relation)->known_table_blocks))
		lsh_report_damage(index, "A row is in block %u, past the end of the table.",
		                  block);
}

void
lsh_check_block(const LshIndex *index, BlockNumber block)
{
	if (!block_exists(index->relation, block, &cache_of(index->relation)->known_blocks))
		lsh_report_damage(index, "It refers to block %u, which is past its end.",
		                  block);
}

Buffer
lsh_page_lock(const LshIndex *index, BlockNumber block, int mode)
{
	Buffer buffer;

	lsh_check_block(index, block);
	buffer = lsh_hinted_read(index->relation, block,
	                         block == LSH_META_BLOCK ? NULL : index->ring);
	LockBuffer(buffer, mode);
	return buffer;
}

static inline size_t
meta_size(const LshMeta *meta)
{
	return offsetof(LshMeta, segments) + meta->segment_count * sizeof(LshSegmentRef);
}

static void
append_first_page(Relation relation, ForkNumber fork, Page image)
{
	Buffer buffer = ReadBufferExtended(relation, fork, P_NEW, RBM_ZERO_AND_LOCK, NULL);

	START_CRIT_SECTION();
	memcpy(BufferGetPage(buffer), image, BLCKSZ);
	MarkBufferDirty(buffer);
	if (fork == INIT_FORKNUM || RelationNeedsWAL(relation))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

void
lsh_index_create(LshIndex *index, ForkNumber fork, const LshEncoding *encoding)
{
	const LshPendingRef ring = {.sequence = 1, .block = LSH_META_BLOCK + 1};
	PGAlignedBlock image;
	LshMeta *meta = lsh_page_content(image.data);

	if (RelationGetNumberOfBlocksInFork(index->relation, fork) != 0)
		elog(ERROR, "index \"%s\" already contains data",
		     RelationGetRelationName(index->relation));

	lsh_page_init(image.data, LSH_PAGE_META, 0, 0);
	meta->magic = LSH_MAGIC;
	meta->version = LSH_VERSION;
	meta->encoding = *encoding;
	meta->next_segment_id = 1;
	meta->head = meta->tail = ring;
	lsh_page_set_used(image.data, meta_size(meta));
	append_first_page(index->relation, fork, image.data);

	lsh_page_init(image.data, LSH_PAGE_PENDING, ring.sequence, ring.block);
	lsh_page_set_used(image.data, sizeof(LshPendingPage));
	append_first_page(index->relation, fork, image.data);
}

static const LshMeta *
checked_meta(LshIndex *index, Page page)
{
	const LshMeta *meta = lsh_page_content(page);

	if (meta->magic != LSH_MAGIC)
		lsh_report_damage(index, "Its first page is not an lsh metapage.");
	if (meta->version < LSH_MIN_VERSION || meta->version > LSH_VERSION)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("index \"%s\" has unknown format version %u",
		           RelationGetRelationName(index->relation), meta->version),
			errdetail("This release reads versions %d to %d.", LSH_MIN_VERSION,
		              LSH_VERSION),
			errhint("Install the release of sketches that built it, or REINDEX it."));
	if (!lsh_page_is(page, LSH_PAGE_META, 0) || !lsh_page_is_open_ended(page) ||
	    meta->segment_count > LSH_MAX_SEGMENTS ||
	    lsh_page_used(page) != meta_size(meta) ||
	    meta->head.sequence > meta->tail.sequence ||
	    meta->tail.sequence - meta->head.sequence > MaxBlockNumber ||
	    meta->head.block == LSH_META_BLOCK || meta->tail.block == LSH_META_BLOCK)
		lsh_report_damage(index, "Its metapage contradicts itself.");
	lsh_check_encoding(index, &meta->encoding);
	return meta;
}

void
lsh_meta_read(LshIndex *index, LshMeta *meta)
{
	Buffer buffer = lsh_page_lock(index, LSH_META_BLOCK, BUFFER_LOCK_SHARE);
	const LshMeta *stored = checked_meta(index, BufferGetPage(buffer));

	memcpy(meta, stored, meta_size(stored));
	UnlockReleaseBuffer(buffer);
}

LshMetaChange
lsh_meta_begin_change(LshIndex *index)
{
	LshMetaChange change;

	change.buffer = lsh_page_lock(index, LSH_META_BLOCK, BUFFER_LOCK_EXCLUSIVE);
	checked_meta(index, BufferGetPage(change.buffer));
	change.record = GenericXLogStart(index->relation);
	change.page = GenericXLogRegisterBuffer(change.record, change.buffer, 0);
	change.meta = lsh_page_content(change.page);
	return change;
}

void
lsh_meta_commit_change(LshMetaChange *change)
{
	change->meta->version = LSH_VERSION;
	lsh_page_set_used(change->page, meta_size(change->meta));
	GenericXLogFinish(change->record);
	UnlockReleaseBuffer(change->buffer);
}

void
lsh_meta_drop_change(LshMetaChange *change)
{
	GenericXLogAbort(change->record);
	UnlockReleaseBuffer(change->buffer);
}

uint64
lsh_meta_take_id(LshIndex *index)
{
	LshMetaChange change = lsh_meta_begin_change(index);
	uint64 id = change.meta->next_segment_id++;

	lsh_meta_commit_change(&change);
	return id;
}
