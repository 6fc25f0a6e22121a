"""Population basin hopping [Grosso2007]: hops from several local minima, each with a descent.

Unlike there and in basin hopping [Wales1997], a hop tries many points and descends from the
lowest, some hops combine several minima, and the kinds that succeed are chosen more often.
The minima are its particles.
"""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport INFINITY, pow, sqrt
from libc.string cimport memcpy

from pyswarmkit._ext.engine.rng cimport Random
from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.engine.space cimport mirror
from pyswarmkit._ext.minimize.elite_archive cimport EliteArchive
from pyswarmkit._ext.searches.lbfgs cimport LBFGS
from pyswarmkit._ext.simd.dispatch cimport kernels


cdef enum:
    # The kinds of hop. The last three need other particles.
    SHAKE
    REDRAW
    CROSS
    FOLLOW
    CENTER
    N_KINDS


cdef enum:
    HOPS_EARNED = 20
    MOST_HOPS_LEFT = 60

# The landings to try for each kind, as multiples of `n_landings`.
cdef Py_ssize_t[N_KINDS] LANDINGS = [1, 6, 1, 2, 2]
# A landing within this many widths of a particle would only lead back to it.
cdef double TOO_NEAR = 0.02
# A descent that comes within this share of its hop's length of a particle is heading there.
cdef double SAME_BASIN = 0.15


cdef class PopulationBasinHopping(Search):
    """A hop tries many landings, as each costs far less than a descent, and descends from the best.

    `successes` has a row for each kind of hop: how often it has led to a better minimum, and how
    often it was tried. The swarm has `n_hops`, and earns more with each new leader.
    Descents are rough unless they go below `record`: they do not chase gains that are `negligible`.
    Without elites it begins where `descent` does.
    """

    cdef Random random
    cdef LBFGS descent
    cdef readonly EliteArchive elites
    cdef readonly object successes
    cdef double[:, ::1] tally
    cdef double[::1] high, noise
    cdef Py_ssize_t n_landings
    cdef double negligible
    cdef public Py_ssize_t particle, kind, hops_left
    cdef public bint is_descending
    cdef public double distance, record

    def __init__(
        self,
        LBFGS descent not None,
        EliteArchive elites not None,
        successes,
        high,
        double record,
        double negligible,
        Py_ssize_t n_landings,
        Py_ssize_t n_hops,
        Random random not None,
    ):
        super().__init__(descent.space, max(descent.points.shape[0], 6 * n_landings))
        self.descent = self.keep("descent", descent)
        self.elites = self.keep("elites", elites)
        self.needs_gil = descent.needs_gil
        self.calls_user_code = descent.calls_user_code
        self.random = self.keep("random", random)
        self.tally = self.successes = self.keep("successes", np.zeros((N_KINDS, 2)) + successes)
        self.high = as_rows(high)
        self.noise = zero_rows(self.space.dim)
        self.record = record
        self.n_landings = n_landings
        self.hops_left = n_hops
        self.negligible = negligible
        self.is_descending = elites.size == 0
        self.keep_attributes(("particle",), (0, elites.values.shape[0] - 1))
        self.keep_attributes(("kind",), (0, N_KINDS - 1))
        self.keep_attributes(("hops_left", "is_descending", "distance", "record"))

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t k
        cdef double boldness
        if self.is_descending:
            self.descent.propose()
            self.n_chosen = self.descent.n_chosen
            k = self.n_chosen * self.space.stride
            memcpy(&self.points[0, 0], &self.descent.points[0, 0], k * sizeof(double))
            return 0
        self.particle = self.elites.choose(self.random)
        self.kind = self.choose_kind()
        # All landings are equally bold, or the most timid would always win.
        self.n_chosen = LANDINGS[self.kind] * self.n_landings
        boldness = self.random.uniform()
        for k in range(self.n_chosen):
            self.hop(&self.points[k, 0], boldness)
        return 0

    cdef Py_ssize_t choose_kind(self) noexcept nogil:
        cdef Py_ssize_t kind, chosen = SHAKE
        cdef double odds, total = 0
        for kind in range(N_KINDS if self.elites.size >= 3 else CROSS):
            odds = (self.tally[kind, 0] + self.prior(kind)) / (self.tally[kind, 1] + 5)
            total += odds
            if self.random.uniform() * total < odds:
                chosen = kind
        return chosen

    cdef double prior(self, Py_ssize_t kind) noexcept nogil:
        """Successes to assume. In many variables, a few particles say little of the landscape."""
        if kind == SHAKE:
            return 1 + min(self.space.dim / 8.0, 4)
        return 2.5 if kind == REDRAW else 1

    cdef void hop(self, double* x, double boldness) noexcept nogil:
        cdef Py_ssize_t j
        memcpy(x, &self.elites.positions[self.particle, 0], self.space.stride * sizeof(double))
        if self.kind == SHAKE:
            self.shake(x, 0.04 * pow(3, boldness))
        elif self.kind == REDRAW:
            self.redraw(x, min(1 + <Py_ssize_t> (3 * boldness), self.space.dim))
        elif self.kind == CROSS:
            self.cross(x, self.informant())
        elif self.kind == FOLLOW:
            self.follow(x, self.informant(), self.informant())
        else:
            self.center(x)
        for j in range(self.space.dim):
            x[j] = mirror(x[j], self.space.lower[j], self.space.upper[j])

    cdef const double* informant(self) noexcept nogil:
        cdef Py_ssize_t size = self.elites.size
        return &self.elites.positions[(self.particle + 1 + self.random.below(size - 1)) % size, 0]

    cdef void shake(self, double* x, double spread) noexcept nogil:
        """Move every variable, by `spread` of its width on average."""
        cdef Py_ssize_t j, d = self.space.dim
        self.random.fill_normal(&self.noise[0], d)
        spread *= sqrt(d / (kernels.dot(&self.noise[0], &self.noise[0], self.space.stride) + 1e-9))
        for j in range(d):
            x[j] += spread * self.elites.width[j] * self.noise[j]

    cdef void redraw(self, double* x, Py_ssize_t count) noexcept nogil:
        """Move a few adjacent variables far: those of one atom or one peak are listed together."""
        cdef Py_ssize_t j, first = self.random.below(self.space.dim - count + 1)
        for j in range(first, first + count):
            x[j] += self.elites.width[j] * self.random.between(0.1, 0.9)
            if x[j] > self.high[j]:
                x[j] -= self.elites.width[j]

    cdef void cross(self, double* x, const double* other) noexcept nogil:
        """Take about half of the components from another particle."""
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            x[j] = other[j] if self.random.uniform() < 0.5 else x[j]

    cdef void follow(self, double* x, const double* toward, const double* away) noexcept nogil:
        """Go the way that leads from one minimum to another, as minima often lie in rows."""
        cdef Py_ssize_t j
        cdef double share = self.random.between(0.5, 1)
        for j in range(self.space.dim):
            x[j] += share * (toward[j] - (x[j] if away == toward else away[j]))

    cdef void center(self, double* x) noexcept nogil:
        """Be fully informed: go to a random mean of all particles, which may ring a funnel."""
        cdef Py_ssize_t i, j
        cdef double weight, total = 1
        for i in range(self.elites.size):
            weight = self.random.uniform() ** 2
            total += weight
            for j in range(self.space.dim):
                x[j] += weight / total * (self.elites.positions[i, j] - x[j])

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        if not self.is_descending:
            self.land(values)
            return 0
        self.descent.accept(values, violations)
        self.is_mid_iteration = self.descent.is_mid_iteration
        if self.is_mid_iteration:
            return 0
        cdef double value = self.descent.value
        if value < self.record:
            self.descent.enough = 1e-9 * self.elites.spacing()
        if self.elites.nearest(&self.descent.direction.x[0], value) < SAME_BASIN * self.distance:
            self.end_hop(INFINITY)
        elif self.descent.finished:
            self.end_hop(value)
        return 0

    cdef void land(self, const double* values) noexcept nogil:
        cdef Py_ssize_t k, best = -1
        cdef double distance
        for k in range(self.n_chosen):
            if best < 0 or values[k] < values[best]:
                distance = self.elites.nearest(&self.points[k, 0], INFINITY)
                if distance > TOO_NEAR:
                    best = k
                    self.distance = distance
        if best < 0:
            self.end_hop(INFINITY)
            return
        cdef double rival = self.elites.values[self.particle]
        self.descent.begin(&self.points[best, 0], 0.2 * self.distance, rival)
        self.descent.enough = max(3e-3 * self.elites.spacing(), self.negligible)
        self.is_descending = True

    cdef void end_hop(self, double value) noexcept nogil:
        cdef double leader = self.elites.values[0]
        cdef double own = self.elites.values[self.particle]
        cdef bint is_first = self.elites.size == 0, is_new
        self.elites.failures[self.particle] += 1
        is_new = self.elites.admit(
            &self.descent.direction.x[0], value, 0, SAME_BASIN * self.distance
        )
        self.tally[self.kind, 0] += is_new and value < own and not is_first
        self.tally[self.kind, 1] += not is_first
        self.hops_left += HOPS_EARNED if is_new and value < leader else -1
        self.hops_left = min(self.hops_left, MOST_HOPS_LEFT)
        self.record = min(self.record, value)
        self.is_descending = False
        self.finished = self.hops_left <= 0 or self.elites.size == 0
