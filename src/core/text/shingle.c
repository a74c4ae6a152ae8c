/*
 * shingle.c
 *	  Slides a window of characters or words over UTF-8 text.
 */
#include "core/text/shingle.h"

#include "core/text/normalize.h"
#include "core/util/hash.h"
#include "core/util/host.h"

/* We check for interrupts after returning this many bytes of shingles. */
#define CHECK_EVERY_BYTES (1 << 20)

/* Returns the end of the character or word that starts at "at". */
static inline size_t
unit_end(const Shingler *shingler, size_t at)
{
	if (shingler->unit == SHINGLE_WORD)
	{
		const char *space = memchr(shingler->text + at, ' ', shingler->length - at);

		return space ? (size_t) (space - shingler->text) : shingler->length;
	}
	do
		at++;
	while (at < shingler->length && (shingler->text[at] & 0xC0) == 0x80);
	return at;
}

/* Returns the start of the next unit, given that one ends at "at". */
static inline size_t
unit_after(const Shingler *shingler, size_t at)
{
	return shingler->unit == SHINGLE_WORD ? at + 1 : at;
}

void
shingle_begin(Shingler *shingler, const char *text, size_t length, int size,
              ShingleUnit unit)
{
	*shingler = (Shingler){.text = text, .length = length, .unit = unit};
	shingler->ascii = normalize_ascii_prefix(text, length) == length;
	shingler->done = length == 0;
	if (shingler->done)
		return;
	shingler->end = unit_end(shingler, 0);
	for (int i = 1; i < size && shingler->end < length; i++)
		shingler->end = unit_end(shingler, unit_after(shingler, shingler->end));
}

bool
shingle_next(Shingler *shingler, const char **shingle, size_t *length)
{
	if (shingler->done)
		return false;
	*shingle = shingler->text + shingler->start;
	*length = shingler->end - shingler->start;

	shingler->unchecked += *length;
	if (shingler->unchecked > CHECK_EVERY_BYTES)
	{
		shingler->unchecked = 0;
		host_check_interrupts();
	}

	if (shingler->end == shingler->length)
		shingler->done = true;
	else
	{
		shingler->start = unit_after(shingler, unit_end(shingler, shingler->start));
		shingler->end = unit_end(shingler, unit_after(shingler, shingler->end));
	}
	return true;
}

/*
 * The fast path for ASCII, where a short shingle's key takes a single 8-byte load.  It
 * stops before a load would pass the end of the text, and returns how many keys it
 * wrote.
 */
static size_t
next_packed_keys(Shingler *shingler, uint64_t *keys, size_t capacity)
{
	const char *text = shingler->text + shingler->start;
	size_t width = shingler->end - shingler->start;
	size_t left = shingler->length - shingler->start;
	size_t count;

	if (width > HASH_PACKED_MAX || left < sizeof(uint64_t))
		return 0;
	count = left - sizeof(uint64_t) + 1;
	if (count > capacity)
		count = capacity;
#pragma GCC unroll 4
	for (size_t i = 0; i < count; i++)
		keys[i] = hash_pack(bytes_load64(text + i), width);
	shingler->start += count;
	shingler->end += count;
	return count;
}

size_t
shingle_next_keys(Shingler *shingler, uint64_t *keys, size_t capacity)
{
	size_t count = 0;
	const char *shingle;
	size_t length;

	if (shingler->ascii && shingler->unit == SHINGLE_CHAR)
		count = next_packed_keys(shingler, keys, capacity);
	while (count < capacity && shingle_next(shingler, &shingle, &length))
		keys[count++] = hash_key(shingle, length);
	return count;
}
