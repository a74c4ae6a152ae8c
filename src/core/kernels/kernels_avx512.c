/*
 * kernels_avx512.c
 *	  The kernels for x86-64 processors with AVX-512 F, BW and DQ.
 */
#include "core/kernels/kernel_sets.h"
#include "core/util/hash.h"

#ifdef KERNELS_X86

#ifdef KERNELS_EMULATED
#include <simde/x86/avx512.h>
#else
#include <immintrin.h>
#endif

#define AVX512 KERNELS_TARGET("avx512f,avx512bw,avx512dq,popcnt")

AVX512 static inline __m512i
splat64(uint64_t value)
{
	return _mm512_set1_epi64((int64_t) value);
}

AVX512 static void
avx512_throw_keys(const uint64_t *keys, size_t count, uint64_t salt, uint64_t base,
                  uint64_t *slots, int hashes)
{
	uint64_t places[KERNELS_THROW_BATCH];
	uint64_t values[KERNELS_THROW_BATCH];

	while (count >= 8)
	{
		size_t batch =
			count < KERNELS_THROW_BATCH ? count / 8 * 8 : KERNELS_THROW_BATCH;

		for (size_t i = 0; i < batch; i += 8)
		{
			__m512i hash =
				_mm512_xor_si512(_mm512_loadu_si512(keys + i), splat64(salt));

			hash =
				_mm512_mullo_epi64(_mm512_xor_si512(hash, _mm512_srli_epi64(hash, 30)),
			                       splat64(HASH_MIX_FIRST));
			hash =
				_mm512_mullo_epi64(_mm512_xor_si512(hash, _mm512_srli_epi64(hash, 27)),
			                       splat64(HASH_MIX_SECOND));
			hash = _mm512_xor_si512(hash, _mm512_srli_epi64(hash, 31));
			_mm512_storeu_si512(
				places + i,
				_mm512_srli_epi64(_mm512_mul_epu32(hash, splat64(hashes)), 32));
			_mm512_storeu_si512(
				values + i,
				_mm512_or_si512(_mm512_srli_epi64(hash, 64 - KERNELS_FRACTION_BITS),
			                    splat64(base)));
		}
		kernels_lower_slots(slots, places, values, batch);
		keys += batch;
		count -= batch;
	}
	portable_throw_keys(keys, count, salt, base, slots, hashes);
}

AVX512 static int
avx512_count_equal(const uint32_t *a, const uint32_t *b, int count)
{
	int equal = 0;
	int at = 0;

	for (; at + 16 <= count; at += 16)
		equal += __builtin_popcount(_mm512_cmpeq_epi32_mask(
			_mm512_loadu_si512(a + at), _mm512_loadu_si512(b + at)));
	return at == count ? equal
	                   : equal + portable_count_equal(a + at, b + at, count - at);
}

AVX512 static void
avx512_slice_group(const uint32_t *slots, uint8_t *code)
{
	for (size_t byte = 0; byte < KERNELS_PLANE_SIZE; byte += 2)
	{
		__m512i mixed =
			_mm512_mullo_epi32(_mm512_loadu_si512(slots + 8 * byte),
		                       _mm512_set1_epi32((int32_t) KERNELS_SLICE_FACTOR));

#pragma GCC unroll 8
		for (int plane = 0; plane < KERNELS_PLANES; plane++)
		{
			uint16_t bits = _mm512_movepi32_mask(mixed);

			memcpy(code + plane * KERNELS_PLANE_SIZE + byte, &bits, sizeof(bits));
			mixed = _mm512_add_epi32(mixed, mixed);
		}
	}
}

/* As avx2_sum_entries does, but for two columns at a time. */
AVX512 static void
avx512_sum_entries(const uint8_t *tables, const uint8_t *columns, int bytes,
                   uint16_t *sums, const void *ahead)
{
	const __m512i nibble = _mm512_set1_epi8(15);
	const __m512i low_tables = _mm512_set_epi64(5, 4, 5, 4, 1, 0, 1, 0);
	const __m512i high_tables = _mm512_set_epi64(7, 6, 7, 6, 3, 2, 3, 2);
	__m512i even = _mm512_setzero_si512();
	__m512i odd = even;
	uint16_t lanes[2][32];

	if (bytes % 2 != 0)
	{
		avx2_sum_entries(tables, columns, bytes, sums, ahead);
		return;
	}
	for (size_t at = 0; at < (size_t) bytes * KERNELS_PACK_SIZE; at += 64)
	{
		__m512i four = _mm512_loadu_si512(tables + at);
		__m512i column = _mm512_loadu_si512(columns + at);
		__m512i low = _mm512_shuffle_epi8(_mm512_permutexvar_epi64(low_tables, four),
		                                  _mm512_and_si512(column, nibble));
		__m512i high =
			_mm512_shuffle_epi8(_mm512_permutexvar_epi64(high_tables, four),
		                        _mm512_and_si512(_mm512_srli_epi16(column, 4), nibble));

		__builtin_prefetch((const char *) ahead + at);
		even = _mm512_add_epi16(even, _mm512_add_epi16(low, high));
		odd = _mm512_add_epi16(odd, _mm512_add_epi16(_mm512_srli_epi16(low, 8),
		                                             _mm512_srli_epi16(high, 8)));
	}
	_mm512_storeu_si512(lanes[0], _mm512_sub_epi16(even, _mm512_slli_epi16(odd, 8)));
	_mm512_storeu_si512(lanes[1], odd);
#pragma GCC unroll 1
	for (size_t i = 0; i < 16; i++)
	{
		sums[2 * i] = (uint16_t) (lanes[0][i] + lanes[0][16 + i]);
		sums[2 * i + 1] = (uint16_t) (lanes[1][i] + lanes[1][16 + i]);
	}
}

/* SIMDe lacks some of these, so the emulated build does both in plain C. */
#ifndef KERNELS_EMULATED
#define VECTOR_WIDEN(levels, floats)                                                   \
	_mm512_storeu_ps(floats, _mm512_cvtepi32_ps(_mm512_cvtepu8_epi32(                  \
								 _mm_loadu_si128((const __m128i *) (levels)))))
#define VECTOR_AT_MOST(values, bound)                                                  \
	(_mm512_cmp_ps_mask(_mm512_loadu_ps(values), _mm512_set1_ps(bound), _CMP_LE_OQ) |  \
	 (uint32_t) _mm512_cmp_ps_mask(_mm512_loadu_ps((values) + 16),                     \
	                               _mm512_set1_ps(bound), _CMP_LE_OQ)                  \
	     << 16)
#endif
#define VECTOR_TARGET AVX512
#include "core/kernels/kernels_clusters.h"

const Kernels kernels_avx512 = {
	.name = "avx512",
	.fold_ascii = avx2_fold_ascii,
	.throw_keys = avx512_throw_keys,
	.count_equal = avx512_count_equal,
	.largest = avx2_largest,
	.slice_group = avx512_slice_group,
	.match_sliced = avx2_match_sliced,
	.sum_entries = avx512_sum_entries,
	.measure_levels = avx2_measure_levels,
	VECTOR_KERNELS,
	CLUSTER_KERNELS,
};

#endif
