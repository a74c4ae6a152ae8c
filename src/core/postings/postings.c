/*
 * postings.c
 *	  Postings, and their packed form on a page.
 */
#include "core/postings/postings.h"

#include "core/util/bytes.h"

/* An entry starts up to 7 bits into a byte, and one 8-byte load must cover it. */
#define MAX_ENTRY_BITS 57

/* The last 8 bytes are there so that entry_at can load the last entry. */
static size_t
packed_size(uint64_t parts, size_t count, int entry_bits)
{
	return offsetof(PackedPostings, directory) + (parts + 1) * sizeof(uint16_t) +
	       count * entry_bits / 8 + sizeof(uint64_t);
}

/*
 * Returns the number of low bits with which the postings take the least room, and sets
 * *size to that room.  More low bits widen the entries but shorten the directory.
 */
static int
best_low_bits(const Posting *postings, int count, int row_bits, uint64_t *size)
{
	uint32_t span = posting_key(postings[count - 1]) - posting_key(postings[0]);
	int best = 0;

	*size = UINT64_MAX;
	for (int bits = 0; bits + row_bits <= MAX_ENTRY_BITS && bits < 32; bits++)
	{
		uint64_t parts = (uint64_t) (span >> bits) + 1;

		if (parts <= UINT16_MAX && packed_size(parts, count, bits + row_bits) < *size)
		{
			*size = packed_size(parts, count, bits + row_bits);
			best = bits;
		}
	}
	return best;
}

static int
count_that_fits(size_t size, const Posting *postings, int count, int row_bits)
{
	int low = 1;
	int high = count < POSTINGS_MAX_PACKED ? count : POSTINGS_MAX_PACKED;

	while (low < high)
	{
		int middle = (low + high + 1) / 2;
		uint64_t needed;

		best_low_bits(postings, middle, row_bits, &needed);
		if (needed <= size)
			low = middle;
		else
			high = middle - 1;
	}
	return low;
}

static inline const uint8_t *
entries_of(const PackedPostings *packed)
{
	return (const uint8_t *) (packed->directory + packed->parts + 1);
}

/* Returns an entry, which has the low bits of the key above the row. */
static inline uint64_t
entry_at(const uint8_t *entries, int entry_bits, int position)
{
	size_t bit = (size_t) position * entry_bits;

	return bytes_load64(entries + bit / 8) >> bit % 8 &
	       ((UINT64_C(1) << entry_bits) - 1);
}

static void
write_directory(PackedPostings *packed, const Posting *postings)
{
	uint16_t *directory = packed->directory;
	uint32_t first_key = packed->first_key;
	int low_bits = packed->low_bits;
	int count = packed->count;

	/* Record where each part ends.  An empty part ends where the one before it did. */
	memset(directory, 0, (packed->parts + 1) * sizeof(uint16_t));
	for (int i = 0; i < count; i++)
		directory[((posting_key(postings[i]) - first_key) >> low_bits) + 1] =
			(uint16_t) (i + 1);
	for (int part = 1; part <= packed->parts; part++)
		if (directory[part] == 0)
			directory[part] = directory[part - 1];
}

static void
write_entries(PackedPostings *packed, const Posting *postings)
{
	uint8_t *output = (uint8_t *) (packed->directory + packed->parts + 1);
	uint32_t first_key = packed->first_key;
	uint32_t low_mask = (UINT32_C(1) << packed->low_bits) - 1;
	int row_bits = packed->row_bits;
	unsigned entry_bits = packed->low_bits + row_bits;
	int count = packed->count;
	uint64_t unwritten = 0;
	unsigned unwritten_bits = 0;

	for (int i = 0; i < count; i++)
	{
		uint64_t low = (posting_key(postings[i]) - first_key) & low_mask;

		/* NOLINTNEXTLINE: row_bits is at most POSTINGS_MAX_ROW_BITS */
		unwritten |= (low << row_bits | posting_row(postings[i])) << unwritten_bits;
		unwritten_bits += entry_bits;
		bytes_store64(output, unwritten);
		output += unwritten_bits / 8;
		unwritten = unwritten_bits == 64 ? 0 : unwritten >> (unwritten_bits & ~7U);
		unwritten_bits %= 8;
	}
	bytes_store64(output, unwritten);
}

int
postings_pack(PackedPostings *packed, size_t size, const Posting *postings, int count,
              int row_bits)
{
	uint64_t needed;

	count = count_that_fits(size, postings, count, row_bits);
	packed->first_key = posting_key(postings[0]);
	packed->count = (uint16_t) count;
	packed->row_bits = (uint8_t) row_bits;
	packed->low_bits = (uint8_t) best_low_bits(postings, count, row_bits, &needed);
	packed->parts =
		(uint16_t) (((posting_key(postings[count - 1]) - packed->first_key) >>
	                 packed->low_bits) +
	                1);
	write_directory(packed, postings);
	write_entries(packed, postings);
	return count;
}

size_t
postings_size(const PackedPostings *packed)
{
	return packed_size(packed->parts, packed->count,
	                   packed->low_bits + packed->row_bits);
}

bool
postings_fit(const PackedPostings *packed, size_t size)
{
	return size >= sizeof(PackedPostings) && packed->count >= 1 &&
	       packed->count <= POSTINGS_MAX_PACKED && packed->low_bits < 32 &&
	       packed->row_bits <= POSTINGS_MAX_ROW_BITS &&
	       packed->low_bits + packed->row_bits <= MAX_ENTRY_BITS &&
	       postings_size(packed) <= size;
}

bool
postings_unpack(const PackedPostings *packed, Posting *postings)
{
	const uint8_t *entries = entries_of(packed);
	int row_bits = packed->row_bits;
	int entry_bits = packed->low_bits + row_bits;
	uint64_t row_mask = (UINT64_C(1) << row_bits) - 1;
	bool ordered = true;
	int at = 0;

	for (uint32_t part = 0; part < packed->parts; part++)
	{
		uint32_t key = packed->first_key + (part << packed->low_bits);
		int end = packed->directory[part + 1];

		if (packed->directory[part] != at || end > packed->count)
			return false;
		for (; at < end; at++)
		{
			uint64_t entry = entry_at(entries, entry_bits, at);

			postings[at] = posting_make(key + (uint32_t) (entry >> row_bits),
			                            (uint32_t) (entry & row_mask));
		}
	}
	for (int i = 1; i < at; i++)
		ordered &= postings[i - 1] < postings[i];
	return ordered && at == packed->count;
}

/* Returns the first position in a range whose entry is at least "entry". */
static inline int
lower_bound(const uint8_t *entries, int entry_bits, PostingRange range, uint64_t entry)
{
	int length = range.end - range.start;

	if (length == 0)
		return range.start;
	for (; length > 1; length -= length / 2)
		range.start +=
			entry_at(entries, entry_bits, range.start + length / 2 - 1) < entry
				? length / 2
				: 0;
	return range.start + (entry_at(entries, entry_bits, range.start) < entry);
}

bool
postings_find(const PackedPostings *packed, uint32_t key, PostingRange *range)
{
	const uint8_t *entries = entries_of(packed);
	int entry_bits = packed->low_bits + packed->row_bits;
	uint32_t part = (key - packed->first_key) >> packed->low_bits;
	uint64_t low = (key - packed->first_key) & ((UINT32_C(1) << packed->low_bits) - 1);

	*range = (PostingRange){0, 0};
	if (key < packed->first_key || part >= packed->parts)
		return true;
	*range = (PostingRange){packed->directory[part], packed->directory[part + 1]};
	if (range->start > range->end || range->end > packed->count)
		return false;
	range->start = lower_bound(entries, entry_bits, *range, low << packed->row_bits);
	range->end =
		lower_bound(entries, entry_bits, *range, (low + 1) << packed->row_bits);
	return true;
}

void
postings_rows(const PackedPostings *packed, PostingRange range, uint64_t *rows)
{
	const uint8_t *entries = entries_of(packed);
	int entry_bits = packed->low_bits + packed->row_bits;
	uint64_t row_mask = (UINT64_C(1) << packed->row_bits) - 1;

	for (int at = range.start; at < range.end; at++)
		*rows++ = entry_at(entries, entry_bits, at) & row_mask;
}
