/* Random numbers, the velocity update and row arithmetic. */

/* The generators of one register. A loop works on a copy of them all, which the compiler holds
 * in registers. They are copied a whole vector at a time: a vector that was stored in halves
 * stalls the load that follows. */
typedef struct {
    bits word[4];
} Stream;

INLINE void open_streams(const Lanes *lanes, Stream streams[PARTS]) {
    EACH_PART {
        UNROLLED for (int k = 0; k < 4; k++)
            streams[part].word[k] = load_bits(&lanes->word[k][part * WIDTH]);
    }
}

INLINE void close_streams(Lanes *lanes, const Stream streams[PARTS]) {
    EACH_PART {
        UNROLLED for (int k = 0; k < 4; k++)
            store_bits(&lanes->word[k][part * WIDTH], streams[part].word[k]);
    }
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

/* U[0, 1) from the low 32 bits: they become the fraction of a number just above 2^20. */
INLINE vec low_unit(bits random) { return with_low_half(splat(0x1p20), random) - 0x1p20; }

static void uniform(Lanes *lanes, double *out, ptrdiff_t n) {
    Stream streams[PARTS];
    open_streams(lanes, streams);
    for (ptrdiff_t j = 0; j < n; j += LANES)
        EACH_PART store(out + j + part * WIDTH, unit(next_bits(&streams[part])));
    close_streams(lanes, streams);
}

/* Beyond all bounds, yet far enough from overflow to add and subtract. */
#define FAR_AWAY 2e300

/* In this argument order the limit also replaces a NaN. */
INLINE vec within(vec x, vec limit) { return maximum(minimum(x, limit), -limit); }

/* `m` comes by value, so that the stores to x and v cannot alias its fields. */
INLINE int move_particle(Stream streams[PARTS], const Move m) {
    verdict is_inside = ALL_TRUE;
    for (ptrdiff_t first = 0; first < m.stride; first += LANES) EACH_PART {
        const ptrdiff_t j = first + part * WIDTH;
        vec x = load(m.x + j), inertia = splat(m.inertia);
        if (m.inertia_span != 0) inertia += m.inertia_span * unit(next_bits(&streams[part]));
        vec v = inertia * load(m.v + j);
        /* Drawing dominates the cost, so each draw serves two guides. */
        for (ptrdiff_t k = 0; k < m.n_guides; k += 2) {
            const bits random = next_bits(&streams[part]);
            v += m.weights[k] * unit(random) * (load(m.guides[k] + j) - x);
            if (k + 1 < m.n_guides)
                v += m.weights[k + 1] * low_unit(random) * (load(m.guides[k + 1] + j) - x);
        }
        if (m.vmax) v = within(v, load(m.vmax + j));
        x += v;
        is_inside &= at_most(load(m.lower + j), x) & at_most(x, load(m.upper + j));
        store(m.v + j, v);
        store(m.x + j, x);
    }
    if (holds_everywhere(is_inside)) return 0;
    /* Only a particle that is outside can have run away, so only it pays for this limit. */
    for (ptrdiff_t j = 0; !m.vmax && j < m.stride; j += WIDTH) {
        store(m.v + j, within(load(m.v + j), splat(FAR_AWAY)));
        store(m.x + j, within(load(m.x + j), splat(FAR_AWAY)));
    }
    return 1;
}

/* The usual case, two guides and one inertia, told to the compiler so that it drops the rest. */
INLINE int move_between(Stream streams[PARTS], Move m, const double *own, const double *other,
                        const double weights[2]) {
    const double *guides[2] = {own, other};
    m.guides = guides, m.weights = weights, m.n_guides = 2, m.inertia_span = 0;
    return move_particle(streams, m);
}

static int move(Lanes *lanes, const Move *m) {
    int is_outside;
    Stream streams[PARTS];
    open_streams(lanes, streams);
    if (m->n_guides == 2 && m->inertia_span == 0) {
        const double weights[2] = {m->weights[0], m->weights[1]};
        is_outside = move_between(streams, *m, m->guides[0], m->guides[1], weights);
    } else {
        is_outside = move_particle(streams, *m);
    }
    close_streams(lanes, streams);
    return is_outside;
}

INLINE void move_members(Lanes *lanes, Move m, const Flock f) {
    const double weights[2] = {m.weights[0], m.weights[1]};
    double *const x = m.x, *const v = m.v;
    Stream streams[PARTS];
    open_streams(lanes, streams);
    for (ptrdiff_t i = 0; i < f.size; i++) {
        const ptrdiff_t own = f.members[i] * m.stride, leader = f.leaders[f.members[i]] * m.stride;
        m.x = x + own, m.v = v + own;
        f.is_outside[i] = move_between(streams, m, f.bests + own, f.bests + leader, weights);
    }
    close_streams(lanes, streams);
}

static void move_flock(Lanes *lanes, const Move *first, const Flock *flock) {
    /* Twice the same, so that the compiler makes one loop with a limit and one without. */
    if (first->vmax)
        move_members(lanes, *first, *flock);
    else
        move_members(lanes, *first, *flock);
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
