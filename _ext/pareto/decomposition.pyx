"""A decomposed swarm: each particle minimizes one scalarization of the objectives.

Weight vectors and the Chebyshev distance are those of MOEA/D [Zhang2007], and particles move as in
SMPSO [Nebro2009]. Neighborhoods are a topology of the swarm, and leaders come from the archive.
"""

import numpy as np

from pyswarmkit._ext.pareto.directions import spread_directions
from pyswarmkit._ext.simd.dispatch import as_rows

from libc.math cimport INFINITY, isnan
from libc.string cimport memcpy

from pyswarmkit._ext.engine.ranking cimport is_better, relaxed
from pyswarmkit._ext.engine.space cimport clip
from pyswarmkit._ext.simd.dispatch cimport Move, kernels

# Directions start this far below the best values, so that no objective's weight is infinite.
cdef double OFFSET = 0.02
# The weight of the objectives' sum, which tells apart points whose worst objective is the same.
cdef double AUGMENTATION = 0.05
# How often a particle listens to one that its topology does not link it to.
cdef double STRANGER_SHARE = 0.3
cdef double INERTIA = 0.4
cdef Py_ssize_t LEADER_TRIES = 3


cdef class DecomposedSwarm(Stateful):
    """A personal best is the point that lies furthest down the particle's direction.

    It may be dominated or slightly infeasible, so these keep a variety that the archive lacks.
    `extent` is the range of each variable, or where that is open a guess at its scale.
    """

    def __init__(
        self, Space space, Archive archive, Topology topology, Slack slack, extent, Py_ssize_t width
    ):
        self.space = space
        self.archive = archive
        self.width = width
        self.topology = self.keep("topology", topology)
        self.particles = self.keep("particles", topology.particles)
        self.random = self.particles.random
        self.slack = self.keep("slack", slack)
        self.normalization = self.keep("normalization", Normalization(width))
        self.best_values = self.keep("best_values", np.zeros((self.particles.count, width)))
        directions = spread_directions(self.particles.count, width)
        self.directions = directions
        self.leverage = 1 / (directions + OFFSET)
        self.extent = as_rows(extent)
        self.vmax = as_rows(extent / 2)
        self.scaled = np.zeros(width)
        self.heard = np.zeros(self.particles.count + 1, np.intp)

    cdef Py_ssize_t informant(self, Py_ssize_t particle) noexcept nogil:
        if self.random.uniform() < STRANGER_SHARE:
            return self.random.below(self.particles.count)
        return self.heard[self.random.below(self.topology.informants(particle, &self.heard[0]))]

    cdef const double* leader(self, Py_ssize_t particle) noexcept nogil:
        """Of a few random members of the archive, the best for an informant's direction."""
        cdef Py_ssize_t _, member, informant = self.informant(particle)
        cdef const double* best = &self.particles.best_x[informant, 0]
        cdef double cost, least = INFINITY
        for _ in range(LEADER_TRIES if self.archive.count > 0 else 0):
            member = self.random.below(self.archive.count)
            cost = self.cost(informant, &self.archive.values[member, 0])
            if cost < least:
                least = cost
                best = &self.archive.x[member, 0]
        return best

    cdef void fly(self, Py_ssize_t particle, double* x) noexcept nogil:
        """A speed-constrained move, as in SMPSO. Walls stop a particle."""
        cdef const double* guides[2]
        cdef double weights[2]
        cdef Move move
        cdef Py_ssize_t j
        guides[0] = &self.particles.best_x[particle, 0]
        guides[1] = self.leader(particle)
        weights[0] = self.random.between(1, 2.5)
        weights[1] = self.random.between(1, 2.5)
        move.x = x
        move.v = &self.particles.v[particle, 0]
        move.stride = self.space.stride
        move.guides = guides
        move.weights = weights
        move.n_guides = 2
        move.inertia = INERTIA
        move.inertia_span = 0
        move.vmax = &self.vmax[0]
        move.lower = &self.space.lower[0]
        move.upper = &self.space.upper[0]
        if kernels.move(self.random.lanes, &move):
            for j in range(self.space.dim):
                if not move.lower[j] <= x[j] <= move.upper[j]:
                    x[j] = clip(x[j], move.lower[j], move.upper[j])
                    move.v[j] = 0

    cdef double cost(self, Py_ssize_t particle, const double* values) noexcept nogil:
        """The augmented Chebyshev distance along the particle's direction."""
        cdef Py_ssize_t j
        cdef double worst = -INFINITY
        cdef double total = 0
        self.normalization.scale(values, &self.scaled[0])
        for j in range(self.width):
            worst = max(worst, (self.scaled[j] + OFFSET) * self.leverage[particle, j])
            total += self.scaled[j]
        return worst + AUGMENTATION * total

    cdef Py_ssize_t nearest(self, const double* values) noexcept nogil:
        """The particle in whose direction a point lies."""
        cdef Py_ssize_t particle, j, found = 0
        cdef double distance
        cdef double total = 0
        cdef double least = INFINITY
        self.normalization.scale(values, &self.scaled[0])
        for j in range(self.width):
            self.scaled[j] = max(self.scaled[j], 1e-9)
            total += self.scaled[j]
        for particle in range(self.particles.count):
            distance = 0
            for j in range(self.width):
                distance += (self.scaled[j] - total * self.directions[particle, j]) ** 2
            found = particle if distance < least else found
            least = min(least, distance)
        return found

    cdef bint remember(
        self, Py_ssize_t particle, const double* x, const double* values, double violation
    ) noexcept nogil:
        """Return whether the point is the particle's new best."""
        cdef double cost = INFINITY
        cdef double best_violation = self.particles.best_violation[particle]
        # A point that constraints bar has a violation, but no values.
        if violation < INFINITY and not isnan(values[0]):
            cost = self.cost(particle, values)
        # Until it has seen finite values, a particle has no place worth returning to.
        if best_violation < INFINITY and not is_better(
            relaxed(violation, self.slack.level), cost,
            relaxed(best_violation, self.slack.level), self.particles.merit[particle],
        ):
            return False
        memcpy(&self.particles.best_x[particle, 0], x, self.space.dim * sizeof(double))
        memcpy(&self.best_values[particle, 0], values, self.width * sizeof(double))
        self.particles.best_violation[particle] = violation
        self.particles.merit[particle] = cost
        return True

    cdef void adapt(self) noexcept nogil:
        """End an iteration: fit the normalization to the personal bests and the archive."""
        cdef Py_ssize_t i
        self.normalization.forget()
        for i in range(self.particles.count):
            if self.particles.merit[i] < INFINITY:
                self.normalization.cover(&self.best_values[i, 0])
        for i in range(self.archive.count):
            self.normalization.cover(&self.archive.values[i, 0])
        self.normalization.fit()
        for i in range(self.particles.count):
            if self.particles.merit[i] < INFINITY:
                self.particles.merit[i] = self.cost(i, &self.best_values[i, 0])
        self.slack.tighten(&self.particles.best_violation[0], self.particles.count)
        self.particles.iteration += 1
        self.topology.adapt()
