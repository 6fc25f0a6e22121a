"""Velocity rules. Each names the guides that pull on a particle, and how hard.

They are the classic rule [Kennedy1995] with constriction [Clerc2002], the fully informed swarm
[Mendes2004] and its ranked form [Jordan2008], stereotyping [Kennedy2000], dual factors [Wang2014],
and HPSO-TVAC as [MontesDeOca2006] states it.
"""

import numpy as np

from pyswarmkit._ext.simd.dispatch import zero_rows

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from pyswarmkit._ext.engine.clock cimport poll_signals
from pyswarmkit._ext.engine.ranking cimport Ranking, sort_by
from pyswarmkit._ext.simd.dispatch cimport kernels


cdef class Rule:
    """Rules work out all they need from the particles at each step, so they store no state."""

    def __init__(self, Topology topology not None):
        self.topology = topology
        self.particles = topology.particles

    cdef int prepare(self) except -1 nogil:
        """Called once a step, before any particle moves."""
        return 0

    cdef Py_ssize_t choose(
        self, Py_ssize_t particle, const double** guides, double* weights
    ) noexcept nogil:
        """Write the guides, the private one first, and their weights. Return how many."""
        return 0

    cdef const Py_ssize_t* sole_leaders(self) noexcept nogil:
        """Each particle's leader, if all follow just their own best and their leader's, with the
        same two weights. They then move in one call, which is faster."""
        return NULL

    cdef bint revive(self, const Move* move) noexcept nogil:
        """If `revives` is set, amend a move just made. Return whether it changed."""
        return False


cdef class BestNeighbor(Rule):
    """The particle's own best and the best of its informants'."""

    cdef double c1, c2
    cdef Py_ssize_t[::1] leaders

    def __init__(self, topology, c1, c2):
        super().__init__(topology)
        self.c1 = c1
        self.c2 = c2
        self.leaders = np.zeros(self.particles.count, dtype=np.intp)

    cdef int prepare(self) except -1 nogil:
        self.topology.find_leaders(&self.leaders[0])
        return 0

    cdef Py_ssize_t choose(
        self, Py_ssize_t particle, const double** guides, double* weights
    ) noexcept nogil:
        guides[0] = &self.particles.best_x[particle, 0]
        weights[0] = self.c1
        guides[1] = &self.particles.best_x[self.leaders[particle], 0]
        weights[1] = self.c2
        return 2

    cdef const Py_ssize_t* sole_leaders(self) noexcept nogil:
        return &self.leaders[0]


cdef class SelfOrganizing(BestNeighbor):
    """Ratnaweera's HPSO-TVAC: coefficients on a schedule, and a push for stalled components."""

    cdef double c1_start, c1_end, c2_start, c2_end

    def __init__(self, topology, c1, c1_end, c2, c2_end):
        super().__init__(topology, c1, c2)
        self.c1_start = c1
        self.c1_end = c1_end
        self.c2_start = c2
        self.c2_end = c2_end
        self.revives = True

    cdef int prepare(self) except -1 nogil:
        cdef double progress = self.particles.progress()
        self.c1 = self.c1_start + (self.c1_end - self.c1_start) * progress
        self.c2 = self.c2_start + (self.c2_end - self.c2_start) * progress
        return BestNeighbor.prepare(self)

    cdef bint revive(self, const Move* move) noexcept nogil:
        cdef double share = 1 - 0.9 * self.particles.progress()
        cdef bint changed = False
        cdef Py_ssize_t j
        for j in range(self.particles.dim):
            if move.v[j] == 0:
                move.v[j] = share * move.vmax[j] * self.particles.random.between(-1, 1)
                move.x[j] += move.v[j]
                changed = True
        return changed


cdef class DualFactors(BestNeighbor):
    """Wang's third guide: the personal best that ranks highest in fitness plus distance."""

    cdef double c3
    cdef Py_ssize_t potential_best
    cdef Ranking ranking
    cdef double[::1] keys, potential

    def __init__(self, topology, c1, c2, c3):
        super().__init__(topology, c1, c2)
        self.c3 = c3
        self.ranking = Ranking(self.particles.count)
        self.keys, self.potential = np.zeros((2, self.particles.count))

    cdef int prepare(self) except -1 nogil:
        cdef const Py_ssize_t* members = &self.topology.members[0]
        cdef const double* best = &self.particles.best_x[self.topology.best_member(), 0]
        cdef Py_ssize_t i
        cdef Py_ssize_t winner = 0
        cdef Py_ssize_t size = self.topology.size
        for i in range(size):
            self.potential[i] = 0
            self.keys[i] = kernels.squared_distance(
                &self.particles.best_x[members[i], 0], best, self.particles.stride
            )
        self.add_ranks()
        for i in range(size):
            self.keys[i] = -self.particles.merit[members[i]]
        self.add_ranks()
        for i in range(size):
            winner = i if self.potential[i] > self.potential[winner] else winner
        self.potential_best = members[winner]
        return BestNeighbor.prepare(self)

    cdef void add_ranks(self) noexcept nogil:
        cdef Py_ssize_t rank
        self.ranking.by_key(&self.keys[0], self.topology.size)
        for rank in range(self.topology.size):
            self.potential[self.ranking.order[rank]] += rank

    cdef Py_ssize_t choose(
        self, Py_ssize_t particle, const double** guides, double* weights
    ) noexcept nogil:
        BestNeighbor.choose(self, particle, guides, weights)
        guides[2] = &self.particles.best_x[self.potential_best, 0]
        weights[2] = self.c3
        return 3

    cdef const Py_ssize_t* sole_leaders(self) noexcept nogil:
        return NULL


cdef class FullyInformed(Rule):
    """Mendes's FIPS: every informant pulls, and they share `c2` equally."""

    cdef double c1, c2
    cdef Py_ssize_t[::1] informants, scratch

    def __init__(self, topology, c1, c2):
        super().__init__(topology)
        self.c1 = c1
        self.c2 = c2
        self.informants, self.scratch = np.zeros((2, self.particles.count), dtype=np.intp)

    cdef void weigh(self, Py_ssize_t count, double* shares) noexcept nogil:
        """Write a positive share for each informant. It may reorder them."""
        cdef Py_ssize_t k
        for k in range(count):
            shares[k] = 1

    cdef Py_ssize_t choose(
        self, Py_ssize_t particle, const double** guides, double* weights
    ) noexcept nogil:
        cdef Py_ssize_t k, first = self.c1 != 0
        cdef Py_ssize_t count = self.topology.informants(particle, &self.informants[0])
        cdef double total = 0
        guides[0] = &self.particles.best_x[particle, 0]
        weights[0] = self.c1
        self.weigh(count, weights + first)
        for k in range(count):
            total += weights[first + k]
        for k in range(count):
            guides[first + k] = &self.particles.best_x[self.informants[k], 0]
            weights[first + k] *= self.c2 / total
        return first + count


cdef class FitnessWeighted(FullyInformed):
    """Shares of 1 / f, or as Jordan has it -f where f is negative."""

    cdef void weigh(self, Py_ssize_t count, double* shares) noexcept nogil:
        cdef Py_ssize_t k
        cdef double merit
        for k in range(count):
            merit = self.particles.merit[self.informants[k]]
            # The limits keep the sum finite and positive when f is 0 or infinite.
            shares[k] = max(1e-290, min(1e290, -merit if merit < 0 else 1 / (merit + 0.0)))


cdef class RankWeighted(FullyInformed):
    """Jordan's ranked FIPS: each informant counts twice as much as the next best."""

    cdef void weigh(self, Py_ssize_t count, double* shares) noexcept nogil:
        cdef Py_ssize_t k
        sort_by(&self.particles.merit[0], &self.informants[0], count, &self.scratch[0])
        shares[0] = 1
        for k in range(1, count):
            shares[k] = shares[k - 1] / 2


cdef class Stereotyping(Rule):
    """Kennedy's stereotyping: the center of a particle's cluster replaces its private guide.

    Each step runs k-means on the personal bests, starting from those of the first members.
    """

    cdef Rule rule
    cdef Py_ssize_t n_clusters
    cdef double[:, ::1] centers
    cdef Py_ssize_t[::1] labels, sizes
    cdef double poll_due

    def __init__(self, Rule rule not None, n_clusters):
        super().__init__(rule.topology)
        self.rule = rule
        self.revives = rule.revives
        self.n_clusters = min(n_clusters, self.particles.count)
        self.centers = zero_rows(self.n_clusters, self.particles.dim)
        self.labels, self.sizes = np.zeros((2, self.particles.count), dtype=np.intp)

    cdef int prepare(self) except -1 nogil:
        cdef Py_ssize_t i, _, k = min(self.n_clusters, self.topology.size)
        for i in range(k):
            self.place_center(i, self.topology.members[i])
        self.labels[:] = -1
        for _ in range(20):
            if not self.assign(k):
                break
            self.recenter(k)
            poll_signals(&self.poll_due)
        return self.rule.prepare()

    cdef void place_center(self, Py_ssize_t cluster, Py_ssize_t particle) noexcept nogil:
        memcpy(
            &self.centers[cluster, 0],
            &self.particles.best_x[particle, 0],
            self.particles.stride * sizeof(double),
        )

    cdef bint assign(self, Py_ssize_t k) noexcept nogil:
        """Give each member to its nearest center. Return whether any label changed."""
        cdef Py_ssize_t i, cluster, nearest, particle
        cdef double distance, least
        cdef bint changed = False
        for i in range(self.topology.size):
            particle = self.topology.members[i]
            nearest = 0
            least = INFINITY
            for cluster in range(k):
                distance = kernels.squared_distance(
                    &self.particles.best_x[particle, 0],
                    &self.centers[cluster, 0],
                    self.particles.stride,
                )
                nearest = cluster if distance < least else nearest
                least = min(distance, least)
            changed |= nearest != self.labels[particle]
            self.labels[particle] = nearest
        return changed

    cdef void recenter(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t i, cluster, particle, stride = self.particles.stride
        cdef const Py_ssize_t* members = &self.topology.members[0]
        memset(&self.centers[0, 0], 0, k * stride * sizeof(double))
        memset(&self.sizes[0], 0, k * sizeof(Py_ssize_t))
        for i in range(self.topology.size):
            self.sizes[self.labels[members[i]]] += 1
        for i in range(self.topology.size):
            particle = members[i]
            cluster = self.labels[members[i]]
            kernels.add_scaled(
                &self.centers[cluster, 0],
                1.0 / self.sizes[cluster],
                &self.particles.best_x[particle, 0],
                stride,
            )
        for cluster in range(k):
            if self.sizes[cluster] == 0:
                self.place_center(cluster, members[self.particles.random.below(self.topology.size)])

    cdef Py_ssize_t choose(
        self, Py_ssize_t particle, const double** guides, double* weights
    ) noexcept nogil:
        cdef Py_ssize_t count = self.rule.choose(particle, guides, weights)
        guides[0] = &self.centers[self.labels[particle], 0]
        return count

    cdef bint revive(self, const Move* move) noexcept nogil:
        return self.rule.revive(move)
