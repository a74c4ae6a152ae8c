/*
 * host.c
 *	  Implements core/util/host.h with the C library, and gives the tests their seeded
 *	  random numbers.
 */
#include <math.h>
#include <stdlib.h>

#include "core/util/host.h"
#include "unit.h"

/* The chunks that have been allocated and not yet freed. */
static void **chunks;
static size_t chunk_count;
static size_t chunk_capacity;

static void *
require(void *pointer)
{
	if (!pointer)
		abort();
	return pointer;
}

static void **
place_of(const void *pointer)
{
	for (size_t i = chunk_count; i-- > 0;)
		if (chunks[i] == pointer)
			return &chunks[i];
	abort();
}

void *
host_alloc(size_t size)
{
	if (chunk_count == chunk_capacity)
	{
		chunk_capacity = 2 * chunk_capacity + 64;
		chunks = require(realloc(chunks, chunk_capacity * sizeof(void *)));
	}
	return chunks[chunk_count++] = require(malloc(size ? size : 1));
}

void *
host_realloc(void *pointer, size_t size)
{
	void **place = place_of(pointer);

	return *place = require(realloc(pointer, size));
}

void
host_free(void *pointer)
{
	void **place = place_of(pointer);

	*place = chunks[--chunk_count];
	free(pointer);
}

void
host_reset(void)
{
	while (chunk_count > 0)
		free(chunks[--chunk_count]);
}

void
host_check_interrupts(void)
{
}

/*
 * This is Marsaglia's xorshift with a final multiplication, chosen because it has
 * nothing in common with the hashes under test.  The seed is arbitrary.
 */
uint64_t
random_bits(void)
{
	static uint64_t state = 20261221;

	state ^= state >> 12;
	state ^= state << 25;
	state ^= state >> 27;
	return state * UINT64_C(2685821657736338717);
}

uint32_t
random_below(uint32_t limit)
{
	return (uint32_t) ((random_bits() >> 32) * limit >> 32);
}

/* Returns a standard normal number, by the method of Box and Muller. */
double
random_normal(void)
{
	double radius = sqrt(-2 * log((random_below(1 << 30) + 0.5) / (1 << 30)));

	return radius * cos(random_below(1 << 30) * (6.283185307179586 / (1 << 30)));
}

void *
random_bytes(size_t size)
{
	uint8_t *bytes = host_alloc(size);

	for (size_t i = 0; i < size; i++)
		bytes[i] = (uint8_t) (random_bits() >> 56);
	return bytes;
}
