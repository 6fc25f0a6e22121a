/* The loops for any processor (SSE2, NEON or plain C), and the choice among the tables. */
#include "kernels.h"

#ifdef HAS_X86_VARIANTS
#include <emmintrin.h>
extern const Kernels avx2_kernels, avx512_kernels;
#endif

#ifdef __GNUC__
#define WIDTH 2
#else
#define WIDTH 1
#endif
#define NAME "baseline"
#define TABLE baseline_kernels
#include "table.h"

int supported_kernels(const Kernels **tables) {
    int count = 0;
    tables[count++] = &baseline_kernels;
#ifdef HAS_X86_VARIANTS
    if (__builtin_cpu_supports("avx2")) tables[count++] = &avx2_kernels;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        tables[count++] = &avx512_kernels;
#endif
    return count;
}
