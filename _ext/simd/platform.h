/* What the compiler at hand can build. */
#ifndef PYSWARMKIT_PLATFORM_H
#define PYSWARMKIT_PLATFORM_H

/* clang-cl has GNU's vector types, but poses as Microsoft's compiler, which has none. */
#if defined(__GNUC__) || defined(__clang__)
#define HAS_VECTOR_TYPES 1
#endif

#if defined(HAS_VECTOR_TYPES) && defined(__x86_64__)
#define HAS_SSE2 1
/* GCC for Windows spills wide vectors to a stack that it has not aligned for them. */
#if defined(__clang__) || !defined(_WIN32)
#define HAS_AVX 1
#endif
#endif

#endif
