/* `vec`: the WIDTH doubles of one register, with C's arithmetic operators.
 * The including file defines WIDTH: 8 (AVX-512), 4 (AVX2), 2 (SSE2, NEON) or 1 (plain C). */
#include <math.h>
#include <string.h>

#include "kernels.h"
#include "platform.h"

/* Registers needed to hold the LANES logical lanes. */
#define PARTS (LANES / WIDTH)

#if WIDTH == 1
#define INLINE static inline
#define UNROLLED
typedef double vec;
typedef uint64_t bits;
#else
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 4")
typedef double vec __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t bits __attribute__((vector_size(8 * WIDTH)));
#endif

#define EACH_PART UNROLLED for (int part = 0; part < PARTS; part++)

INLINE vec load(const double *from) {
    vec value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINE void store(double *to, vec value) { memcpy(to, &value, sizeof value); }

INLINE bits load_bits(const uint64_t *from) {
    bits value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINE void store_bits(uint64_t *to, bits value) { memcpy(to, &value, sizeof value); }

INLINE vec splat(double value) {
    const vec zero = {0};
    return value - zero;
}

INLINE vec from_bits(bits pattern) {
    vec value;
    memcpy(&value, &pattern, sizeof value);
    return value;
}

/* `value`, whose low 32 bits must be 0, with those of `pattern` in their place. */
INLINE vec with_low_half(vec value, bits pattern) {
#if WIDTH == 4
    return (vec)_mm256_blend_epi32((__m256i)value, (__m256i)pattern, 0x55);
#else
    bits high;
    memcpy(&high, &value, sizeof high);
    return from_bits(high | (pattern & UINT64_C(0xFFFFFFFF)));
#endif
}

/* a < b ? yes : no, lane by lane. */
INLINE vec if_less(vec a, vec b, vec yes, vec no) {
#if WIDTH == 1
    return a < b ? yes : no;
#else
    const bits less = (bits)(a < b);
    return (vec)((less & (bits)yes) | (~less & (bits)no));
#endif
}

/* As on x86, minimum and maximum give b when either argument is NaN. */
#if WIDTH == 8
#define minimum _mm512_min_pd
#define maximum _mm512_max_pd
#define square_root _mm512_sqrt_pd
#elif WIDTH == 4
#define minimum _mm256_min_pd
#define maximum _mm256_max_pd
#define square_root _mm256_sqrt_pd
#elif WIDTH == 2 && defined(HAS_SSE2)
#define minimum _mm_min_pd
#define maximum _mm_max_pd
#define square_root _mm_sqrt_pd
#else
INLINE vec minimum(vec a, vec b) { return if_less(a, b, a, b); }
INLINE vec maximum(vec a, vec b) { return if_less(b, a, a, b); }

INLINE vec square_root(vec a) {
    double lane[WIDTH];
    store(lane, a);
    for (int k = 0; k < WIDTH; k++) lane[k] = sqrt(lane[k]);
    return load(lane);
}
#endif

/* `verdict`: a truth value for each lane. A NaN is at most nothing, and nothing is at most it. */
#if WIDTH == 8
typedef __mmask8 verdict;
#define at_most(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ)
#define holds_everywhere(a) ((a) == 0xFF)
#elif WIDTH == 1
typedef int verdict;
#define at_most(a, b) ((verdict)((a) <= (b)))
#define holds_everywhere(a) (a)
#else
typedef bits verdict;
#define at_most(a, b) ((bits)((a) <= (b)))
#if WIDTH == 4
#define holds_everywhere(a) (_mm256_movemask_pd((vec)(a)) == 0xF)
#else
#define holds_everywhere(a) (((a)[0] & (a)[1]) != 0)
#endif
#endif
#define ALL_TRUE at_most(splat(0), splat(0))

INLINE vec absolute(vec a) { return maximum(-a, a); }

/* Add up the logical lanes, in an order that does not depend on WIDTH. */
INLINE double total(const vec parts[PARTS]) {
#if WIDTH == 8
    const __m256d four = _mm512_castpd512_pd256(parts[0]) + _mm512_extractf64x4_pd(parts[0], 1);
#elif WIDTH == 4
    const __m256d four = parts[0] + parts[1];
#endif
#if WIDTH >= 4
    const __m128d two = _mm256_castpd256_pd128(four) + _mm256_extractf128_pd(four, 1);
    return two[0] + two[1];
#else
    double lane[LANES];
    memcpy(lane, parts, sizeof lane);
    return ((lane[0] + lane[4]) + (lane[2] + lane[6])) +
           ((lane[1] + lane[5]) + (lane[3] + lane[7]));
#endif
}
