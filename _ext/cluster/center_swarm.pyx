"""The dimensional swarm over sets of cluster centers: a dimension is a number of centers."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy

from pyswarmkit._ext.cluster.assignment cimport Assigner
from pyswarmkit._ext.cluster.merging cimport MergeTree
from pyswarmkit._ext.swarm.dimensional cimport DimensionalSwarm, Particle, Record, Visit

cdef double VMAX_PER_RANGE = 0.05
# Lloyd's steps end when they save less than this share of the scatter: the first for the best
# count and its neighbors, which must be compared closely, and the second for other counts.
cdef double FINE_GAIN = 1e-4
cdef double COARSE_GAIN = 1e-2
# They also end when so many steps like the last would still not beat the record.
cdef double HORIZON = 10


cdef class CenterSwarm(DimensionalSwarm):
    """The cost of a set of centers is its scatter, and its score is `criterion(centers)`.

    The scatter is the weighted sum of squared distances from the rows to their nearest centers.
    An evaluation lowers it by up to `max_steps` of Lloyd's steps. If `criterion` is None, the
    scores are those given to `rescore`.

    To measure their worth, `without` can name steps to leave out: "fgbf", "flight", "swap",
    "lloyd" and "inheritance".
    """

    cdef Assigner data
    cdef MergeTree tree
    cdef object criterion
    cdef bint flies, swaps, refines, inherits
    cdef Py_ssize_t n_fusions, max_steps
    cdef double[::1] pool, formed, sizes, pulls, needs

    def __init__(
        self,
        Assigner data not None,
        criterion,
        counts,
        Py_ssize_t n_particles,
        Py_ssize_t max_steps,
        generator,
        without,
    ):
        least, most = counts
        rows = np.asarray(data.rows)
        lower = np.tile(rows.min(axis=0), most)
        upper = np.tile(rows.max(axis=0), most)
        # One more cluster matters less among many, so the particles start evenly in the log.
        start_counts = np.geomspace(most, least, n_particles).round().astype(np.intp)
        vmax = VMAX_PER_RANGE * (upper - lower)
        max_count_velocity = max((most - least) // 4, 1)
        fgbf = "fgbf" not in without
        super().__init__(
            counts, start_counts, lower, upper, vmax, max_count_velocity, fgbf, 2**62, generator
        )
        self.data = data
        self.criterion = criterion
        self.max_steps = max(max_steps, 1)
        self.flies = "flight" not in without
        self.swaps = "swap" not in without
        self.refines = "lloyd" not in without
        self.inherits = "inheritance" not in without
        # A fusion tries up to four counts, so FGBF evaluates about as often as the particles do.
        self.n_fusions = n_particles if least == most else (n_particles + 3) // 4
        self.tree = MergeTree(2 * most, self.width)
        self.pool, self.formed, self.pulls = np.zeros((3, 2 * most * self.width))
        self.sizes = np.zeros(2 * most)
        self.needs = np.zeros(data.n_rows)
        self.rescore({})

    def offer(self, const double[:, ::1] centers not None):
        """Evaluate centers that were found elsewhere, if their count is in range."""
        cdef Py_ssize_t count = centers.shape[0]
        cdef double cost
        if self.min_dim <= count <= self.max_dim and centers.shape[1] == self.width:
            self.copy(&self.formed[0], &centers[0, 0], count)
            self.submit(&self.formed[0], count, &cost)

    def merge_down(self, Py_ssize_t source, counts):
        """Merge the best centers of one count by Ward's rule, and evaluate them at `counts`."""
        cdef Py_ssize_t count
        self.best(source)
        with nogil:
            self.copy(&self.pool[0], self.record(source).x, source)
            self.build_tree(source)
        for count in counts:
            with nogil:
                self.submit_cut(count)

    def rescore(self, dict scores not None):
        """Set the scores of the counts, which draw the particles. Any other scores infinity."""
        cdef Py_ssize_t a, count
        cdef Particle* particle
        for count in range(self.min_dim, self.max_dim + 1):
            self.record(count).score = scores.get(count, INFINITY)
        for a in range(self.n_particles):
            particle = self.particles + a
            particle.best_merit = INFINITY
            for count in range(self.min_dim, self.max_dim + 1):
                if particle.visits[count - self.min_dim].x != NULL:
                    if self.record(count).score < particle.best_merit:
                        particle.best_merit = self.record(count).score
                        particle.best_dim = count
        self.elect()

    cdef int place(self, Visit* visit, Py_ssize_t count) except -1 nogil:
        """Start from the record of the nearest count, or at first from nothing."""
        cdef Py_ssize_t known = self.nearest_known(count) if self.inherits and self.nit else 0
        if known > count:
            self.copy(&self.pool[0], self.record(known).x, known)
            self.build_tree(known)
            known = min(count, self.tree.n_leaves)
            self.tree.cut(known, visit.x)
        elif known > 0:
            self.copy(visit.x, self.record(known).x, known)
        self.add_centers(visit.x, known, count)
        return 0

    cdef void fly(self, Visit* visit, Py_ssize_t count, double inertia) noexcept nogil:
        """Fly, and swap one center for a row: small steps cannot carry it across a valley."""
        if self.flies:
            DimensionalSwarm.fly(self, visit, count, inertia)
        if self.swaps:
            self.copy(visit.x + self.random.below(count) * self.width, self.random_row(), 1)

    cdef int evaluate(self, double* centers, Py_ssize_t count, double* cost) except -1 nogil:
        """Take Lloyd's steps while they gain enough, and might still beat the record."""
        cdef Record* record = self.record(count)
        cdef double to_beat = INFINITY if record.x == NULL else record.cost
        cdef bint is_contender = self.nit > 0 and -1 <= count - self.best_dim <= 1
        cdef double gain, enough = FINE_GAIN if is_contender else COARSE_GAIN
        cdef Py_ssize_t _
        for _ in range(self.max_steps):
            cost[0] = self.measure(centers, count)
            if not self.refines:
                return 0
            if self.revive(centers, count):
                continue
            gain = self.recenter(centers, count)
            cost[0] = max(cost[0] - gain, 0)
            if gain <= enough * cost[0] or cost[0] - HORIZON * gain > to_beat:
                break
        # Scoring a record costs more than so small a gain is worth.
        if cost[0] > (1 - 0.1 * enough) * to_beat:
            cost[0] = max(cost[0], to_beat)
        return 0

    cdef int rate(self, Record* record, Py_ssize_t count) except -1 nogil:
        if self.criterion is None:
            return 0
        with gil:
            record.score = self.criterion(np.array(<double[:count, :self.width]> record.x))
        return 0

    cdef double merit(self, Py_ssize_t count, double cost) noexcept nogil:
        return self.record(count).score

    cdef int form_best(self) except -1 nogil:
        cdef Py_ssize_t turn
        for turn in range(self.nit * self.n_fusions, (self.nit + 1) * self.n_fusions):
            self.fuse(self.particles + turn % self.n_particles)
            self.elect()
        return 0

    cdef int fuse(self, Particle* particle) except -1 nogil:
        """Pool a particle's centers with the best ones, and merge them to promising counts."""
        cdef Py_ssize_t count, elbow, best = self.best_dim
        self.copy(&self.pool[0], self.record(best).x, best)
        self.copy(&self.pool[best * self.width], self.current(particle).x, particle.dim)
        elbow = self.find_elbow(self.build_tree(best + particle.dim))
        if not best - 1 <= elbow <= best + 1:
            self.submit_cut(elbow)
        for count in range(best - 1, best + 2):
            self.submit_cut(count)
        return 0

    cdef Py_ssize_t find_elbow(self, double scatter) noexcept nogil:
        """The count below which merging turns costly most abruptly, or 0.

        It looks only where the tree, whose leaves have this `scatter`, would set a record.
        """
        cdef Py_ssize_t count, elbow = 0
        cdef double jump, greatest = 0
        cdef Record* record
        for count in range(self.tree.n_leaves - 1, max(self.min_dim, 2) - 1, -1):
            scatter += self.tree.costs[count]
            jump = self.tree.costs[count - 1] / self.tree.costs[count]
            if count <= self.max_dim and jump > greatest:
                record = self.record(count)
                if record.x == NULL or scatter < (1 - FINE_GAIN) * record.cost:
                    elbow = count
                    greatest = jump
        return elbow

    cdef int submit_cut(self, Py_ssize_t count) except -1 nogil:
        cdef double cost
        if self.min_dim <= count <= min(self.max_dim, self.tree.n_leaves):
            self.tree.cut(count, &self.formed[0])
            self.submit(&self.formed[0], count, &cost)
        return 0

    cdef double build_tree(self, Py_ssize_t count) except -1 nogil:
        """Merge the clusters of the pool's first `count` centers. Returns their scatter."""
        cdef double scatter = self.measure(&self.pool[0], count)
        scatter -= self.recenter(&self.pool[0], count)
        self.tree.build(&self.pool[0], &self.sizes[0], count)
        return max(scatter, 0)

    cdef Py_ssize_t nearest_known(self, Py_ssize_t count) noexcept nogil:
        """The nearest other count that has a record, or 0."""
        cdef Py_ssize_t step
        for step in range(1, self.max_dim - self.min_dim + 1):
            if count + step <= self.max_dim and self.record(count + step).x != NULL:
                return count + step
            if count - step >= self.min_dim and self.record(count - step).x != NULL:
                return count - step
        return 0

    cdef int add_centers(self, double* centers, Py_ssize_t have, Py_ssize_t want) except -1 nogil:
        """Draw further centers from the rows, by the rule of k-means++."""
        cdef Py_ssize_t count
        cdef Py_ssize_t i = 0
        cdef Py_ssize_t seen = 0
        cdef double total
        cdef double* needs = &self.needs[0]
        cdef const double* weights = &self.data.weights[0]
        cdef const double* distances = &self.data.distances[0, 0]
        if have == 0:
            self.copy(centers, self.random_row(), 1)
        self.needs[:] = INFINITY
        for count in range(max(have, 1), want):
            self.data.assign(centers + seen * self.width, count - seen, False)
            seen = count
            total = 0
            for i in range(self.data.n_rows):
                needs[i] = min(needs[i], weights[i] * distances[i])
                total += needs[i]
            total *= self.random.uniform()
            for i in range(self.data.n_rows):
                total -= needs[i]
                if total < 0:
                    break
            self.copy(centers + count * self.width, &self.data.rows[i, 0], 1)
        return 0

    cdef double measure(self, const double* centers, Py_ssize_t count) except -1 nogil:
        """The scatter. It leaves each cluster's sums in `sizes` and `pulls`."""
        self.data.assign(centers, count, False)
        return self.data.tally(centers, count, &self.sizes[0], &self.pulls[0])

    cdef double recenter(self, double* centers, Py_ssize_t count) noexcept nogil:
        """After `measure`, move each center to its cluster's mean. Returns the scatter saved."""
        cdef Py_ssize_t c, j
        cdef double shift, gain = 0
        for c in range(count):
            if self.sizes[c] > 0:
                for j in range(c * self.width, (c + 1) * self.width):
                    shift = self.pulls[j] / self.sizes[c]
                    centers[j] += shift
                    gain += shift * self.pulls[j]
        return gain

    cdef bint revive(self, double* centers, Py_ssize_t count) noexcept nogil:
        """After `measure`, move centers without rows to the farthest rows. True if any moved."""
        cdef Py_ssize_t c, i, farthest
        cdef double* distances = &self.data.distances[0, 0]
        cdef bint moved = False
        for c in range(count):
            if self.sizes[c] > 0:
                continue
            farthest = 0
            for i in range(self.data.n_rows):
                if distances[i] > distances[farthest]:
                    farthest = i
            if distances[farthest] > 0:
                self.copy(centers + c * self.width, &self.data.rows[farthest, 0], 1)
                distances[farthest] = 0
                moved = True
        return moved

    cdef const double* random_row(self) noexcept nogil:
        return &self.data.rows[self.random.below(self.data.n_rows), 0]

    cdef void copy(self, double* to, const double* centers, Py_ssize_t count) noexcept nogil:
        memcpy(to, centers, count * self.width * sizeof(double))
