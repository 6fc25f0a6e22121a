/* The summands of the test functions. */

#define PI 3.14159265358979323846

static const double ORDINALS[LANES] = {1, 2, 3, 4, 5, 6, 7, 8};

/* Round to the nearest whole number, ties to even: adding 2^52 pushes the fraction out. */
INLINE vec nearest_whole(vec x) {
    const vec shift = if_less(x, splat(0), splat(-0x1p52), splat(0x1p52));
    return if_less(absolute(x), splat(0x1p52), (x + shift) - shift, x);
}

INLINE vec round_half_up(vec x) {
    const vec whole = nearest_whole(x);
    return if_less(x - whole, splat(0.5), whole, whole + 1.0);
}

/* sin(pi x), from its Taylor series on [-1/2, 1/2], where ten terms reach rounding level. */
INLINE vec sin_pi(vec x) {
    vec r = x - 2.0 * nearest_whole(0.5 * x);
    r = PI * maximum(minimum(r, 1.0 - r), -1.0 - r);
    const vec s = r * r, s2 = s * s, s4 = s2 * s2;
    /* Estrin's grouping: a shorter chain of dependent operations than Horner's. */
    const vec low = (-1 / 6.0 + s * (1 / 120.0)) + s2 * (-1 / 5040.0 + s * (1 / 362880.0));
    const vec middle = (-1 / 39916800.0 + s * (1 / 6227020800.0)) +
                       s2 * (-1 / 1307674368000.0 + s * (1 / 355687428096000.0));
    const vec high = -1 / 121645100408832000.0 + s * (1 / 51090942171709440000.0);
    return r + r * s * (low + s4 * (middle + s4 * high));
}

INLINE vec sine(vec x) { return sin_pi(x * (1 / PI)); }

INLINE vec square(vec x) { return x * x; }

/* 1 - cos(2 pi x) = 2 sin(pi x)^2, which does not cancel near whole numbers. */
INLINE vec versine_turns(vec x) { return 2.0 * square(sin_pi(x)); }

/* `ordinal` counts components from 1. */
INLINE vec summand(Term term, const double *at, vec ordinal) {
    vec x = load(at), y;
    switch (term) {
    case TERM_ROSENBROCK:
        return 100.0 * square(load(at + 1) - x * x) + square(x - 1.0);
    case TERM_STEPPED_RASTRIGIN:
        y = absolute(x);
        x = if_less(y, splat(0.5), y, 0.5 * round_half_up(2.0 * y));
        return x * x + 10.0 * versine_turns(x);
    case TERM_RASTRIGIN:
        return x * x + 10.0 * versine_turns(x);
    case TERM_QUARTIC:
        return ordinal * square(x * x);
    case TERM_STEP:
        return square(round_half_up(x));
    case TERM_COS_TURNS:
        return 1.0 - versine_turns(x);
    case TERM_COS_OVER_ROOT:
        return 1.0 - versine_turns(x * (0.5 / PI) / square_root(ordinal));
    case TERM_MICHALEWICZ:
        y = square(square(sin_pi(ordinal * x * x * (1 / (PI * PI)))));
        return -sine(x) * square(square(y)) * y;
    case TERM_SCHWEFEL:
        return x * sine(square_root(absolute(x)));
    case TERM_GIUNTA:
        x = (16 / 15.0) * x - 1.0;
        y = sine(x);
        return y + y * y + 0.02 * sine(4.0 * x);
    default:
        return x * x;
    }
}

/* The summands from component j on, with 0 in the lanes past the n-th. */
INLINE vec summands_up_to(Term term, const double *x, ptrdiff_t j, int part, ptrdiff_t n) {
    const vec ordinal = load(ORDINALS + part * WIDTH) + (double)j;
    return if_less(splat((double)n), ordinal, splat(0),
                   summand(term, x + j + part * WIDTH, ordinal));
}

static void terms(Term term, const double *x, ptrdiff_t n, double *out) {
    for (ptrdiff_t j = 0; j < n; j += LANES)
        for (int part = 0; part < PARTS; part++)
            store(out + j + part * WIDTH, summands_up_to(term, x, j, part, n));
}

/* Rows that are summed side by side. Their sums then fill at most eight registers. */
#define ABREAST (WIDTH < 4 ? WIDTH : 4)

INLINE void sum_abreast(Term term, double *const *rows, int count, ptrdiff_t n, double *out) {
    const ptrdiff_t whole = n - n % LANES;
    vec sum[ABREAST][PARTS] = {0};
    for (ptrdiff_t j = 0; j < whole; j += LANES) EACH_PART {
        const vec ordinal = load(ORDINALS + part * WIDTH) + (double)j;
        UNROLLED for (int i = 0; i < count; i++)
            sum[i][part] += summand(term, rows[i] + j + part * WIDTH, ordinal);
    }
    if (whole < n) EACH_PART {
        UNROLLED for (int i = 0; i < count; i++)
            sum[i][part] += summands_up_to(term, rows[i], whole, part, n);
    }
    UNROLLED for (int i = 0; i < count; i++) out[i] = total(sum[i]);
}

static void sum_terms(Term term, double *const *rows, ptrdiff_t count, ptrdiff_t n, double *out) {
    ptrdiff_t i = 0;
    /* For summands this cheap the switch and the loops would show, so they get their own. */
    for (; term == TERM_SQUARE && i + ABREAST <= count; i += ABREAST)
        sum_abreast(TERM_SQUARE, rows + i, ABREAST, n, out + i);
    for (; term == TERM_ROSENBROCK && i + ABREAST <= count; i += ABREAST)
        sum_abreast(TERM_ROSENBROCK, rows + i, ABREAST, n, out + i);
    for (; i < count; i++) sum_abreast(term, rows + i, 1, n, out + i);
}
