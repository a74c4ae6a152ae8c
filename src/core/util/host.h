/*
 * host.h
 *	  What the algorithms need from the program they are linked into.
 *
 * We call that program the host.  The extension implements these functions with palloc
 * and CHECK_FOR_INTERRUPTS, and the unit tests with malloc.  Any of them may leave by
 * longjmp.  Code in src/core must therefore hold no resource across a call, except
 * memory from host_alloc, which the host reclaims.
 */
#ifndef SKETCHES_HOST_H
#define SKETCHES_HOST_H

#include <stddef.h>

/* host_alloc and host_realloc never return NULL. */
extern void *host_alloc(size_t size);
extern void *host_realloc(void *pointer, size_t size);
extern void host_free(void *pointer);

/* A long loop must call this every few milliseconds, so that it can be cancelled. */
extern void host_check_interrupts(void);

#endif
