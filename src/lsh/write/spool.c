/*
 * spool.c
 *	  A temporary file that is written from start to end, and then read anywhere.
 */
#include "postgres.h"

#include <fcntl.h>

#include "commands/tablespace.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/wait_event.h"
#include "utils/memutils.h"

#include "lsh/write/spool.h"

/* Each part is a file, so a large spool is spread over all of temp_tablespaces. */
#define PART_SIZE ((off_t) 1024 * 1024 * 1024)

struct LshSpool
{
	FileSet *set; /* or NULL */
	const char *name;
	File *parts;
	int part_count;
	off_t written;
	size_t pending;
	char *chunk; /* NULL if it is only read */
	size_t capacity;
	size_t memory; /* how large the chunk may grow before there is a file */
};

static LshSpool *
make_spool(FileSet *set, const char *name, bool is_written)
{
	LshSpool *spool = palloc(sizeof(LshSpool));

	*spool = (LshSpool){.set = set,
	                    .name = name,
	                    .parts = palloc(sizeof(File)),
	                    .chunk = is_written ? palloc(LSH_SPOOL_CHUNK) : NULL,
	                    .capacity = LSH_SPOOL_CHUNK};
	return spool;
}

/* False if the spool is only read, and has no more parts. */
static bool
add_part(LshSpool *spool)
{
	char name[MAXPGPATH];
	File file;

	snprintf(name, sizeof(name), "%s.%d", spool->name, spool->part_count);
	if (!spool->set)
	{
		PrepareTempTablespaces();
		file = OpenTemporaryFile(false);
	}
	else if (spool->chunk)
		file = FileSetCreate(spool->set, name);
	else
		file = FileSetOpen(spool->set, name, O_RDONLY);
	if (file <= 0)
		return false;
	spool->parts = repalloc(spool->parts, (spool->part_count + 1) * sizeof(File));
	spool->parts[spool->part_count++] = file;
	return true;
}

LshSpool *
lsh_spool_create(FileSet *set, const char *name)
{
	LshSpool *spool = make_spool(set, set ? name : "", true);

	if (set)
		add_part(spool);
	return spool;
}

LshSpool *
lsh_spool_create_in_memory(size_t memory)
{
	LshSpool *spool = lsh_spool_create(NULL, NULL);

	spool->memory = Min(memory, MaxAllocSize);
	return spool;
}

LshSpool *
lsh_spool_open(FileSet *set, const char *name)
{
	LshSpool *spool = make_spool(set, name, false);
	off_t last_size = -1;

	while (add_part(spool))
		last_size = FileSize(spool->parts[spool->part_count - 1]);
	if (last_size < 0)
		ereport(ERROR, errcode_for_file_access(),
		        errmsg("could not open temporary file \"%s\": %m", name));
	spool->written = (spool->part_count - 1) * PART_SIZE + last_size;
	return spool;
}

/* Returns how many of the bytes one system call has moved, which is at least one. */
static size_t
transfer(LshSpool *spool, bool is_write, off_t offset, char *bytes, size_t size)
{
	File file = spool->parts[offset / PART_SIZE];
	off_t at = offset % PART_SIZE;
	int wanted = (int) Min((off_t) size, PART_SIZE - at);
	instr_time start;
	instr_time end;
	ssize_t moved;

	INSTR_TIME_SET_ZERO(start);
	if (track_io_timing)
		INSTR_TIME_SET_CURRENT(start);
	moved = is_write ? FileWrite(file, bytes, wanted, at, WAIT_EVENT_BUFFILE_WRITE)
	                 : FileRead(file, bytes, wanted, at, WAIT_EVENT_BUFFILE_READ);
	if (moved == 0)
		errno = is_write ? ENOSPC : EIO;
	if (moved <= 0)
		ereport(ERROR, errcode_for_file_access(),
		        errmsg("could not %s file \"%s\": %m", is_write ? "write to" : "read",
		               FilePathName(file)));

	*(is_write ? &pgBufferUsage.temp_blks_written : &pgBufferUsage.temp_blks_read) +=
		(moved + BLCKSZ - 1) / BLCKSZ;
	if (track_io_timing)
	{
		instr_time *total = is_write ? &pgBufferUsage.temp_blk_write_time
		                             : &pgBufferUsage.temp_blk_read_time;

		INSTR_TIME_SET_CURRENT(end);
		INSTR_TIME_ACCUM_DIFF(*total, end, start);
	}
	return moved;
}

static void
write_pending(LshSpool *spool)
{
	for (size_t done = 0; done < spool->pending;)
	{
		off_t offset = spool->written + (off_t) done;

		if (offset == spool->part_count * PART_SIZE)
			add_part(spool);
		done +=
			transfer(spool, true, offset, spool->chunk + done, spool->pending - done);
	}
	spool->written += (off_t) spool->pending;
	spool->pending = 0;
}

static void
make_room(LshSpool *spool)
{
	size_t capacity = Min(2 * spool->capacity, spool->memory);

	if (spool->written > 0 || capacity <= spool->capacity)
	{
		write_pending(spool);
		capacity = LSH_SPOOL_CHUNK;
	}
	if (capacity != spool->capacity)
		spool->chunk = repalloc(spool->chunk, capacity);
	spool->capacity = capacity;
	CHECK_FOR_INTERRUPTS();
}

void
lsh_spool_append(LshSpool *spool, const void *bytes, size_t size)
{
	for (size_t done = 0; done < size;)
	{
		size_t more = Min(size - done, spool->capacity - spool->pending);

		memcpy(spool->chunk + spool->pending, (const char *) bytes + done, more);
		done += more;
		spool->pending += more;
		if (spool->pending == spool->capacity)
			make_room(spool);
	}
}

off_t
lsh_spool_size(const LshSpool *spool)
{
	return spool->written + (off_t) spool->pending;
}

void
lsh_spool_read(LshSpool *spool, off_t offset, void *bytes, size_t size)
{
	if (offset + (off_t) size > lsh_spool_size(spool))
		elog(ERROR, "temporary file of an lsh index is too short");
	if (size == 0)
		return;
	if (spool->written == 0)
	{
		memcpy(bytes, spool->chunk + offset, size);
		return;
	}
	write_pending(spool);
	for (size_t done = 0; done < size;)
		done += transfer(spool, false, offset + (off_t) done, (char *) bytes + done,
		                 size - done);
}

void
lsh_spool_close(LshSpool *spool)
{
	if (spool->set)
		write_pending(spool);
	for (int i = 0; i < spool->part_count; i++)
		FileClose(spool->parts[i]);
	if (spool->chunk)
		pfree(spool->chunk);
	pfree(spool->parts);
	pfree(spool);
}

void
lsh_spool_delete(FileSet *set, const char *name)
{
	char part_name[MAXPGPATH];
	int part = 0;

	do
		snprintf(part_name, sizeof(part_name), "%s.%d", name, part++);
	while (FileSetDelete(set, part_name, true));
}

void
lsh_spool_reader_allocate(LshSpoolReader *reader, size_t size)
{
	reader->capacity = Max(size / reader->record_size, 1);
	reader->batch = palloc(reader->capacity * reader->record_size);
}

size_t
lsh_spool_reader_fill(LshSpoolReader *reader)
{
	size_t count = Min(reader->unread, reader->capacity);
	size_t size = count * reader->record_size;

	lsh_spool_read(reader->spool, reader->offset, reader->batch, size);
	reader->offset += (off_t) size;
	reader->unread -= count;
	reader->next = reader->batch;
	reader->end = reader->batch + size;
	return count;
}

LshSpoolChain
lsh_spool_chain(const List *spools, size_t record_size)
{
	LshSpoolChain chain = {spools, 0, {.record_size = record_size}};

	lsh_spool_reader_allocate(&chain.reader, LSH_SPOOL_CHUNK);
	return chain;
}

const void *
lsh_spool_chain_next(LshSpoolChain *chain)
{
	LshSpoolReader *reader = &chain->reader;

	while (reader->next == reader->end && reader->unread == 0)
	{
		if (chain->next == list_length(chain->spools))
			return NULL;
		reader->spool = list_nth(chain->spools, chain->next++);
		reader->offset = 0;
		reader->unread = lsh_spool_size(reader->spool) / reader->record_size;
	}
	return lsh_spool_reader_next(reader);
}
