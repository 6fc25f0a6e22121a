/* Print a digest of what each vector loop computes, for each table that this processor runs.
 * cross_check.py compares them across compilers and processors. */
#include <stdio.h>
#include <stdlib.h>

#include "../_ext/pareto/bundle.h"

/* One more table: AVX-512 on any processor, through SIMDe; or plain C, which is what
 * Microsoft's compiler builds. */
#ifdef EMULATE_AVX512
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define __mmask8 simde__mmask8
#define WIDTH 8
#define NAME "emulated-avx512"
#else
#define WIDTH 1
#define NAME "plain"
#endif
#define TABLE extra_kernels
#include "table.h"

enum { ROWS = 11, LONGEST = 40, SIZE = (TILE + 1) * LONGEST };

static uint64_t digest, seed;
static Lanes generators;
static double a[SIZE], b[SIZE], c[SIZE], d[SIZE];

static uint64_t draw(void) { return seed = seed * 6364136223846793005u + 1442695040888963407u; }

/* Rows of n numbers in [-scale, scale), padded with zeros. Returns their stride. */
static ptrdiff_t fill(double *rows, ptrdiff_t n, double scale) {
    const ptrdiff_t stride = (n + LANES - 1) / LANES * LANES;
    for (ptrdiff_t j = 0; j < SIZE; j++)
        rows[j] = j % stride < n ? scale * ((double)(draw() >> 11) * 0x1p-52 - 1) : 0;
    return stride;
}

/* FNV-1a. */
static void note(const void *data, size_t size) {
    for (size_t k = 0; k < size; k++)
        digest = (digest ^ ((const unsigned char *)data)[k]) * 0x100000001B3u;
}

static void note_number(double number) { note(&number, sizeof number); }

static void check_uniform(const Kernels *kernels, ptrdiff_t n) {
    kernels->uniform(&generators, a, fill(a, n, 1));
    note(a, sizeof a);
}

static void check_moves(const Kernels *kernels, ptrdiff_t n) {
    const ptrdiff_t stride = fill(a, n, 1), members[] = {4, 0, 2}, leaders[] = {2, 0, 2, 0, 1};
    const double *guides[] = {c, c + stride, c + 2 * stride}, weights[] = {1.1, 0.7, 0.4};
    double vmax[LONGEST] = {0}, lower[LONGEST] = {0}, upper[LONGEST] = {0};
    unsigned char is_outside[3];
    const Flock flock = {members, 3, leaders, c, is_outside};
    for (ptrdiff_t j = 0; j < n; j++) vmax[j] = 0.8, lower[j] = -1.5, upper[j] = 1.6;
    fill(c, n, 1);
    for (int variant = 0; variant < 12; variant++) {
        Move m = {a, b, guides, weights, 1 + variant % 3, 0.7, 0, NULL, lower, upper, stride};
        fill(a, n, 1), fill(b, n, 1);
        if (variant % 2) m.vmax = vmax;
        if (variant > 7) b[n - 1] = variant > 9 ? NAN : -INFINITY;
        kernels->move_flock(&generators, &m, &flock);
        note(is_outside, sizeof is_outside);
        m.inertia_span = variant % 4 == 3 ? 0.3 : 0;
        note_number(kernels->move(&generators, &m));
        note(a, sizeof a), note(b, sizeof b);
    }
}

static void check_rows(const Kernels *kernels, ptrdiff_t n) {
    const ptrdiff_t stride = fill(a, n, 3);
    fill(b, n, 5);
    note_number(kernels->dot(a, b, stride));
    note_number(kernels->squared_distance(a, b, stride));
    kernels->add_scaled(a, 0.3, b, stride);
    const double weights[] = {0.4, -0.1}, *vectors[] = {b, b + stride};
    const ptrdiff_t n_rows = n < TILE ? n : TILE;
    kernels->update_lower(a, stride, n_rows, 0.9, weights, vectors, 2);
    kernels->lower_times(a, stride, n_rows, b, c);
    note(c, n_rows * sizeof *c);
    note(a, sizeof a);
}

static void check_functions(const Kernels *kernels, ptrdiff_t n) {
    const ptrdiff_t stride = fill(a, n, n % 2 ? 2 : 500);
    double *rows[ROWS];
    for (int i = 0; i < ROWS; i++) rows[i] = a + i * stride;
    for (int term = TERM_SQUARE; term <= TERM_GIUNTA; term++) {
        kernels->terms((Term)term, a, n, b);
        note(b, n * sizeof *b);
        kernels->sum_terms((Term)term, rows, ROWS, n, b);
        note(b, ROWS * sizeof *b);
    }
}

static void check_clusters(const Kernels *kernels, ptrdiff_t n) {
    int32_t labels[2][TILE];
    double distances[2][TILE], sizes[ROWS] = {0};
    const Nearest first = {labels[0], distances[0]}, second = {labels[1], distances[1]};
    const Tally sums = {a, c, b, TILE, n, first, sizes, d};
    fill(a, LANES, 1), fill(b, LANES, 1), fill(c, LANES, 1), fill(d, LANES, 1);
    kernels->nearest(a, n, b, ROWS, first, second);
    note(labels, sizeof labels), note(distances, sizeof distances);
    kernels->nearest(a, n, b, 3, first, (Nearest){NULL, NULL});
    note(labels, sizeof labels), note(distances, sizeof distances);
    note_number(kernels->tally(&sums));
    note(sizes, sizeof sizes), note(d, sizeof d);
}

static void check_gaussians(const Kernels *kernels, ptrdiff_t n) {
    const ptrdiff_t width = 1 + n % LANES;
    double block[LANES * BLOCK], matrix[LANES * LANES] = {0}, out[BLOCK] = {0};
    for (int i = 0; i < LANES * BLOCK; i++) block[i] = (double)(draw() % 2001) / 777 - 1;
    kernels->mahalanobis(block, width, block + 3, block + 5, out);
    note(out, sizeof out);
    kernels->combine(block, width, block, BLOCK, BLOCK - width, out);
    note(out, sizeof out);
    kernels->add_outer(matrix, LANES, 0.3, block, width);
    for (int i = 0; i < width; i++) note(matrix + i * LANES, (i + 1) * sizeof *matrix);
}

/* These are in no table: they use SSE2 where there is any, and are plain C elsewhere. */
static void check_bundles(const Kernels *unused, ptrdiff_t n) {
    enum { STRIDE = 3 * BUNDLE };
    const ptrdiff_t width = 1 + n % LANES;
    float rows[LANES * STRIDE], scalars[BUNDLE], out[STRIDE] = {0}, least;
    for (int i = 0; i < LANES * STRIDE; i++) rows[i] = (float)(draw() >> 58) / 7;
    for (int i = 0; i < BUNDLE; i++) scalars[i] = (float)(draw() >> 58) / 77;
    note_number(cast_bundle(scalars, rows, width, scalars, out, &least));
    note_number(least), note(out, sizeof out);
    cast_row(scalars, 2, rows, STRIDE, width, n, out);
    note(out, sizeof out);
    for (ptrdiff_t i = n; i < STRIDE; i++) out[i] = 0;
    note_number((double)place_of_largest(out, n));
}

static const struct {
    const char *name;
    void (*run)(const Kernels *kernels, ptrdiff_t n);
} CHECKS[] = {
    {"uniform", check_uniform},     {"moves", check_moves},       {"rows", check_rows},
    {"functions", check_functions}, {"clusters", check_clusters}, {"gaussians", check_gaussians},
    {"bundles", check_bundles},
};

int main(void) {
    const Kernels *tables[4] = {&extra_kernels};
    const int n_tables = 1 + supported_kernels(tables + 1);
    for (int t = 0; t < n_tables; t++)
        for (size_t k = 0; k < sizeof CHECKS / sizeof *CHECKS; k++) {
            digest = seed = 1;
            for (int j = 0; j < 4 * LANES; j++) generators.word[j / LANES][j % LANES] = draw();
            for (ptrdiff_t n = 1; n <= LONGEST; n++) CHECKS[k].run(tables[t], n);
            printf("%s %s %llx\n", tables[t]->name, CHECKS[k].name, (unsigned long long)digest);
        }
    return EXIT_SUCCESS;
}
