/*
 * postings.c
 *	  Postings, and their packed form on a page.
 */
#include "core/postings/postings.h"

#include "core/util/bytes.h"

/* So that one unaligned load of eight bytes holds any entry. */
#define MAX_ENTRY_BITS 57

static size_t
packed_size(uint64_t parts, size_t count, int entry_bits)
{
	return offsetof(PostingBlock, directory) + (parts + 1) * sizeof(uint16_t) +
	       count * entry_bits / 8 + sizeof(uint64_t);
}

/* The split of the keys that takes least room, and that room. */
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
	int high = count < POSTINGS_BLOCK_MAX ? count : POSTINGS_BLOCK_MAX;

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
entries_of(const PostingBlock *block)
{
	return (const uint8_t *) (block->directory + block->parts + 1);
}

/* The low part of a posting's key above its row. */
static inline uint64_t
entry_at(const uint8_t *entries, int entry_bits, int position)
{
	size_t bit = (size_t) position * entry_bits;

	return bytes_load64(entries + bit / 8) >> bit % 8 &
	       ((UINT64_C(1) << entry_bits) - 1);
}

static void
write_directory(PostingBlock *block, const Posting *postings)
{
	uint16_t *directory = block->directory;
	uint32_t first_key = block->first_key;
	int low_bits = block->low_bits;
	int count = block->count;

	/* Note where each part ends; one that is empty ends where the last did. */
	memset(directory, 0, (block->parts + 1) * sizeof(uint16_t));
	for (int i = 0; i < count; i++)
		directory[((posting_key(postings[i]) - first_key) >> low_bits) + 1] =
			(uint16_t) (i + 1);
	for (int part = 1; part <= block->parts; part++)
		if (directory[part] == 0)
			directory[part] = directory[part - 1];
}

static void
write_entries(PostingBlock *block, const Posting *postings)
{
	uint8_t *output = (uint8_t *) (block->directory + block->parts + 1);
	uint32_t first_key = block->first_key;
	uint32_t low_mask = (UINT32_C(1) << block->low_bits) - 1;
	int row_bits = block->row_bits;
	unsigned entry_bits = block->low_bits + row_bits;
	int count = block->count;
	uint64_t pending = 0;
	unsigned pending_bits = 0;

	for (int i = 0; i < count; i++)
	{
		uint64_t low = (posting_key(postings[i]) - first_key) & low_mask;

		/* NOLINTNEXTLINE: row_bits is at most POSTINGS_MAX_ROW_BITS */
		pending |= (low << row_bits | posting_row(postings[i])) << pending_bits;
		pending_bits += entry_bits;
		bytes_store64(output, pending);
		output += pending_bits / 8;
		pending = pending_bits == 64 ? 0 : pending >> (pending_bits & ~7U);
		pending_bits %= 8;
	}
	bytes_store64(output, pending);
}

int
postings_pack(PostingBlock *block, size_t size, const Posting *postings, int count,
              int row_bits)
{
	uint64_t needed;

	count = count_that_fits(size, postings, count, row_bits);
	block->first_key = posting_key(postings[0]);
	block->count = (uint16_t) count;
	block->row_bits = (uint8_t) row_bits;
	block->low_bits = (uint8_t) best_low_bits(postings, count, row_bits, &needed);
	block->parts = (uint16_t) (((posting_key(postings[count - 1]) - block->first_key) >>
	                            block->low_bits) +
	                           1);
	write_directory(block, postings);
	write_entries(block, postings);
	return count;
}

size_t
postings_size(const PostingBlock *block)
{
	return packed_size(block->parts, block->count, block->low_bits + block->row_bits);
}

bool
postings_fit(const PostingBlock *block, size_t size)
{
	return size >= sizeof(PostingBlock) && block->count >= 1 &&
	       block->count <= POSTINGS_BLOCK_MAX && block->low_bits < 32 &&
	       block->row_bits <= POSTINGS_MAX_ROW_BITS &&
	       block->low_bits + block->row_bits <= MAX_ENTRY_BITS &&
	       postings_size(block) <= size;
}

bool
postings_unpack(const PostingBlock *block, Posting *postings)
{
	const uint8_t *entries = entries_of(block);
	int row_bits = block->row_bits;
	int entry_bits = block->low_bits + row_bits;
	uint64_t row_mask = (UINT64_C(1) << row_bits) - 1;
	bool ordered = true;
	int at = 0;

	for (uint32_t part = 0; part < block->parts; part++)
	{
		uint32_t key = block->first_key + (part << block->low_bits);
		int end = block->directory[part + 1];

		if (block->directory[part] != at || end > block->count)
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
	return ordered && at == block->count;
}

/* The first position in a range whose entry is at least "entry". */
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
postings_find(const PostingBlock *block, uint32_t key, PostingRange *range)
{
	const uint8_t *entries = entries_of(block);
	int entry_bits = block->low_bits + block->row_bits;
	uint32_t part = (key - block->first_key) >> block->low_bits;
	uint64_t low = (key - block->first_key) & ((UINT32_C(1) << block->low_bits) - 1);

	*range = (PostingRange){0, 0};
	if (key < block->first_key || part >= block->parts)
		return true;
	*range = (PostingRange){block->directory[part], block->directory[part + 1]};
	if (range->start > range->end || range->end > block->count)
		return false;
	range->start = lower_bound(entries, entry_bits, *range, low << block->row_bits);
	range->end = lower_bound(entries, entry_bits, *range, (low + 1) << block->row_bits);
	return true;
}

void
postings_rows(const PostingBlock *block, PostingRange range, uint64_t *rows)
{
	const uint8_t *entries = entries_of(block);
	int entry_bits = block->low_bits + block->row_bits;
	uint64_t row_mask = (UINT64_C(1) << block->row_bits) - 1;

	for (int at = range.start; at < range.end; at++)
		*rows++ = entry_at(entries, entry_bits, at) & row_mask;
}
