/*
 * host.h
 *	  What the algorithms need from the program they are linked into.
 *
 * The extension answers with palloc and CHECK_FOR_INTERRUPTS, the unit tests
 * with malloc.  Any of these may leave by longjmp, so core code holds nothing
 * across them but memory from host_alloc, which the host then reclaims.
 */
#ifndef SKETCHES_HOST_H
#define SKETCHES_HOST_H

#include <stddef.h>

/* Neither returns NULL. */
extern void *host_alloc(size_t size);
extern void *host_realloc(void *pointer, size_t size);
extern void host_free(void *pointer);

/* Called every few milliseconds of a long loop. */
extern void host_check_interrupts(void);

#endif
