/*
 * spool.h
 *	  A temporary file that is written from start to end, and then read anywhere.
 *
 * We do not use BufFile, because it makes a system call for each 8 kB and so takes over
 * twice as long.
 */
#ifndef SKETCHES_SPOOL_H
#define SKETCHES_SPOOL_H

#include "nodes/pg_list.h"
#include "storage/fileset.h"

/* Larger reads and writes are no quicker. */
#define LSH_SPOOL_CHUNK ((size_t) 64 * 1024)

typedef struct LshSpool LshSpool;

/*
 * A spool without a FileSet needs no name, and is deleted when it is closed.  A spool
 * in a FileSet can be opened by other processes once it is closed.  The caller must
 * keep "name" valid until then.
 */
extern LshSpool *lsh_spool_create(FileSet *set, const char *name);
extern LshSpool *lsh_spool_open(FileSet *set, const char *name);

/* A spool that makes no file while it has at most so many bytes. */
extern LshSpool *lsh_spool_create_in_memory(size_t memory);

extern void lsh_spool_append(LshSpool *spool, const void *bytes, size_t size);
extern off_t lsh_spool_size(const LshSpool *spool);
extern void lsh_spool_read(LshSpool *spool, off_t offset, void *bytes, size_t size);
extern void lsh_spool_close(LshSpool *spool);

/* Deletes a spool of a FileSet before the set itself goes.  No one may have it open. */
extern void lsh_spool_delete(FileSet *set, const char *name);

/* Reads a stretch of records of one size from a spool, a batch at a time. */
typedef struct LshSpoolReader
{
	LshSpool *spool;
	off_t offset;  /* of the first record that is not in a batch yet */
	uint64 unread; /* how many of those there are */
	size_t record_size;

	char *batch;
	size_t capacity; /* in records */
	const char *next;
	const char *end;
} LshSpoolReader;

static inline LshSpoolReader
lsh_spool_reader(LshSpool *spool, off_t offset, uint64 records, size_t record_size)
{
	return (LshSpoolReader){spool, offset, records, .record_size = record_size};
}

/* Allocates a batch of about "size" bytes.  A reader needs one before it can read. */
extern void lsh_spool_reader_allocate(LshSpoolReader *reader, size_t size);

/* Reads the next batch, and returns the number of its records. */
extern size_t lsh_spool_reader_fill(LshSpoolReader *reader);

/* The next record, which is good until the next call, or NULL after the last. */
static inline const void *
lsh_spool_reader_next(LshSpoolReader *reader)
{
	if (reader->next == reader->end && lsh_spool_reader_fill(reader) == 0)
		return NULL;
	reader->next += reader->record_size;
	return reader->next - reader->record_size;
}

/* Reads all records of several spools, one after the other. */
typedef struct LshSpoolChain
{
	const List *spools;
	int next;
	LshSpoolReader reader;
} LshSpoolChain;

extern LshSpoolChain lsh_spool_chain(const List *spools, size_t record_size);

/* As lsh_spool_reader_next. */
extern const void *lsh_spool_chain_next(LshSpoolChain *chain);

#endif
