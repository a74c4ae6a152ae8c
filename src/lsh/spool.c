/*
 * spool.c
 *	  A temporary file that is written from start to end, and then read anywhere.
 */
#include "postgres.h"

#include <fcntl.h>

#include "commands/tablespace.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "utils/wait_event.h"

#include "lsh/spool.h"

struct LshSpool
{
	File file;
	off_t written;
	size_t pending;
	char chunk[FLEXIBLE_ARRAY_MEMBER]; /* none if it is only read */
};

static LshSpool *
wrap_file(File file, size_t chunk_size)
{
	LshSpool *spool = palloc(sizeof(LshSpool) + chunk_size);

	spool->file = file;
	spool->written = 0;
	spool->pending = 0;
	return spool;
}

LshSpool *
lsh_spool_create(void)
{
	PrepareTempTablespaces();
	return wrap_file(OpenTemporaryFile(false), LSH_SPOOL_CHUNK);
}

LshSpool *
lsh_spool_create_shared(FileSet *set, const char *name)
{
	return wrap_file(FileSetCreate(set, name), LSH_SPOOL_CHUNK);
}

LshSpool *
lsh_spool_open_shared(FileSet *set, const char *name)
{
	LshSpool *spool = wrap_file(FileSetOpen(set, name, O_RDONLY), 0);

	spool->written = spool->file > 0 ? FileSize(spool->file) : -1;
	if (spool->written < 0)
		ereport(ERROR, errcode_for_file_access(),
		        errmsg("could not open temporary file \"%s\": %m", name));
	return spool;
}

/* After a short write, the next one says why. */
static void
write_pending(LshSpool *spool)
{
	for (size_t done = 0; done < spool->pending;)
	{
		ssize_t more =
			FileWrite(spool->file, spool->chunk + done, (int) (spool->pending - done),
		              spool->written, WAIT_EVENT_BUFFILE_WRITE);

		if (more <= 0)
			ereport(ERROR, errcode_for_file_access(),
			        errmsg("could not write to file \"%s\": %m",
			               FilePathName(spool->file)));
		done += more;
		spool->written += more;
	}
	pgBufferUsage.temp_blks_written += (int64) (spool->pending / BLCKSZ);
	spool->pending = 0;
}

void
lsh_spool_append(LshSpool *spool, const void *bytes, size_t size)
{
	for (size_t done = 0; done < size;)
	{
		size_t more = Min(size - done, LSH_SPOOL_CHUNK - spool->pending);

		memcpy(spool->chunk + spool->pending, (const char *) bytes + done, more);
		done += more;
		spool->pending += more;
		if (spool->pending == LSH_SPOOL_CHUNK)
		{
			write_pending(spool);
			CHECK_FOR_INTERRUPTS();
		}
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
	write_pending(spool);
	for (size_t done = 0; done < size;)
	{
		ssize_t more = FileRead(spool->file, (char *) bytes + done, (int) (size - done),
		                        offset + (off_t) done, WAIT_EVENT_BUFFILE_READ);

		if (more == 0)
			errno = EIO;
		if (more <= 0)
			ereport(
				ERROR, errcode_for_file_access(),
				errmsg("could not read file \"%s\": %m", FilePathName(spool->file)));
		done += more;
	}
	pgBufferUsage.temp_blks_read += (int64) (size / BLCKSZ);
}

void
lsh_spool_close(LshSpool *spool)
{
	write_pending(spool);
	FileClose(spool->file);
	pfree(spool);
}
