/* Detection of the processor's vector instructions. */
#include "core/cpu.h"

static GmSimd limit = GM_SIMD_AVX512;

GmSimd
gm_simd(void)
{
#ifdef GM_X86_64
	if (limit >= GM_SIMD_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
	{
		if (limit >= GM_SIMD_AVX512 && __builtin_cpu_supports("avx512bw") &&
			__builtin_cpu_supports("avx512vl"))
			return GM_SIMD_AVX512;
		return GM_SIMD_AVX2;
	}
#endif
	return GM_SIMD_PORTABLE;
}

void
gm_simd_limit(GmSimd highest)
{
	limit = highest;
}
