/* The loops for AVX-512. */
#include "kernels.h"
#include "platform.h"

#ifdef HAS_AVX
#include <immintrin.h>
#include <math.h>
#include <string.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq")
#endif

#define WIDTH 8
#define NAME "avx512"
#define TABLE avx512_kernels
#include "table.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
