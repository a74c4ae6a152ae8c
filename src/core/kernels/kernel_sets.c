/*
 * kernel_sets.c
 *	  Finds out, once, which kernels this processor can run.
 */
#include "core/kernels/kernel_sets.h"

#ifdef KERNELS_EMULATED
#define CPU_HAS(feature) true
#else
/* This also asks whether the operating system saves the registers. */
#define CPU_HAS(feature) __builtin_cpu_supports(feature)
#endif

const Kernels *kernels = &kernels_portable;
uint8_t kernels_set_bits[256][8];

const Kernels *const *
kernels_available(void)
{
	static const Kernels *available[KERNELS_MAX_SETS + 1];
	int count = 0;

	if (available[0])
		return available;

	for (int mask = 0; mask < 256; mask++)
		for (int bit = 0, found = 0; bit < 8; bit++)
			if (mask >> bit & 1)
				kernels_set_bits[mask][found++] = (uint8_t) bit;

#ifdef KERNELS_X86
	if (CPU_HAS("avx2") && CPU_HAS("popcnt"))
	{
		if (CPU_HAS("avx512f") && CPU_HAS("avx512bw") && CPU_HAS("avx512dq"))
			available[count++] = &kernels_avx512;
		available[count++] = &kernels_avx2;
	}
#endif
#ifdef KERNELS_NEON
	available[count++] = &kernels_neon;
#endif
	available[count] = &kernels_portable;
	return available;
}
