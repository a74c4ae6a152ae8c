/*
 * spool.h
 *	  A temporary file that is written from start to end, and then read anywhere.
 *
 * BufFile makes a system call for each 8 kB, and so takes over twice as long.
 */
#ifndef SKETCHES_LSH_SPOOL_H
#define SKETCHES_LSH_SPOOL_H

#include "storage/fileset.h"

/* Larger reads and writes are no quicker. */
#define LSH_SPOOL_CHUNK ((size_t) 64 * 1024)

typedef struct LshSpool LshSpool;

/* One that only this backend sees, and that is gone when it is closed. */
extern LshSpool *lsh_spool_create(void);

/* One that others can open once it is closed, and that lasts as long as the set. */
extern LshSpool *lsh_spool_create_shared(FileSet *set, const char *name);
extern LshSpool *lsh_spool_open_shared(FileSet *set, const char *name);

extern void lsh_spool_append(LshSpool *spool, const void *bytes, size_t size);
extern off_t lsh_spool_size(const LshSpool *spool);
extern void lsh_spool_read(LshSpool *spool, off_t offset, void *bytes, size_t size);
extern void lsh_spool_close(LshSpool *spool);

#endif
