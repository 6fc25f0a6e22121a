"""The parts of a swarm that take their orders from the user's Python functions."""

import numpy as np

from pyswarmkit._ext.engine.space cimport clip
from pyswarmkit._ext.swarm.subswarm cimport Subswarm
from pyswarmkit._ext.swarm.topologies cimport Topology

# Positions stay finite, so that a particle that has run away can be brought back.
cdef double FAR = 1e300


cdef class SteeredTopology(Topology):
    """Everyone hears everyone, until `set_graph` says otherwise."""

    cdef unsigned char[:, ::1] hears

    def __init__(self, particles):
        cdef Py_ssize_t n = particles.count
        super().__init__(particles, False, 0)
        # A row may name its own particle, so it can have n links.
        self.links = self.keep("links", np.zeros((n, n), dtype=np.intp), (0, n - 1))
        self.keep("degree", np.asarray(self.degree), (0, n))
        self.hears = self.keep("hears", np.ones((n, n), dtype=np.uint8))

    def set_graph(self, const unsigned char[:, :] matrix not None):
        """It has a row and a column for each member."""
        cdef Py_ssize_t i, k
        if not matrix.shape[0] == matrix.shape[1] == self.size:
            raise ValueError("the matrix does not fit the subswarm")
        for i in range(self.size):
            for k in range(self.size):
                self.hears[self.members[i], self.members[k]] = matrix[i, k]
        self.rewire()

    cdef void wire(self) noexcept nogil:
        cdef Py_ssize_t i, k, particle
        for i in range(self.size):
            particle = self.members[i]
            for k in range(self.size):
                if self.hears[particle, self.members[k]]:
                    self.links[particle, self.degree[particle]] = self.members[k]
                    self.degree[particle] += 1


cdef class SteeredSubswarm(Subswarm):
    """Before each move it may be given new velocities, or factors for the old ones."""

    cdef bint has_velocities

    def set_velocities(self, const double[:, :] velocities not None):
        """With a row for each member. They take the place of the rule in the next move."""
        cdef Py_ssize_t i, j
        self.check_shape(velocities.shape[0], velocities.shape[1])
        for i in range(self.topology.size):
            for j in range(self.particles.dim):
                self.particles.v[self.topology.members[i], j] = velocities[i, j]
        self.has_velocities = True

    def scale_velocities(self, const double[:] factors not None):
        cdef Py_ssize_t i, j
        self.check_shape(factors.shape[0], self.particles.dim)
        for i in range(self.topology.size):
            for j in range(self.particles.dim):
                self.particles.v[self.topology.members[i], j] *= factors[i]

    cdef int check_shape(self, Py_ssize_t n_rows, Py_ssize_t n_columns) except -1:
        if n_rows != self.topology.size or n_columns != self.particles.dim:
            raise ValueError("the array does not fit the subswarm")
        return 0

    cdef Py_ssize_t move(self, double* positions, Py_ssize_t* chosen) except -1 nogil:
        cdef Py_ssize_t i, j, particle, n_chosen = 0
        cdef double limit
        cdef double* x
        cdef double* v
        if not self.has_velocities:
            return Subswarm.move(self, positions, chosen)
        self.has_velocities = False
        for i in range(self.topology.size):
            particle = self.topology.members[i]
            x = positions + particle * self.particles.stride
            v = &self.particles.v[particle, 0]
            for j in range(self.particles.dim):
                limit = FAR if self.vmax is None else self.vmax[j]
                v[j] = clip(v[j], -limit, limit)
                x[j] = clip(x[j] + v[j], -FAR, FAR)
            if not self.boundary.excludes(x) or self.boundary.confine(x, v):
                chosen[n_chosen] = particle
                n_chosen += 1
        return n_chosen
