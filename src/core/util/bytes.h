/*
 * bytes.h
 *	  Unaligned little-endian loads and stores, and bit lengths.
 */
#ifndef SKETCHES_BYTES_H
#define SKETCHES_BYTES_H

#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define LITTLE_32(value) __builtin_bswap32(value)
#define LITTLE_64(value) __builtin_bswap64(value)
#else
#define LITTLE_32(value) (value)
#define LITTLE_64(value) (value)
#endif

static inline uint32_t
bytes_load32(const void *source)
{
	uint32_t value;

	memcpy(&value, source, sizeof(value));
	return LITTLE_32(value);
}

static inline uint64_t
bytes_load64(const void *source)
{
	uint64_t value;

	memcpy(&value, source, sizeof(value));
	return LITTLE_64(value);
}

static inline void
bytes_store32(void *target, uint32_t value)
{
	value = LITTLE_32(value);
	memcpy(target, &value, sizeof(value));
}

static inline void
bytes_store64(void *target, uint64_t value)
{
	value = LITTLE_64(value);
	memcpy(target, &value, sizeof(value));
}

/* The number of bits needed to write value; 0 for 0. */
static inline int
bytes_bit_length(uint64_t value)
{
	return value == 0 ? 0 : 64 - __builtin_clzll(value);
}

/*
 * Returns a float's bits as an integer.  For floats that are not negative, these
 * integers sort in the same order as the floats, so they can serve as sort keys.
 */
static inline uint32_t
bytes_of_float(float value)
{
	uint32_t bits;

	memcpy(&bits, &value, sizeof(bits));
	return bits;
}

static inline float
bytes_to_float(uint32_t bits)
{
	float value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

/* Like bytes_of_float, but the integers sort as the floats do whatever their signs. */
static inline uint32_t
bytes_in_order(float value)
{
	uint32_t bits = bytes_of_float(value);

	return bits ^ (-(bits >> 31) | UINT32_C(0x80000000));
}

static inline float
bytes_from_order(uint32_t ordered)
{
	return bytes_to_float(ordered ^ (((ordered >> 31) - 1) | UINT32_C(0x80000000)));
}

#endif
