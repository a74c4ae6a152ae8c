/*
 * index.h
 *	  An open lsh index: its family, its pages and its metapage.
 */
#ifndef SKETCHES_INDEX_H
#define SKETCHES_INDEX_H

#include "access/generic_xlog.h"
#include "fmgr.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "lsh/storage/layout.h"
#include "server/compat.h"

typedef struct LshIndex
{
	Relation relation;
	const LshFamily *family;
	LshColumn column;
	FmgrInfo *convert;          /* or NULL */
	LshEncoding valid_encoding; /* the last that was checked, if has_valid_encoding */
	bool has_valid_encoding;
	BufferAccessStrategy ring; /* of buffers for the pages of long jobs, or NULL */
} LshIndex;

/* The family's caches go into the current memory context. */
extern void lsh_index_open(LshIndex *index, Relation relation);

static inline bool
lsh_column_is_varlena(const LshIndex *index)
{
	return TupleDescAttr(RelationGetDescr(index->relation), 0)->attlen == -1;
}

/* Converts a value of the column, or a query's operand, to the family's type. */
static inline Datum
lsh_family_value(const LshIndex *index, Datum value)
{
	return index->convert ? FunctionCall1(index->convert, value) : value;
}

extern void lsh_report_damage(const LshIndex *index, const char *detail, ...)
	__attribute__((format(__printf__, 2, 3))) COMPAT_NORETURN;

extern void lsh_page_init(Page page, LshPageKind kind, uint64 owner, uint32 position);

/* Checks that a page's or segment's encoding is one that the family can work with. */
extern void lsh_check_encoding(LshIndex *index, const LshEncoding *encoding);

/* Reports damage if a block that the index refers to is past the end of its file. */
extern void lsh_check_block(const LshIndex *index, BlockNumber block);

/* Reads and locks a block that the index refers to.  "mode" is as for LockBuffer. */
extern Buffer lsh_page_lock(const LshIndex *index, BlockNumber block, int mode);

static inline bool
lsh_page_is(Page page, LshPageKind kind, uint64 owner)
{
	const LshStamp *stamp = lsh_page_stamp(page);

	return stamp->kind == kind && stamp->owner == owner;
}

/*
 * Only pending pages keep anything at their end.  Any other page must pass this test
 * before its content grows, because generic WAL crashes if pd_lower passes pd_upper.
 */
static inline bool
lsh_page_is_open_ended(Page page)
{
	return ((PageHeader) page)->pd_upper == BLCKSZ;
}

/* Like lsh_row_get, but reports damage if the row's TID is invalid. */
static inline LshRow
lsh_row_checked(const LshIndex *index, const LshRows *rows, int position)
{
	LshRow row = lsh_row_get(rows, position);

	if (!ItemPointerIsValid(&row.tid) ||
	    ItemPointerGetBlockNumber(&row.tid) == InvalidBlockNumber)
		lsh_report_damage(index, "A row has no valid TID.");
	return row;
}

/* Reports damage if a TID that is about to be fetched is past the table's end. */
extern void lsh_check_tid(const LshIndex *index, Relation table,
                          const ItemPointerData *tid);

/* Writes the first pages of an index without rows. */
extern void lsh_index_create(LshIndex *index, ForkNumber fork,
                             const LshEncoding *encoding);

/* Copies the metapage as far as it is in use. */
extern void lsh_meta_read(LshIndex *index, LshMeta *meta);

/* Returns the listed segment that has this id, or NULL. */
static inline LshSegmentRef *
lsh_meta_find(LshMeta *meta, uint64 id)
{
	for (uint32 i = 0; i < meta->segment_count; i++)
		if (meta->segments[i].id == id)
			return &meta->segments[i];
	return NULL;
}

/* Gives out the id of a new segment or region. */
extern uint64 lsh_meta_take_id(LshIndex *index);

/* A change to the metapage, and to any page that is registered with "record". */
typedef struct LshMetaChange
{
	Buffer buffer;
	GenericXLogState *record;
	Page page;
	LshMeta *meta;
} LshMetaChange;

extern LshMetaChange lsh_meta_begin_change(LshIndex *index);
extern void lsh_meta_commit_change(LshMetaChange *change);
extern void lsh_meta_drop_change(LshMetaChange *change);

#endif
