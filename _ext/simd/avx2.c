/* The loops for AVX2. */
#include "kernels.h"
#include "platform.h"

#ifdef HAS_AVX
#include <immintrin.h>
#include <math.h>
#include <string.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC target("avx2")
#endif

#define WIDTH 4
#define NAME "avx2"
#define TABLE avx2_kernels
#include "table.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
