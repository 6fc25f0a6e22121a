"""Pushing the front forward in one direction at a time, with samples that learn a covariance."""

import numpy as np

from libc.math cimport INFINITY, isnan, sqrt
from libc.string cimport memcpy

# The first spread, as a share of each range, and the generations for each variable.
cdef double FRESH_SPREAD = 0.17, LOCAL_SPREAD = 0.08
cdef Py_ssize_t FRESH_LENGTH = 18, LOCAL_LENGTH = 6
cdef Py_ssize_t TRIPS_PER_FRESH_ONE = 6
# As in the particles' cost, but wider, so that the objectives weigh more alike.
cdef double OFFSET = 0.15, AUGMENTATION = 0.02


cdef class Scout(Stateful):
    """Its first trip starts afresh in the box from `low` to `high`, and aims at the middle of the
    front. Later ones aim at an end or along a particle's direction, and most of them start from
    the member of the archive that is best for that.

    `make_sampler(mean, spread)` gives a search with one point for each particle.
    """

    def __init__(self, Flock flock not None, make_sampler, low, high):
        self.flock, self.make_sampler, self.low, self.high = flock, make_sampler, low, high
        self.direction = self.keep("direction", np.full(flock.width, 1.0 / flock.width))
        self.costs, self.scaled = np.zeros(flock.particles.count), np.zeros(flock.width)
        self.keep_attributes(("generations_left", "n_trips"))
        self.set_out()

    cdef int propose(self, double* rows) except -1 nogil:
        cdef Py_ssize_t size = self.costs.shape[0] * self.flock.space.stride * sizeof(double)
        if self.sampler.finished or self.generations_left <= 0:
            self.n_trips += 1
            self.aim()
            with gil:
                self.set_out()
        self.sampler.propose()
        self.generations_left -= 1
        memcpy(rows, &self.sampler.points[0, 0], size)
        return 0

    cdef int learn(self, const double* table, const double* violations) except -1 nogil:
        cdef Py_ssize_t i
        cdef const double* values
        for i in range(self.costs.shape[0]):
            values, self.costs[i] = table + i * self.flock.width, INFINITY
            if violations[i] < INFINITY and not isnan(values[0]):
                self.costs[i] = self.cost(values)
            self.sampler.best.offer(&self.sampler.points[i, 0], self.costs[i], violations[i])
        return self.sampler.accept(&self.costs[0], violations)

    cdef void aim(self) noexcept nogil:
        cdef Py_ssize_t j, particle = self.flock.random.below(self.costs.shape[0])
        cdef Py_ssize_t end = self.n_trips % self.flock.width
        cdef bint is_for_end = self.flock.random.below(2)
        for j in range(self.flock.width):
            self.direction[j] = self.flock.directions[particle, j]
            if is_for_end:
                self.direction[j] = (j != end) / (self.flock.width - 1.0)

    cdef int set_out(self) except -1:
        cdef Py_ssize_t i, dim = self.flock.space.dim, length = LOCAL_LENGTH
        cdef double spread = LOCAL_SPREAD * self.flock.random.between(0.3, 1.7)
        archive = self.flock.archive
        if archive.count > 0 and self.n_trips % TRIPS_PER_FRESH_ONE:
            costs = [self.cost(&archive.values[i, 0]) for i in range(archive.count)]
            mean = np.asarray(archive.x)[costs.index(min(costs)), :dim]
        else:
            shares = np.array([self.flock.random.between(0.3, 0.7) for _ in range(dim)])
            mean = self.low + shares * (self.high - self.low)
            spread, length = FRESH_SPREAD, FRESH_LENGTH
        self.sampler = self.keep("sampler", self.make_sampler(mean, spread))
        self.generations_left = length * (dim + 2)
        return 0

    cdef double cost(self, const double* values) noexcept nogil:
        """A 4-norm, as the kinks of the particles' Chebyshev distance would slow the samples."""
        cdef Py_ssize_t j
        cdef double powers = 0, total = 0, part
        self.flock.frame.scale(values, &self.scaled[0])
        for j in range(self.flock.width):
            part = max(self.scaled[j] + OFFSET, 0.0) / (self.direction[j] + OFFSET)
            powers += (part * part) * (part * part)
            total += self.scaled[j]
        return sqrt(sqrt(powers)) + AUGMENTATION * total
