/*
 * spool.h
 *	  A temporary file that is written from start to end, and then read anywhere.
 *
 * BufFile makes a system call for each 8 kB, and so takes over twice as long.
 */
#ifndef SKETCHES_SPOOL_H
#define SKETCHES_SPOOL_H

#include "storage/fileset.h"

/* Larger reads and writes are no quicker. */
#define LSH_SPOOL_CHUNK ((size_t) 64 * 1024)

typedef struct LshSpool LshSpool;

/*
 * Without a set, it needs no name and is gone when it is closed.  With one, others
 * can then open it.  The name must last until it is closed.
 */
extern LshSpool *lsh_spool_create(FileSet *set, const char *name);
extern LshSpool *lsh_spool_open(FileSet *set, const char *name);

extern void lsh_spool_append(LshSpool *spool, const void *bytes, size_t size);
extern off_t lsh_spool_size(const LshSpool *spool);
extern void lsh_spool_read(LshSpool *spool, off_t offset, void *bytes, size_t size);
extern void lsh_spool_close(LshSpool *spool);

#endif
