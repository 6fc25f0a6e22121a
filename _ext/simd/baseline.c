/* The loops for any processor (SSE2, NEON or plain C), and the choice among the tables. */
#include "platform.h"

#ifdef HAS_SSE2
#include <emmintrin.h>
#endif

#ifdef HAS_VECTOR_TYPES
#define WIDTH 2
#else
#define WIDTH 1
#endif
#define NAME "baseline"
#define TABLE baseline_kernels
#include "table.h"

#ifdef HAS_AVX
#include <cpuid.h>

extern const Kernels avx2_kernels, avx512_kernels;

/* The bits of XCR0 by which the operating system promises to save those registers. */
enum { YMM_STATE = 0x06, ZMM_STATE = 0xE6 };

/* __builtin_cpu_supports would need a library that Microsoft's linker does not bring. */
static int runs(unsigned features, unsigned state) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX)) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & state) != state) return 0;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & features) == features;
}
#endif

int supported_kernels(const Kernels **tables) {
    int count = 0;
    tables[count++] = &baseline_kernels;
#ifdef HAS_AVX
    if (runs(bit_AVX2, YMM_STATE)) tables[count++] = &avx2_kernels;
    if (runs(bit_AVX512F | bit_AVX512DQ, ZMM_STATE)) tables[count++] = &avx512_kernels;
#endif
    return count;
}
