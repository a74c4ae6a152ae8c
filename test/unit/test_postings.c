/*
 * test_postings.c
 *	  Tests packed postings, merges and the radix sort against qsort and plain search.
 */
#include <stdlib.h>
#include <string.h>

#include "core/util/host.h"
#include "core/postings/posting_stream.h"
#include "core/util/radix_sort.h"
#include "unit.h"

/* About the room that an index page has for postings. */
#define PAGE_ROOM 8152

static int
compare_numbers(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *) left;
	uint64_t b = *(const uint64_t *) right;

	return (a > b) - (a < b);
}

static uint32_t
random_of_bits(int bits)
{
	return bits ? (uint32_t) (random_bits() >> (64 - bits)) : 0;
}

/* Makes random postings, sorts them, drops repeats, and returns how many are left. */
static int
random_postings(Posting *postings, int count, int key_bits, int row_bits)
{
	uint32_t base = key_bits < 32 ? random_of_bits(32) >> key_bits << key_bits : 0;
	int kept = 1;

	for (int i = 0; i < count; i++)
		postings[i] =
			posting_make(base + random_of_bits(key_bits), random_of_bits(row_bits));
	qsort(postings, count, sizeof(Posting), compare_numbers);
	for (int i = 1; i < count; i++)
		if (postings[i] != postings[kept - 1])
			postings[kept++] = postings[i];
	return kept;
}

static bool
finds_key(const PackedPostings *packed, const Posting *postings, uint32_t key)
{
	static uint64_t rows[POSTINGS_MAX_PACKED];
	PostingRange range;
	int found = 0;

	if (!postings_find(packed, key, &range))
		return false;
	postings_rows(packed, range, rows);
	for (int i = 0; i < packed->count; i++)
		if (posting_key(postings[i]) == key &&
		    rows[found++] != posting_row(postings[i]))
			return false;
	return found == range.end - range.start;
}

/*
 * Damages copies of packed postings, and returns how many postings_fit refuses.  The
 * others are read, so that ASan would report any access outside them.
 */
static int
count_refusals(const PackedPostings *sound, size_t size)
{
	static Posting unpacked[POSTINGS_MAX_PACKED];
	PackedPostings *packed = host_alloc(size);
	int refusals = 0;

	for (int round = 0; round < 20; round++)
	{
		PostingRange range;

		memcpy(packed, sound, size);
		((uint8_t *) packed)[random_below(round % 2 ? size : 16)] ^=
			1 + random_below(255);
		if (!postings_fit(packed, size))
			refusals++;
		else if (postings_unpack(packed, unpacked) &&
		         postings_find(packed, packed->first_key + random_of_bits(round),
		                       &range))
			postings_rows(packed, range, unpacked);
	}
	return refusals;
}

static void
test_packing(void)
{
	static Posting postings[6000];
	static Posting unpacked[POSTINGS_MAX_PACKED];
	bool whole = true;
	bool full = true;
	bool found = true;
	int refusals = 0;

	for (int round = 0; round < 33 * 31; round++)
	{
		int row_bits = round % 31;
		int offered =
			random_postings(postings, 1 + (int) random_below(round % 3 ? 6000 : 20),
		                    round / 31, row_bits);
		PackedPostings *packed = random_bytes(PAGE_ROOM);
		int count = postings_pack(packed, PAGE_ROOM, postings, offered, row_bits);
		size_t size = postings_size(packed);

		packed = host_realloc(packed, size);
		whole &= size <= PAGE_ROOM && postings_fit(packed, size) &&
		         postings_unpack(packed, unpacked) &&
		         memcmp(unpacked, postings, count * sizeof(Posting)) == 0;
		full &= count == offered || count == POSTINGS_MAX_PACKED ||
		        (count > 1100 && size > PAGE_ROOM / 2);
		for (int i = 0; i < 9; i++)
			found &= finds_key(packed, postings,
			                   posting_key(postings[i < 3 ? 0 : random_below(count)]) +
			                       i % 3 - 1);
		refusals += count_refusals(packed, size);
		host_reset();
	}
	check(whole,
	      "packed postings unpack to the same, for keys and rows of every width");
	check(full, "packed postings fill their room");
	check(found, "a key is found with all its rows, and its neighbours are not");
	check(refusals > 0, "damaged postings are refused (%d times) or read within bounds",
	      refusals);
}

typedef struct ArrayStream
{
	PostingStream stream;
	const Posting *rest;
	size_t left;
} ArrayStream;

static bool
next_batch(PostingStream *stream)
{
	ArrayStream *array = (ArrayStream *) stream;
	size_t count = random_below(array->left < 1500 ? array->left + 1 : 1500);

	if (array->left == 0)
		return false;
	stream->next = array->rest;
	stream->end = array->rest += count;
	array->left -= count;
	return true;
}

static bool
merges(int count)
{
	Posting *all = host_alloc(count * sizeof(Posting) * 5000);
	Posting *expected = host_alloc(count * sizeof(Posting) * 5000);
	PostingStream **streams = host_alloc(count * sizeof(PostingStream *));
	PostingStream *merged;
	size_t total = 0;
	size_t seen = 0;

	for (int i = 0; i < count; i++)
	{
		ArrayStream *array = host_alloc(sizeof(ArrayStream));
		size_t size =
			random_below(3)
				? random_postings(all + total, 1 + (int) random_below(5000), 32, 20)
				: 0;

		*array =
			(ArrayStream){{.refill = next_batch, .weight = size}, all + total, size};
		streams[i] = &array->stream;
		total += size;
	}
	qsort(memcpy(expected, all, total * sizeof(Posting)), total, sizeof(Posting),
	      compare_numbers);
	for (merged = posting_stream_merge(streams, count); posting_stream_ready(merged);
	     seen++)
		if (seen == total || *merged->next++ != expected[seen])
			return false;
	return seen == total;
}

/*
 * The low bits hold each number's position, so a stable sort by the high bits must
 * give the same order as a sort by all bits.
 */
static bool
sorts(size_t count, int bits)
{
	uint64_t *values = host_alloc(count * sizeof(uint64_t));
	uint64_t *expected = host_alloc(count * sizeof(uint64_t));

	for (size_t i = 0; i < count; i++)
		expected[i] = values[i] = (uint64_t) random_of_bits(bits) << 32 | i;
	qsort(expected, count, sizeof(uint64_t), compare_numbers);
	values = radix_sort(values, host_alloc(count * sizeof(uint64_t)), count, 32, bits);
	return memcmp(values, expected, count * sizeof(uint64_t)) == 0;
}

void
test_postings(void)
{
	bool merged = true;
	bool sorted = true;

	test_packing();
	for (int count = 1; count < 25; count++)
		merged &= merges(count);
	check(merged, "streams merge in order, empty ones and empty batches too");
	for (int bits = 0; bits <= 32; bits++)
		sorted &=
			sorts(random_below(48), bits) && sorts(500, bits) && sorts(10000, bits);
	check(sorted, "the radix sort is right and stable");
}
