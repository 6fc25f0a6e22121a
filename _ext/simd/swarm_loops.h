/* Random numbers, the velocity update and row arithmetic. */

/* The generators of one register, held in registers for the length of a loop. */
typedef struct {
    bits word[4];
} Stream;

INLINE Stream open_stream(const Lanes *lanes, int part) {
    Stream stream;
    for (int k = 0; k < 4; k++)
        memcpy(&stream.word[k], &lanes->word[k][part * WIDTH], sizeof(bits));
    return stream;
}

INLINE void close_stream(Lanes *lanes, int part, Stream stream) {
    for (int k = 0; k < 4; k++)
        memcpy(&lanes->word[k][part * WIDTH], &stream.word[k], sizeof(bits));
}

INLINE bits next_bits(Stream *stream) {
    bits *s = stream->word;
    const bits result = s[0] + s[3], carry = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= carry;
    s[3] = (s[3] << 45) | (s[3] >> 19);
    return result;
}

/* U[0, 1) from the top 52 bits: they become the mantissa of a number in [1, 2). */
INLINE vec unit(bits random) {
    return from_bits((random >> 12) | UINT64_C(0x3FF0000000000000)) - 1.0;
}

static void uniform(Lanes *lanes, double *out, ptrdiff_t n) {
    for (int part = 0; part < PARTS; part++) {
        Stream stream = open_stream(lanes, part);
        for (ptrdiff_t j = part * WIDTH; j < n; j += LANES)
            store(out + j, unit(next_bits(&stream)));
        close_stream(lanes, part, stream);
    }
}

INLINE int move_toward(Lanes *lanes, const Move m, const double *const *guides,
                       const double *weights, ptrdiff_t n_guides, int random_inertia) {
    vec excess = splat(0);
    for (int part = 0; part < PARTS; part++) {
        Stream stream = open_stream(lanes, part);
        for (ptrdiff_t j = part * WIDTH; j < m.stride; j += LANES) {
            vec x = load(m.x + j), inertia = splat(m.inertia);
            if (random_inertia) inertia += m.inertia_span * unit(next_bits(&stream));
            vec v = inertia * load(m.v + j);
            /* Drawing dominates the cost, so each draw serves two guides, 32 bits each. */
            for (ptrdiff_t k = 0; k < n_guides; k += 2) {
                const bits random = next_bits(&stream);
                v += weights[k] * unit(random) * (load(guides[k] + j) - x);
                if (k + 1 < n_guides)
                    v += weights[k + 1] * unit(random << 32) * (load(guides[k + 1] + j) - x);
            }
            /* In this argument order the limit also replaces a NaN. */
            const vec vmax = load(m.vmax + j);
            v = maximum(minimum(v, vmax), -vmax);
            x += v;
            store(m.v + j, v);
            store(m.x + j, x);
            excess = maximum(excess, maximum(load(m.lower + j) - x, x - load(m.upper + j)));
        }
        close_stream(lanes, part, stream);
    }
    return any_positive(excess);
}

static int move(Lanes *lanes, const Move *m) {
    if (m->n_guides == 2 && m->inertia_span == 0) {
        /* The usual case. Local copies cannot alias x and v, so they stay in registers. */
        const double *const guides[2] = {m->guides[0], m->guides[1]};
        const double weights[2] = {m->weights[0], m->weights[1]};
        return move_toward(lanes, *m, guides, weights, 2, 0);
    }
    return move_toward(lanes, *m, m->guides, m->weights, m->n_guides, m->inertia_span != 0);
}

static double dot(const double *a, const double *b, ptrdiff_t n) {
    vec sum[PARTS] = {0};
    for (ptrdiff_t j = 0; j < n; j += LANES)
        for (int part = 0; part < PARTS; part++)
            sum[part] += load(a + j + part * WIDTH) * load(b + j + part * WIDTH);
    return total(sum);
}

static double squared_distance(const double *a, const double *b, ptrdiff_t n) {
    vec sum[PARTS] = {0};
    for (ptrdiff_t j = 0; j < n; j += LANES)
        for (int part = 0; part < PARTS; part++) {
            const vec gap = load(a + j + part * WIDTH) - load(b + j + part * WIDTH);
            sum[part] += gap * gap;
        }
    return total(sum);
}

static void add_scaled(double *sum, double factor, const double *a, ptrdiff_t n) {
    for (ptrdiff_t j = 0; j < n; j += WIDTH) store(sum + j, load(sum + j) + factor * load(a + j));
}
