/*
 * kernels_avx2.c
 *	  The kernels for x86-64 processors with AVX2.
 */
#include "core/kernels/kernel_sets.h"
#include "core/util/hash.h"

#ifdef KERNELS_X86

#ifdef KERNELS_EMULATED
#include <simde/x86/avx2.h>
#else
#include <immintrin.h>
#endif

#define AVX2 KERNELS_TARGET("avx2,popcnt")

/*
 * The processor's own prefetching stops at the end of each 4 kB page of memory, so we
 * prefetch half such a page ahead.
 */
#define PREFETCH_DISTANCE 2048

AVX2 static inline __m128i
load128(const void *source)
{
	return _mm_loadu_si128((const __m128i *) source);
}

AVX2 static inline __m256i
load256(const void *source)
{
	return _mm256_loadu_si256((const __m256i *) source);
}

/* Returns a mask of the ASCII bytes that lie in low .. high. */
AVX2 static inline __m128i
bytes_between(__m128i bytes, char low, char high)
{
	return _mm_and_si128(_mm_cmpgt_epi8(bytes, _mm_set1_epi8((char) (low - 1))),
	                     _mm_cmplt_epi8(bytes, _mm_set1_epi8((char) (high + 1))));
}

/*
 * Writes those of the low eight bytes whose bit is set in "keep", and returns how many
 * there are.  It always overwrites eight bytes of the output.
 */
AVX2 static inline size_t
write_kept(char *output, __m128i bytes, unsigned keep)
{
	__m128i order = _mm_cvtsi64_si128((int64_t) bytes_load64(kernels_set_bits[keep]));

	bytes_store64(output, (uint64_t) _mm_cvtsi128_si64(_mm_shuffle_epi8(bytes, order)));
	return (size_t) __builtin_popcount(keep);
}

AVX2 size_t
avx2_fold_ascii(const char *text, size_t length, char *output, bool *after_space)
{
	const __m128i blank = _mm_set1_epi8(' ');
	unsigned previous = *after_space;
	size_t written = 0;
	size_t at = 0;

	for (; at + 16 <= length; at += 16)
	{
		__m128i bytes = load128(text + at);
		__m128i space = _mm_or_si128(_mm_cmpeq_epi8(bytes, blank),
		                             bytes_between(bytes, '\t', '\r'));
		unsigned spaces = (unsigned) _mm_movemask_epi8(space);
		unsigned keep = ~(spaces & (spaces << 1 | previous));

		bytes =
			_mm_or_si128(bytes, _mm_and_si128(bytes_between(bytes, 'A', 'Z'), blank));
		bytes = _mm_blendv_epi8(bytes, blank, space);
		written += write_kept(output + written, bytes, keep & 0xFF);
		written +=
			write_kept(output + written, _mm_srli_si128(bytes, 8), keep >> 8 & 0xFF);
		previous = spaces >> 15;
	}
	*after_space = previous;
	return written +
	       portable_fold_ascii(text + at, length - at, output + written, after_space);
}

/* AVX2 has no 64-bit multiplication, so we build it from three 32-bit ones. */
AVX2 static inline __m256i
multiply64(__m256i values, uint64_t factor)
{
	__m256i low = _mm256_set1_epi64x((int64_t) (factor & UINT32_MAX));
	__m256i high = _mm256_set1_epi64x((int64_t) (factor >> 32));
	__m256i cross =
		_mm256_add_epi64(_mm256_mul_epu32(_mm256_srli_epi64(values, 32), low),
	                     _mm256_mul_epu32(values, high));

	return _mm256_add_epi64(_mm256_mul_epu32(values, low),
	                        _mm256_slli_epi64(cross, 32));
}

AVX2 static void
avx2_throw_keys(const uint64_t *keys, size_t count, uint64_t salt, uint64_t base,
                uint64_t *slots, int hashes)
{
	uint64_t places[KERNELS_THROW_BATCH];
	uint64_t values[KERNELS_THROW_BATCH];

	while (count >= 4)
	{
		size_t batch =
			count < KERNELS_THROW_BATCH ? count / 4 * 4 : KERNELS_THROW_BATCH;

		for (size_t i = 0; i < batch; i += 4)
		{
			__m256i hash =
				_mm256_xor_si256(load256(keys + i), _mm256_set1_epi64x((int64_t) salt));

			hash = multiply64(_mm256_xor_si256(hash, _mm256_srli_epi64(hash, 30)),
			                  HASH_MIX_FIRST);
			hash = multiply64(_mm256_xor_si256(hash, _mm256_srli_epi64(hash, 27)),
			                  HASH_MIX_SECOND);
			hash = _mm256_xor_si256(hash, _mm256_srli_epi64(hash, 31));
			_mm256_storeu_si256(
				(__m256i *) (places + i),
				_mm256_srli_epi64(_mm256_mul_epu32(hash, _mm256_set1_epi64x(hashes)),
			                      32));
			_mm256_storeu_si256(
				(__m256i *) (values + i),
				_mm256_or_si256(_mm256_srli_epi64(hash, 64 - KERNELS_FRACTION_BITS),
			                    _mm256_set1_epi64x((int64_t) base)));
		}
		kernels_lower_slots(slots, places, values, batch);
		keys += batch;
		count -= batch;
	}
	portable_throw_keys(keys, count, salt, base, slots, hashes);
}

AVX2 static int
avx2_count_equal(const uint32_t *a, const uint32_t *b, int count)
{
	__m256i sums = _mm256_setzero_si256();
	int32_t lanes[8];
	int equal = 0;
	int at = 0;

	for (; at + 8 <= count; at += 8)
		sums = _mm256_sub_epi32(sums,
		                        _mm256_cmpeq_epi32(load256(a + at), load256(b + at)));
	_mm256_storeu_si256((__m256i *) lanes, sums);
	for (int i = 0; i < 8; i++)
		equal += lanes[i];
	return at == count ? equal
	                   : equal + portable_count_equal(a + at, b + at, count - at);
}

AVX2 uint32_t
avx2_largest(const uint32_t *values, int count)
{
	__m256i largest;
	__m128i half;

	if (count < 8)
		return portable_largest(values, count);
	largest = load256(values + count - 8);
	for (int at = 0; at + 8 < count; at += 8)
		largest = _mm256_max_epu32(largest, load256(values + at));
	half = _mm_max_epu32(_mm256_castsi256_si128(largest),
	                     _mm256_extracti128_si256(largest, 1));
	half = _mm_max_epu32(half, _mm_srli_si128(half, 8));
	return (uint32_t) _mm_cvtsi128_si32(_mm_max_epu32(half, _mm_srli_si128(half, 4)));
}

AVX2 static void
avx2_slice_group(const uint32_t *slots, uint8_t *code)
{
	for (size_t byte = 0; byte < KERNELS_PLANE_SIZE; byte++)
	{
		__m256i mixed =
			_mm256_mullo_epi32(load256(slots + 8 * byte),
		                       _mm256_set1_epi32((int32_t) KERNELS_SLICE_FACTOR));

#pragma GCC unroll 8
		for (int plane = 0; plane < KERNELS_PLANES; plane++)
		{
			code[plane * KERNELS_PLANE_SIZE + byte] =
				(uint8_t) _mm256_movemask_ps(_mm256_castsi256_ps(mixed));
			mixed = _mm256_add_epi32(mixed, mixed);
		}
	}
}

AVX2 static inline int
count_unequal(const uint8_t *a, const uint8_t *b)
{
	__m256i pairs = _mm256_or_si256(_mm256_xor_si256(load256(a), load256(b)),
	                                _mm256_xor_si256(load256(a + 32), load256(b + 32)));
	__m128i differ = _mm_or_si128(
		_mm_or_si128(_mm256_castsi256_si128(pairs), _mm256_extracti128_si256(pairs, 1)),
		_mm_xor_si128(load128(a + 64), load128(b + 64)));

	_Static_assert(KERNELS_GROUP_SIZE == 80, "the loads cover five planes");
	return __builtin_popcountll((uint64_t) _mm_cvtsi128_si64(differ)) +
	       __builtin_popcountll((uint64_t) _mm_extract_epi64(differ, 1));
}

/* This loop is limited by memory bandwidth, so AVX-512 would gain nothing. */
AVX2 int
avx2_match_sliced(const uint8_t *query, int groups, const uint8_t *codes, size_t stride,
                  int count, int cutoff, CodeMatch *matches)
{
	int found = 0;

	for (int i = 0; i < count; i++, codes += stride)
	{
		int unequal = count_unequal(query, codes);

		__builtin_prefetch(codes + PREFETCH_DISTANCE);
		__builtin_prefetch(codes + PREFETCH_DISTANCE + 64);
		for (int group = 1; group < groups; group++)
			unequal += count_unequal(query + group * KERNELS_GROUP_SIZE,
			                         codes + group * KERNELS_GROUP_SIZE);
		found = kernels_keep_match(matches, found, i, unequal, cutoff);
	}
	return found;
}

/*
 * The shuffles give one byte for each short code, but the sums need 16 bits.  To avoid
 * widening them, "even" adds up whole 16-bit lanes, each of which holds an even short
 * code's entry and, above it, an odd one's.  "odd" adds up the high bytes alone, and
 * at the end we subtract their share from "even".
 */
AVX2 void
avx2_sum_entries(const uint8_t *tables, const uint8_t *columns, int bytes,
                 uint16_t *sums)
{
	const __m256i nibble = _mm256_set1_epi8(15);
	__m256i even = _mm256_setzero_si256();
	__m256i odd = even;
	__m256i first;
	__m256i second;

	for (int byte = 0; byte < bytes; byte++, tables += 32, columns += KERNELS_PACK_SIZE)
	{
		__m256i column = load256(columns);
		__m256i low = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load128(tables)),
		                                  _mm256_and_si256(column, nibble));
		__m256i high =
			_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load128(tables + 16)),
		                        _mm256_and_si256(_mm256_srli_epi16(column, 4), nibble));

		even = _mm256_add_epi16(even, _mm256_add_epi16(low, high));
		odd = _mm256_add_epi16(odd, _mm256_add_epi16(_mm256_srli_epi16(low, 8),
		                                             _mm256_srli_epi16(high, 8)));
	}
	even = _mm256_sub_epi16(even, _mm256_slli_epi16(odd, 8));
	first = _mm256_unpacklo_epi16(even, odd);
	second = _mm256_unpackhi_epi16(even, odd);
	_mm256_storeu_si256((__m256i *) sums,
	                    _mm256_permute2x128_si256(first, second, 0x20));
	_mm256_storeu_si256((__m256i *) (sums + 16),
	                    _mm256_permute2x128_si256(first, second, 0x31));
}

AVX2 static inline __m256i
add_products(__m256i sums, const uint8_t *levels, __m256i vector)
{
	return _mm256_add_epi32(
		sums, _mm256_madd_epi16(_mm256_cvtepu8_epi16(load128(levels)), vector));
}

/*
 * Takes four rows at a time; the last row stands in for those that are missing.  The
 * last 16 elements overlap those before them, and so the vector's are masked.
 */
AVX2 void
avx2_multiply_levels(const uint8_t *levels, size_t stride, int rows,
                     const int16_t *vector, int count, int32_t *result)
{
	__m256i last;

	if (count < 16)
	{
		portable_multiply_levels(levels, stride, rows, vector, count, result);
		return;
	}
	last = _mm256_and_si256(
		load256(vector + count - 16),
		_mm256_cmpgt_epi16(
			_mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
			_mm256_set1_epi16((int16_t) (14 - (count - 1) % 16))));
	for (int row = 0; row < rows; row += 4)
	{
		const uint8_t *at[4];
		__m256i sums[4];
		int32_t totals[4];

#pragma GCC unroll 4
		for (int i = 0; i < 4; i++)
		{
			at[i] = levels + (row + i < rows ? row + i : rows - 1) * stride;
			sums[i] = add_products(_mm256_setzero_si256(), at[i] + count - 16, last);
		}
		for (int first = 0; first + 16 < count; first += 16)
		{
			__m256i part = load256(vector + first);

#pragma GCC unroll 4
			for (int i = 0; i < 4; i++)
				sums[i] = add_products(sums[i], at[i] + first, part);
		}
		sums[0] = _mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]),
		                            _mm256_hadd_epi32(sums[2], sums[3]));
		_mm_storeu_si128((__m128i *) totals,
		                 _mm_add_epi32(_mm256_castsi256_si128(sums[0]),
		                               _mm256_extracti128_si256(sums[0], 1)));
		if (row + 4 <= rows)
			memcpy(result + row, totals, sizeof(totals));
		else
			memcpy(result + row, totals, (rows - row) * sizeof(int32_t));
	}
}

AVX2 static inline void
widen(const uint8_t *levels, float *floats)
{
	__m128i bytes = load128(levels);

	_mm256_storeu_ps(floats, _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(bytes)));
	_mm256_storeu_ps(
		floats + 8, _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(_mm_srli_si128(bytes, 8))));
}

#define VECTOR_WIDEN widen
#define VECTOR_TARGET AVX2
#include "core/kernels/kernels_clusters.h"

const Kernels kernels_avx2 = {
	.name = "avx2",
	.fold_ascii = avx2_fold_ascii,
	.throw_keys = avx2_throw_keys,
	.count_equal = avx2_count_equal,
	.largest = avx2_largest,
	.slice_group = avx2_slice_group,
	.match_sliced = avx2_match_sliced,
	.sum_entries = avx2_sum_entries,
	.multiply_levels = avx2_multiply_levels,
	VECTOR_KERNELS,
	CLUSTER_KERNELS,
};

#endif
