/* The instruction set that vectorised code may use, chosen at run time. */
#ifndef GM_CORE_CPU_H
#define GM_CORE_CPU_H

#if defined(__x86_64__) && defined(__GNUC__)
#define GM_X86_64 1
#define GM_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define GM_TARGET_AVX512 __attribute__((target("avx512f,avx512bw,avx512vl,avx2,bmi,bmi2,popcnt")))
#endif

/* For the body of a function that is compiled more than once, with different constants. */
#define GM_TEMPLATE static inline __attribute__((always_inline))

typedef enum GmSimd
{
	GM_SIMD_PORTABLE,
	GM_SIMD_AVX2,
	GM_SIMD_AVX512
} GmSimd;

/* The best level that the processor has and the limit allows. */
extern GmSimd gm_simd(void);
extern void gm_simd_limit(GmSimd highest);

#endif
