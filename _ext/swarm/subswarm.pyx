"""The move of one subswarm: inertia, the rule's pulls, the velocity limit and the boundary."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows

from libc.stddef cimport ptrdiff_t

from pyswarmkit._ext.engine.clock cimport poll_signals
from pyswarmkit._ext.simd.dispatch cimport Flock, Move, kernels
from pyswarmkit._ext.engine.space cimport clip, mirror


cdef enum:
    # Components updated between looks at the clock for Ctrl-C: some milliseconds of work.
    WORK_BETWEEN_POLLS = 4000000


cdef class Inertia:
    """A line from `start` to `end` over the planned iterations, plus U(0, span)."""

    def __init__(self, start, end, span, per_component):
        self.start = start
        self.end = end
        self.span = span
        self.per_component = per_component


cdef class Boundary:
    """Particles outside the limits fly on, unevaluated. Subclasses bring them back."""

    def __init__(self, Space space not None, lower, upper):
        self.space = space
        self.lower = as_rows(lower)
        self.upper = as_rows(upper)

    cdef bint excludes(self, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if not self.lower[j] <= x[j] <= self.upper[j]:
                return True
        return False

    cdef bint confine(self, double* x, double* v) noexcept nogil:
        """Handle a particle that is outside. Return whether to evaluate it."""
        return False


cdef class Clip(Boundary):
    """A component stops dead at the wall."""

    cdef bint confine(self, double* x, double* v) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if not self.lower[j] <= x[j] <= self.upper[j]:
                x[j] = clip(x[j], self.lower[j], self.upper[j])
                v[j] = 0
        return True


cdef class Reflect(Boundary):
    """A component bounces off the wall."""

    cdef bint confine(self, double* x, double* v) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if not self.lower[j] <= x[j] <= self.upper[j]:
                x[j] = mirror(x[j], self.lower[j], self.upper[j])
                v[j] = -v[j]
        return True


cdef class Subswarm:
    def __init__(
        self, Rule rule not None, Inertia inertia not None, Boundary boundary not None, vmax
    ):
        self.rule = rule
        self.inertia = inertia
        self.boundary = boundary
        self.topology = rule.topology
        self.particles = rule.particles
        self.vmax = None if vmax is None else as_rows(vmax)
        self.weights = np.zeros(self.particles.count + 2)
        self.guides = np.zeros(self.particles.count + 2, dtype=np.uintp)
        self.is_outside = np.zeros(self.particles.count, dtype=np.uint8)

    cdef Py_ssize_t move(self, double* positions, Py_ssize_t* chosen) except -1 nogil:
        """Move the members, list in `chosen` those to evaluate, and return how many."""
        cdef Py_ssize_t i, start
        cdef Py_ssize_t n_chosen = 0
        cdef Py_ssize_t size = self.topology.size
        cdef const Py_ssize_t* members = &self.topology.members[0]
        cdef const unsigned char* is_outside = &self.is_outside[0]
        cdef Move first
        if size == 0:
            return 0
        first.x = positions
        first.v = &self.particles.v[0, 0]
        first.guides = <const double**> &self.guides[0]
        first.weights = &self.weights[0]
        first.lower = &self.boundary.lower[0]
        first.upper = &self.boundary.upper[0]
        first.vmax = NULL if self.vmax is None else &self.vmax[0]
        first.stride = self.particles.stride
        first.inertia = self.inertia.start
        first.inertia += (self.inertia.end - self.inertia.start) * self.particles.progress()
        first.inertia_span = self.inertia.span if self.inertia.per_component else 0
        if self.inertia.span != 0 and not self.inertia.per_component:
            first.inertia += self.inertia.span * self.particles.random.uniform()

        self.rule.prepare()
        cdef const Py_ssize_t* leaders = self.rule.sole_leaders()
        if leaders != NULL and first.inertia_span == 0 and not self.rule.revives:
            self.move_together(&first, leaders)
        else:
            self.move_each(&first)
        for i in range(size):
            start = members[i] * first.stride
            if not is_outside[i] or self.boundary.confine(first.x + start, first.v + start):
                chosen[n_chosen] = members[i]
                n_chosen += 1
        return n_chosen

    cdef void move_together(self, const Move* first, const Py_ssize_t* leaders) noexcept nogil:
        cdef Flock flock = Flock(
            members=<const ptrdiff_t*> &self.topology.members[0],
            size=self.topology.size,
            leaders=<const ptrdiff_t*> leaders,
            bests=&self.particles.best_x[0, 0],
            is_outside=&self.is_outside[0],
        )
        # One member's weights are everyone's.
        self.rule.choose(self.topology.members[0], first.guides, &self.weights[0])
        kernels.move_flock(self.particles.random.lanes, first, &flock)

    cdef int move_each(self, const Move* first) except -1 nogil:
        cdef Py_ssize_t i, particle, work = 0
        cdef Move move = first[0]
        for i in range(self.topology.size):
            particle = self.topology.members[i]
            move.x = first.x + particle * move.stride
            move.v = first.v + particle * move.stride
            move.n_guides = self.rule.choose(particle, move.guides, &self.weights[0])
            self.is_outside[i] = kernels.move(self.particles.random.lanes, &move)
            if self.rule.revives and self.rule.revive(&move):
                self.is_outside[i] = self.boundary.excludes(move.x)
            work += move.n_guides * move.stride
            if work > WORK_BETWEEN_POLLS:
                work = 0
                poll_signals(&self.poll_due)
        return 0
