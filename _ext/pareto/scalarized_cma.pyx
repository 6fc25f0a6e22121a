"""Scalarized CMA-ES: short runs of CMA-ES [Hansen2016] on one weighting of the objectives.

Each run pushes the front forward in one direction, and learns how the variables depend on each
other there.
"""

import numpy as np

from libc.math cimport INFINITY, isnan, sqrt
from libc.string cimport memcpy

# The first spread, as a share of each range, and the generations for each variable.
cdef double FRESH_SPREAD = 0.17
cdef double LOCAL_SPREAD = 0.08
cdef Py_ssize_t FRESH_LENGTH = 18
cdef Py_ssize_t LOCAL_LENGTH = 6
cdef Py_ssize_t RUNS_PER_FRESH_ONE = 6
# As in the particles' cost, but wider, so that the objectives weigh more alike.
cdef double OFFSET = 0.15
cdef double AUGMENTATION = 0.02


cdef class ScalarizedCMA(Stateful):
    """Its first run starts afresh in the box from `low` to `high`, and aims at the middle of the
    front. Later ones aim at an end or along a particle's direction, and most of them start from
    the member of the archive that is best for that.

    `make_sampler(mean, spread)` gives a search with one point for each particle.
    """

    def __init__(self, DecomposedSwarm swarm not None, make_sampler, low, high):
        self.swarm = swarm
        self.make_sampler = make_sampler
        self.low = low
        self.high = high
        self.direction = self.keep("direction", np.full(swarm.width, 1.0 / swarm.width))
        self.costs = np.zeros(swarm.particles.count)
        self.scaled = np.zeros(swarm.width)
        self.keep_attributes(("generations_left", "n_runs"))
        self.restart()

    cdef int propose(self, double* rows) except -1 nogil:
        cdef Py_ssize_t size = self.costs.shape[0] * self.swarm.space.stride * sizeof(double)
        if self.sampler.finished or self.generations_left <= 0:
            self.n_runs += 1
            self.aim()
            with gil:
                self.restart()
        self.sampler.propose()
        self.generations_left -= 1
        memcpy(rows, &self.sampler.points[0, 0], size)
        return 0

    cdef int learn(self, const double* table, const double* violations) except -1 nogil:
        cdef Py_ssize_t i
        cdef const double* values
        for i in range(self.costs.shape[0]):
            values = table + i * self.swarm.width
            self.costs[i] = INFINITY
            if violations[i] < INFINITY and not isnan(values[0]):
                self.costs[i] = self.cost(values)
            self.sampler.best.offer(&self.sampler.points[i, 0], self.costs[i], violations[i])
        return self.sampler.accept(&self.costs[0], violations)

    cdef void aim(self) noexcept nogil:
        cdef Py_ssize_t j, particle = self.swarm.random.below(self.costs.shape[0])
        cdef Py_ssize_t end = self.n_runs % self.swarm.width
        cdef bint is_for_end = self.swarm.random.below(2)
        for j in range(self.swarm.width):
            self.direction[j] = self.swarm.directions[particle, j]
            if is_for_end:
                self.direction[j] = (j != end) / (self.swarm.width - 1.0)

    cdef int restart(self) except -1:
        cdef Py_ssize_t i
        cdef Py_ssize_t dim = self.swarm.space.dim
        cdef Py_ssize_t length = LOCAL_LENGTH
        cdef double spread = LOCAL_SPREAD * self.swarm.random.between(0.3, 1.7)
        archive = self.swarm.archive
        if archive.count > 0 and self.n_runs % RUNS_PER_FRESH_ONE:
            costs = [self.cost(&archive.values[i, 0]) for i in range(archive.count)]
            mean = np.asarray(archive.x)[costs.index(min(costs)), :dim]
        else:
            shares = np.array([self.swarm.random.between(0.3, 0.7) for _ in range(dim)])
            mean = self.low + shares * (self.high - self.low)
            spread = FRESH_SPREAD
            length = FRESH_LENGTH
        self.sampler = self.keep("sampler", self.make_sampler(mean, spread))
        self.generations_left = length * (dim + 2)
        return 0

    cdef double cost(self, const double* values) noexcept nogil:
        """A 4-norm, as the kinks of the particles' Chebyshev distance would slow the samples."""
        cdef Py_ssize_t j
        cdef double part
        cdef double powers = 0
        cdef double total = 0
        self.swarm.normalization.scale(values, &self.scaled[0])
        for j in range(self.swarm.width):
            part = max(self.scaled[j] + OFFSET, 0.0) / (self.direction[j] + OFFSET)
            powers += (part * part) * (part * part)
            total += self.scaled[j]
        return sqrt(sqrt(powers)) + AUGMENTATION * total
