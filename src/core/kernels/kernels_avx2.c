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
                 uint16_t *sums, const void *ahead)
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

		__builtin_prefetch((const char *) ahead + (size_t) byte * KERNELS_PACK_SIZE);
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

/*
 * Levels are widened most cheaply as the even and the odd bytes of a register.  So this
 * splits 32 of a query's integers the same way, and zeroes the first "skipped".
 */
AVX2 static inline void
split_wholes(const int16_t *wholes, int skipped, __m256i *halves)
{
	const __m256i places =
		_mm256_setr_epi16(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16);
	__m256i a = _mm256_and_si256(
		load256(wholes),
		_mm256_cmpgt_epi16(places, _mm256_set1_epi16((int16_t) skipped)));
	__m256i b = _mm256_and_si256(
		load256(wholes + 16),
		_mm256_cmpgt_epi16(places, _mm256_set1_epi16((int16_t) (skipped - 16))));

	halves[0] = _mm256_permute4x64_epi64(
		_mm256_packs_epi32(_mm256_srai_epi32(_mm256_slli_epi32(a, 16), 16),
	                       _mm256_srai_epi32(_mm256_slli_epi32(b, 16), 16)),
		0xD8);
	halves[1] = _mm256_permute4x64_epi64(
		_mm256_packs_epi32(_mm256_srai_epi32(a, 16), _mm256_srai_epi32(b, 16)), 0xD8);
}

AVX2 static inline __m256i
multiply_levels(const uint8_t *levels, const __m256i *halves)
{
	__m256i bytes = load256(levels);

	return _mm256_add_epi32(
		_mm256_madd_epi16(_mm256_and_si256(bytes, _mm256_set1_epi16(0xFF)), halves[0]),
		_mm256_madd_epi16(_mm256_srli_epi16(bytes, 8), halves[1]));
}

/* This is kernels_level_result for four centroids. */
AVX2 static inline __m128
level_results(const LevelQuery *query, const uint8_t *const *centroids, __m128i wholes)
{
	__m128 low = _mm_castsi128_ps(load128(centroids[0]));
	__m128 step = _mm_castsi128_ps(load128(centroids[1]));
	__m128 mean = _mm_castsi128_ps(load128(centroids[2]));
	__m128 scatter = _mm_castsi128_ps(load128(centroids[3]));
	__m128 shift;
	__m128 product;

	_MM_TRANSPOSE4_PS(low, step, mean, scatter);
	shift = _mm_sub_ps(_mm_set1_ps(query->mean), mean);
	product =
		_mm_sub_ps(_mm_mul_ps(step, _mm_cvtepi32_ps(wholes)),
	               _mm_mul_ps(_mm_sub_ps(mean, low), _mm_set1_ps(query->whole_sum)));
	return _mm_add_ps(
		_mm_add_ps(_mm_add_ps(_mm_set1_ps(query->base),
	                          _mm_mul_ps(_mm_set1_ps(query->per_shift),
	                                     _mm_mul_ps(shift, shift))),
	               _mm_add_ps(_mm_mul_ps(_mm_set1_ps(query->per_scatter), scatter),
	                          _mm_mul_ps(_mm_set1_ps(query->per_mean), mean))),
		_mm_mul_ps(_mm_set1_ps(query->per_product), product));
}

/*
 * Takes four centroids at a time, and the last stands in for those that are missing.
 * The last 32 levels may overlap those before them.
 */
AVX2 void
avx2_measure_levels(const uint8_t *centroids, size_t stride, size_t offset, int rows,
                    const LevelQuery *query, float *results)
{
	__m256i halves[KERNELS_MOST_LEVELS / 16];
	ptrdiff_t last = (query->count - 1) / 32;

	if (query->count < 32 || query->count > KERNELS_MOST_LEVELS)
	{
		portable_measure_levels(centroids, stride, offset, rows, query, results);
		return;
	}
	for (ptrdiff_t block = 0; block < last; block++)
		split_wholes(query->wholes + 32 * block, 0, halves + 2 * block);
	split_wholes(query->wholes + query->count - 32, -query->count & 31,
	             halves + 2 * last);
	for (int row = 0; row < rows; row += 4)
	{
		const uint8_t *at[4];
		__m256i sums[4];
		float four[4];

#pragma GCC unroll 4
		for (int i = 0; i < 4; i++)
		{
			at[i] = centroids + (row + i < rows ? row + i : rows - 1) * stride;
			sums[i] =
				multiply_levels(at[i] + offset + query->count - 32, halves + 2 * last);
		}
		for (ptrdiff_t block = 0; block < last; block++)
#pragma GCC unroll 4
			for (int i = 0; i < 4; i++)
				sums[i] = _mm256_add_epi32(
					sums[i],
					multiply_levels(at[i] + offset + 32 * block, halves + 2 * block));
		sums[0] = _mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]),
		                            _mm256_hadd_epi32(sums[2], sums[3]));
		_mm_storeu_ps(
			row + 4 <= rows ? results + row : four,
			level_results(query, at,
		                  _mm_add_epi32(_mm256_castsi256_si128(sums[0]),
		                                _mm256_extracti128_si256(sums[0], 1))));
		for (int i = 0; row + 4 > rows && row + i < rows; i++)
			results[row + i] = four[i];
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

AVX2 static inline uint32_t
at_most(const float *values, float bound)
{
	uint32_t bits = 0;

#pragma GCC unroll 4
	for (ptrdiff_t i = 0; i < 4; i++)
		bits |= (uint32_t) _mm256_movemask_ps(_mm256_cmp_ps(
					_mm256_loadu_ps(values + 8 * i), _mm256_set1_ps(bound), _CMP_LE_OQ))
		        << 8 * i;
	return bits;
}

#define VECTOR_AT_MOST at_most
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
	.measure_levels = avx2_measure_levels,
	VECTOR_KERNELS,
	CLUSTER_KERNELS,
};

#endif
