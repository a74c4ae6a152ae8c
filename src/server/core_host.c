/*
 * core_host.c
 *	  PostgreSQL as the host of src/core.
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
