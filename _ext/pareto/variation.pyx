"""Variation operators on the personal bests and the members of the archive.

They are uniform crossover, the difference step of differential evolution [Storn1997], and a
mutation of one variable. Rates and factors are drawn anew for each point.
"""

from libc.math cimport exp, fabs

from pyswarmkit._ext.engine.space cimport clip
from pyswarmkit._ext.pareto.steps cimport is_same_place, stepped

cdef double MUTATION_SHARE = 0.1
# How often a parent is taken from the ends of the front, which have the most to gain.
cdef double END_SHARE = 0.2
# A mate is the nearest of this many members.
cdef Py_ssize_t NEIGHBOR_TRIES = 3


cdef class Variation:
    """Crossing passes good values of single variables along the front. A shift by the difference
    of two good points follows the directions in which variables must change together.

    Each method writes a point within the bounds to `x`.
    """

    def __init__(self, DecomposedSwarm swarm not None):
        self.swarm = swarm
        self.archive = swarm.archive
        self.space = swarm.space
        self.random = swarm.random

    cdef void cross_bests(self, Py_ssize_t particle, double* x) noexcept nogil:
        cdef bint is_led = self.random.uniform() < 0.2
        cdef const double* mate = self.swarm.leader(particle) if is_led else self.any_best()
        self.cross(&self.swarm.particles.best_x[particle, 0], mate, x)

    cdef void shift_best(self, Py_ssize_t particle, double* x) noexcept nogil:
        cdef Py_ssize_t count = self.swarm.particles.count
        cdef Py_ssize_t head = self.swarm.informant(particle)
        cdef Py_ssize_t tail = self.swarm.informant(particle)
        if head == tail:
            tail = (head + 1 + self.random.below(count - 1)) % count
        self.shift(
            &self.swarm.particles.best_x[particle, 0],
            &self.swarm.particles.best_x[head, 0],
            &self.swarm.particles.best_x[tail, 0],
            x,
        )

    cdef void cross_members(self, double* x) noexcept nogil:
        cdef Py_ssize_t member = self.archive.pick(self.random, END_SHARE)
        cdef bint is_inbred = self.random.uniform() < 0.9
        cdef const double* mate = self.neighbor(member) if is_inbred else self.any_best()
        self.cross(&self.archive.x[member, 0], mate, x)

    cdef void shift_member(self, double* x) noexcept nogil:
        cdef Py_ssize_t member = self.archive.pick(self.random, END_SHARE)
        cdef const double* base = &self.archive.x[member, 0]
        cdef const double* head = self.neighbor(member)
        cdef const double* tail = self.neighbor(member)
        # A step straight away from a neighbor carries the front on past its ends.
        if head == tail or self.random.uniform() < 0.2:
            head = base
        self.shift(base, head, tail, x)

    cdef const double* any_best(self) noexcept nogil:
        return &self.swarm.particles.best_x[self.random.below(self.swarm.particles.count), 0]

    cdef const double* neighbor(self, Py_ssize_t member) noexcept nogil:
        cdef Py_ssize_t start = self.random.below(self.archive.count)
        return &self.archive.x[self.archive.nearest(member, start, NEIGHBOR_TRIES), 0]

    cdef void cross(self, const double* base, const double* mate, double* x) noexcept nogil:
        """Take some variables from the mate, with a heavy-tailed blur of their difference."""
        cdef Py_ssize_t j, surely = self.random.below(self.space.dim)
        cdef double share = self.random.between(0.1, 0.9), draw
        for j in range(self.space.dim):
            x[j] = base[j]
            if j == surely or self.random.uniform() < share:
                draw = self.random.between(-0.5, 0.5)
                x[j] = mate[j] + (mate[j] - base[j]) * 0.01 * draw / (0.55 - fabs(draw))
        self.finish(base, mate, x)

    cdef void shift(
        self, const double* base, const double* head, const double* tail, double* x
    ) noexcept nogil:
        """Differential evolution's move, in all variables or now and then in a fifth of them."""
        cdef Py_ssize_t j, surely = self.random.below(self.space.dim)
        cdef double factor = self.random.between(0.3, 1.15)
        cdef bint moves_all = self.random.uniform() < 0.8
        for j in range(self.space.dim):
            x[j] = base[j]
            if moves_all or j == surely or self.random.uniform() < 0.2:
                x[j] += factor * (head[j] - tail[j])
        self.finish(base, head, x)

    cdef void finish(self, const double* base, const double* mate, double* x) noexcept nogil:
        """Confine the point, and change one variable at times, or if it would be nothing new."""
        cdef Py_ssize_t j
        cdef double step
        for j in range(self.space.dim):
            x[j] = clip(x[j], self.space.lower[j], self.space.upper[j])
        if (
            self.random.uniform() < MUTATION_SHARE
            or is_same_place(self.space, x, base)
            or is_same_place(self.space, x, mate)
        ):
            j = self.random.below(self.space.dim)
            step = self.swarm.extent[j] * exp(-5 * self.random.uniform())
            x[j] = stepped(self.space, j, x[j], step if self.random.below(2) else -step)
