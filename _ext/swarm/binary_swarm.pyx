"""The binary swarm of Kennedy and Eberhart [Kennedy1997]: a velocity is a bit's log-odds."""

import numpy as np

from libc.math cimport exp, floor
from libc.string cimport memcpy

from pyswarmkit._ext.engine.ranking cimport Ranking, is_better
from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.engine.space cimport Space, clip
from pyswarmkit._ext.swarm.particles cimport Particles
from pyswarmkit._ext.swarm.topologies cimport Topology


cdef class BinarySwarm(Search):
    """Each variable has two values. It ends when no best has changed in `patience` iterations."""

    cdef Particles particles
    cdef Topology topology
    cdef Ranking ranking
    cdef Py_ssize_t[::1] leaders
    cdef double inertia, c1, c2, vmax, patience
    cdef public Py_ssize_t last_gain

    def __init__(
        self, Space space, positions, Topology topology not None, double inertia, double c1,
        double c2, double vmax, double patience,
    ):
        super().__init__(space, topology.particles.count)
        np.asarray(self.points)[:, :space.dim] = positions
        self.particles = self.keep("particles", topology.particles)
        self.topology = self.keep("topology", topology)
        self.ranking = Ranking(len(positions))
        self.leaders = np.zeros(len(positions), np.intp)
        self.inertia = inertia
        self.c1 = c1
        self.c2 = c2
        self.vmax = vmax
        self.patience = patience
        self.keep_attributes(("last_gain",))

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t p
        if self.particles.iteration > 0:
            self.topology.find_leaders(&self.leaders[0])
            for p in range(self.particles.count):
                self.fly(p)
        self.n_chosen = self.particles.count
        return 0

    cdef void fly(self, Py_ssize_t p) noexcept nogil:
        cdef double* x = &self.points[p, 0]
        cdef double* v = &self.particles.v[p, 0]
        cdef const double* own = &self.particles.best_x[p, 0]
        cdef const double* leader = &self.particles.best_x[self.leaders[p], 0]
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            v[j] *= self.inertia
            v[j] += self.c1 * self.particles.random.uniform() * (own[j] - x[j])
            v[j] += self.c2 * self.particles.random.uniform() * (leader[j] - x[j])
            v[j] = clip(v[j], -self.vmax, self.vmax)
            x[j] = floor(self.space.upper[j])
            x[j] -= self.particles.random.uniform() * (1 + exp(-v[j])) >= 1

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        cdef double* best_values = &self.particles.best_value[0]
        cdef double* best_violations = &self.particles.best_violation[0]
        cdef Py_ssize_t p
        cdef Py_ssize_t iteration = self.particles.iteration
        cdef Py_ssize_t size = self.space.dim
        for p in range(self.n_chosen):
            if not iteration or is_better(
                violations[p], values[p], best_violations[p], best_values[p]
            ):
                memcpy(&self.particles.best_x[p, 0], &self.points[p, 0], size * sizeof(double))
                best_values[p] = values[p]
                best_violations[p] = violations[p]
                self.last_gain = iteration
        self.ranking.by_feasibility(best_violations, best_values, self.n_chosen, 0)
        for p in range(self.n_chosen):
            self.particles.merit[self.ranking.order[p]] = p + 1
        self.particles.iteration += 1
        self.topology.adapt()
        self.finished = iteration - self.last_gain >= self.patience
        return 0
