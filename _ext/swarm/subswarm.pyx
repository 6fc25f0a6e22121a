"""The move of one subswarm: inertia, the rule's pulls, the velocity limit and the boundary."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows

from pyswarmkit._ext.engine.clock cimport poll_signals
from pyswarmkit._ext.simd.dispatch cimport Move, kernels
from pyswarmkit._ext.engine.space cimport clip, mirror


cdef enum:
    # Components updated between looks at the clock for Ctrl-C: some milliseconds of work.
    WORK_BETWEEN_POLLS = 4000000


cdef class Inertia:
    """A line from `start` to `end` over the planned iterations, plus U(0, span)."""

    def __init__(self, start, end, span, per_component):
        self.start, self.end, self.span, self.per_component = start, end, span, per_component


cdef class Boundary:
    """Particles outside the limits fly on, unevaluated. Subclasses bring them back."""

    def __init__(self, Space space not None, lower, upper):
        self.space, self.lower, self.upper = space, as_rows(lower), as_rows(upper)

    cdef bint confine(self, double* x, double* v) noexcept nogil:
        """Handle a particle that may be outside. Return whether to evaluate it."""
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if not self.lower[j] <= x[j] <= self.upper[j]:
                return False
        return True


cdef class Clip(Boundary):
    """A component stops dead at the wall."""

    cdef bint confine(self, double* x, double* v) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if not self.lower[j] <= x[j] <= self.upper[j]:
                x[j], v[j] = clip(x[j], self.lower[j], self.upper[j]), 0
        return True


cdef class Reflect(Boundary):
    """A component bounces off the wall."""

    cdef bint confine(self, double* x, double* v) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if not self.lower[j] <= x[j] <= self.upper[j]:
                x[j], v[j] = mirror(x[j], self.lower[j], self.upper[j]), -v[j]
        return True


cdef class Subswarm:
    def __init__(
        self, Rule rule not None, Inertia inertia not None, Boundary boundary not None, vmax
    ):
        self.rule, self.inertia, self.boundary = rule, inertia, boundary
        self.topology, self.particles = rule.topology, rule.particles
        self.vmax = as_rows(vmax)
        self.weights = np.zeros(self.particles.count + 2)
        self.guides = np.zeros(self.particles.count + 2, dtype=np.uintp)

    cdef Py_ssize_t move(self, double* positions, Py_ssize_t* chosen) except -1 nogil:
        """Move the members, list in `chosen` those to evaluate, and return how many."""
        cdef Py_ssize_t i, particle, n_chosen = 0, work = 0
        cdef bint may_be_outside
        cdef Move move
        if self.topology.size == 0:
            return 0
        move.guides, move.weights = <const double**> &self.guides[0], &self.weights[0]
        move.lower, move.upper = &self.boundary.lower[0], &self.boundary.upper[0]
        move.vmax, move.stride = &self.vmax[0], self.particles.stride
        move.inertia = self.inertia.start
        move.inertia += (self.inertia.end - self.inertia.start) * self.particles.progress()
        move.inertia_span = self.inertia.span if self.inertia.per_component else 0
        if self.inertia.span != 0 and not self.inertia.per_component:
            move.inertia += self.inertia.span * self.particles.random.uniform()

        self.rule.prepare()
        for i in range(self.topology.size):
            particle = self.topology.members[i]
            move.x, move.v = positions + particle * move.stride, &self.particles.v[particle, 0]
            move.n_guides = self.rule.choose(particle, move.guides, &self.weights[0])
            may_be_outside = kernels.move(self.particles.random.lanes, &move)
            if self.rule.revives:
                may_be_outside |= self.rule.revive(&move)
            if not may_be_outside or self.boundary.confine(move.x, move.v):
                chosen[n_chosen] = particle
                n_chosen += 1
            work += move.n_guides * move.stride
            if work > WORK_BETWEEN_POLLS:
                work = 0
                poll_signals(&self.poll_due)
        return n_chosen
