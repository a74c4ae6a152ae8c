/*
 * core_host.c
 *	  Implements core/util/host.h with PostgreSQL's memory contexts and interrupts.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "core/util/host.h"

void *
host_alloc(size_t size)
{
	return MemoryContextAllocHuge(CurrentMemoryContext, size);
}

void *
host_realloc(void *pointer, size_t size)
{
	return repalloc_huge(pointer, size);
}

void
host_free(void *pointer)
{
	pfree(pointer);
}

void
host_check_interrupts(void)
{
	CHECK_FOR_INTERRUPTS();
}
