"""Kiranyaz's clustering [Kiranyaz2010]: the dimensional swarm minimizes a validity index itself.

A position is a set of centers. No step of k-means is taken.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from pyswarmkit._ext.cluster.assignment cimport Assigner
from pyswarmkit._ext.swarm.dimensional cimport DimensionalSwarm, Particle, Visit

# As in the swarm over functions.
cdef double VMAX_PER_RANGE = 0.05


cdef class IndexSwarm(DimensionalSwarm):
    """The cost is `index(centers)`. If that is None it is the paper's, in units of `scale`."""

    cdef Assigner data
    cdef object index
    cdef double scale
    cdef Py_ssize_t[::1] order
    cdef double[::1] sizes, radii

    def __init__(
        self,
        Assigner data not None,
        index,
        double scale,
        counts,
        Py_ssize_t n_particles,
        bint fgbf,
        generator,
    ):
        least, most = counts
        if not 1 <= least <= most <= data.n_rows:
            raise ValueError("the counts do not fit the rows")
        rows = np.asarray(data.rows)
        lower = np.tile(rows.min(axis=0), most)
        upper = np.tile(rows.max(axis=0), most)
        start_counts = generator.integers(least, most, size=n_particles, endpoint=True)
        vmax = VMAX_PER_RANGE * (upper - lower)
        max_count_velocity = max((most - least) // 2, 1)
        super().__init__(
            counts, start_counts, lower, upper, vmax, max_count_velocity, fgbf, 2**62, generator
        )
        self.data = data
        self.index = index
        self.scale = scale
        self.order = np.arange(data.n_rows, dtype=np.intp)
        self.sizes, self.radii = np.zeros((2, most))

    def offer(self, double[:, ::1] centers not None):
        """Evaluate centers that were found elsewhere, if their count is in range."""
        cdef double cost
        if self.min_dim <= centers.shape[0] <= self.max_dim and centers.shape[1] == self.width:
            self.submit(&centers[0, 0], centers.shape[0], &cost)

    cdef int place(self, Visit* visit, Py_ssize_t count) except -1 nogil:
        """On distinct rows, so that no cluster starts empty."""
        cdef Py_ssize_t k, drawn
        DimensionalSwarm.place(self, visit, count)
        for k in range(count):
            drawn = k + self.random.below(self.data.n_rows - k)
            self.order[k], self.order[drawn] = self.order[drawn], self.order[k]
            memcpy(
                visit.x + k * self.width, &self.data.rows[self.order[k], 0],
                self.width * sizeof(double),
            )
        return 0

    cdef int evaluate(self, double* centers, Py_ssize_t count, double* cost) except -1 nogil:
        """The paper's index is the count times the mean radius, and so the sum of the radii."""
        cdef Py_ssize_t k
        if self.index is not None:
            with gil:
                cost[0] = self.index(np.array(<double[:count, :self.width]> centers))
            return 0
        self.measure(centers, count)
        cost[0] = 0 if count > 1 else INFINITY
        for k in range(count):
            cost[0] += self.radii[k] / self.scale
        return 0

    cdef int measure(self, const double* centers, Py_ssize_t count) except -1 nogil:
        """Each cluster's radius: the mean distance to its center, or infinity if it is empty."""
        cdef Py_ssize_t i, k
        self.data.assign(centers, count, False)
        self.sizes[:count] = 0
        self.radii[:count] = 0
        for i in range(self.data.n_rows):
            k = self.data.labels[0, i]
            self.sizes[k] += self.data.weights[i]
            self.radii[k] += self.data.weights[i] * sqrt(self.data.distances[0, i])
        for k in range(count):
            self.radii[k] = self.radii[k] / self.sizes[k] if self.sizes[k] > 0 else INFINITY
        return 0

    cdef int form_best(self) except -1 nogil:
        with gil:
            centers, radii = self.pooled_centers()
            self.offer_cuts(centers, radii)
        return 0

    cdef tuple pooled_centers(self):
        """Those centers of all particles that are nearest to some row, with their radii."""
        cdef Py_ssize_t a
        cdef Particle* particle
        centers = []
        radii = []
        for a in range(self.n_particles):
            particle = self.particles + a
            self.measure(self.current(particle).x, particle.dim)
            centers.append(np.array(<double[:particle.dim, :self.width]> self.current(particle).x))
            radii.append(np.array(self.radii[:particle.dim]))
        pool = np.vstack(centers)
        used = np.unique(self.data.assign_to(pool)[0])
        return pool[used], np.concatenate(radii)[used]

    cdef int offer_cuts(self, centers, const double[::1] radii) except -1:
        """Cut the centers' minimum spanning tree into each count of groups, and offer the most
        compact center of each group. Single linkage joins the groups in that tree's order."""
        cdef Py_ssize_t first, second, node = len(centers)
        if node < 2:
            return 0
        leaders = {k: k for k in range(node)}
        self.offer(centers)
        for left, right in linkage(centers, "single")[:, :2].astype(np.intp).tolist():
            first = leaders.pop(left)
            second = leaders.pop(right)
            leaders[node] = first if radii[first] <= radii[second] else second
            node += 1
            if len(leaders) <= self.max_dim:
                self.offer(centers[list(leaders.values())])
        return 0
