"""Sums over groups of points, and over the edges between groups, that add up as groups merge."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free, realloc

from pyswarmkit._ext.cluster.ellipses cimport MOST_COLUMNS
from pyswarmkit._ext.cluster.partitions cimport sort_by_label
from pyswarmkit._ext.simd.dispatch cimport LANES, kernels, padded

# The columns of a graph's `local`.
cdef enum:
    RADIUS, NEAR_RADIUS, DENSITY, INVERSE_DIMENSION, N_LOCAL

# Edges are also counted among the first few ranks alone. A narrow gap stops those first.
cdef Py_ssize_t NEAR_RANKS = 3
# A boundary is not worth judging if it has under this share of the outward edges of each side.
cdef double MINOR_SHARE = 0.04


cdef class Groups:
    """The points of a `graph`, in groups that begin as the `leaves`, numbered without holes."""

    def __init__(self, graph, const int32_t[::1] leaves not None):
        cdef Py_ssize_t n = leaves.shape[0]
        counts = np.bincount(leaves)
        edges = {np.shape(part) for part in (graph.indices, graph.log_lengths, graph.return_ranks)}
        if len(edges) > 1 or not len(graph.points) == len(graph.indices) == n or not counts.all():
            raise ValueError("Each point needs a leaf and its edges, and each leaf a point.")
        if graph.local.shape != (n, N_LOCAL) or graph.indices.view(np.uint32).max(initial=0) >= n:
            raise ValueError("graph must describe its own points.")
        if not 0 < graph.points.shape[1] <= MOST_COLUMNS:
            raise ValueError("graph must have from 1 to 24 columns.")
        cdef const Py_ssize_t[::1] order = sort_by_label(leaves, len(counts))
        self.n_leaves = len(counts)
        self.width = graph.points.shape[1]
        self.stride = padded(self.width)
        self.weights = graph.weights.take(order)
        self.columns = np.zeros((self.width, n + 2 * LANES))
        self.starts = np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)
        self.next_leaf, self.slots = np.full((2, self.n_leaves), -1, dtype=np.intp)
        self.means = np.zeros((self.n_leaves + 2, self.stride))
        self.is_above = np.zeros(n, dtype=np.uint8)
        self.scatters = np.zeros((self.n_leaves, self.width, self.stride))
        self.groups = <Group*> calloc(self.n_leaves, sizeof(Group))
        if self.groups == NULL:
            raise MemoryError
        cdef const double[:, ::1] points = graph.points
        cdef const double[:, ::1] local = graph.local
        cdef const double[:, ::1] lengths = graph.log_lengths
        cdef const int32_t[:, ::1] indices = graph.indices
        cdef const uint8_t[:, ::1] return_ranks = graph.return_ranks
        with nogil:
            self.sum_points(points, local, order)
            self.sum_edges(indices, lengths, return_ranks, local, leaves, order)

    def __dealloc__(self):
        free(self.groups)
        free(self.boundaries)

    cdef void sum_points(
        self,
        const double[:, ::1] points,
        const double[:, ::1] local,
        const Py_ssize_t[::1] order,
    ) noexcept nogil:
        cdef Py_ssize_t a, i, leaf, place
        cdef double weight
        cdef double* gap = &self.means[self.n_leaves, 0]
        cdef Group* group
        for leaf in range(self.n_leaves):
            group = self.groups + leaf
            group.node = leaf
            group.first_leaf = leaf
            group.last_leaf = leaf
            group.n_points = self.starts[leaf + 1] - self.starts[leaf]
            group.first_side = -1
            group.least_radius = INFINITY
            for place in range(self.starts[leaf], self.starts[leaf + 1]):
                i = order[place]
                weight = self.weights[place]
                group.size += weight
                group.radius += weight * local[i, RADIUS]
                group.radius_squared += weight * local[i, RADIUS] ** 2
                group.least_radius = min(group.least_radius, local[i, RADIUS])
                group.near_radius += weight * local[i, NEAR_RADIUS]
                group.density += weight * local[i, DENSITY]
                group.inverse_dimension += weight * local[i, INVERSE_DIMENSION]
                for a in range(self.width):
                    self.means[leaf, a] += weight * points[i, a]
                    self.columns[a, place] = points[i, a]
            for a in range(self.width):
                self.means[leaf, a] /= group.size
            for place in range(self.starts[leaf], self.starts[leaf + 1]):
                for a in range(self.width):
                    gap[a] = points[order[place], a] - self.means[leaf, a]
                kernels.add_outer(
                    &self.scatters[leaf, 0, 0], self.stride, self.weights[place], gap, self.width
                )
            self.bisect(leaf, order)

    cdef void bisect(self, Py_ssize_t leaf, const Py_ssize_t[::1] order) noexcept nogil:
        """Halve a leaf across its principal axis, which a few power iterations find."""
        cdef Py_ssize_t a, b, place, widest = 0, _
        cdef double* axis = &self.means[self.n_leaves, 0]
        cdef double* product = &self.means[self.n_leaves + 1, 0]
        cdef double height
        for a in range(self.width):
            if self.scatters[leaf, a, a] > self.scatters[leaf, widest, widest]:
                widest = a
        for a in range(self.width):
            axis[a] = a == widest
        for _ in range(3):
            for a in range(self.width):
                product[a] = 0
                for b in range(self.width):
                    product[a] += self.scatters[leaf, max(a, b), min(a, b)] * axis[b]
            for a in range(self.width):
                axis[a] = product[a]
        for place in range(self.starts[leaf], self.starts[leaf + 1]):
            height = 0
            for a in range(self.width):
                height += axis[a] * (self.columns[a, place] - self.means[leaf, a])
            self.is_above[order[place]] = height > 0

    cdef int sum_edges(
        self,
        const int32_t[:, ::1] indices,
        const double[:, ::1] lengths,
        const uint8_t[:, ::1] return_ranks,
        const double[:, ::1] local,
        const int32_t[::1] leaves,
        const Py_ssize_t[::1] order,
    ) except -1 nogil:
        cdef Py_ssize_t i, j, leaf, other, place, rank, side, n_across, capacity = 0
        cdef double weight
        cdef Boundary* boundary
        for leaf in range(self.n_leaves):
            self.mark_neighbors(leaf, True)
            for place in range(self.starts[leaf], self.starts[leaf + 1]):
                i = order[place]
                weight = self.weights[place]
                n_across = 0
                for rank in range(indices.shape[1]):
                    j = indices[i, rank]
                    other = leaves[j]
                    if other == leaf:
                        n_across += self.is_above[i] ^ self.is_above[j]
                        continue
                    if self.slots[other] < 0:
                        if self.n_boundaries == capacity:
                            capacity = 2 * capacity + 8 * self.n_leaves
                            self.boundaries = grown(self.boundaries, capacity)
                        self.slots[other] = side = 2 * self.n_boundaries
                        clear(self.boundaries + self.n_boundaries)
                        self.n_boundaries += 1
                        self.attach(side, leaf)
                        self.attach(side + 1, other)
                    boundary = self.boundaries + self.slots[other] // 2
                    side = self.slots[other] % 2
                    boundary.cut[side] += weight
                    boundary.radius[side] += weight * local[i, RADIUS]
                    boundary.radius[1 - side] += weight * local[j, RADIUS]
                    boundary.near_cut += weight * (rank < NEAR_RANKS)
                    boundary.mutual_cut += weight * (return_ranks[i, rank] > 0)
                    boundary.dense_cut += weight * min(local[i, DENSITY], local[j, DENSITY])
                    boundary.saddle = min(boundary.saddle, max(local[i, RADIUS], local[j, RADIUS]))
                    boundary.gap = min(boundary.gap, lengths[i, rank])
                    boundary.relative_gap = min(
                        boundary.relative_gap,
                        lengths[i, rank] - min(local[i, NEAR_RADIUS], local[j, NEAR_RADIUS]),
                    )
                    self.groups[leaf].cut += weight
                    self.groups[other].cut += weight
                self.groups[leaf].bisection += weight * n_across
            self.mark_neighbors(leaf, False)
        return 0

    cdef void mark_neighbors(self, Py_ssize_t group, bint is_marked) noexcept nogil:
        """Note in each neighbor's slot the group's side of their boundary, or else -1.

        Sides of boundaries that are gone are dropped from the group's list on the way.
        """
        cdef Py_ssize_t* link = &self.groups[group].first_side
        cdef Boundary* boundary
        while link[0] >= 0:
            boundary = self.boundaries + link[0] // 2
            if boundary.is_gone:
                link[0] = boundary.next_side[link[0] % 2]
            else:
                self.slots[boundary.group[1 - link[0] % 2]] = link[0] if is_marked else -1
                link = &boundary.next_side[link[0] % 2]

    cdef bint is_minor(self, Py_ssize_t b) noexcept nogil:
        cdef const Py_ssize_t* sides = self.boundaries[b].group
        cdef double outward = min(self.groups[sides[0]].cut, self.groups[sides[1]].cut)
        return cut_of(self.boundaries + b) < MINOR_SHARE * outward

    cdef void attach(self, Py_ssize_t side, Py_ssize_t group) noexcept nogil:
        self.boundaries[side // 2].group[side % 2] = group
        self.boundaries[side // 2].next_side[side % 2] = self.groups[group].first_side
        self.groups[group].first_side = side

    cdef Py_ssize_t merge(self, Py_ssize_t joined, Py_ssize_t* successors) noexcept nogil:
        """Merge the groups of a boundary into the one numbered by its side 0.

        Where both bordered on a third, one boundary is added to the other. Writes each such pair,
        the one that is gone first, and returns their number.
        """
        cdef Boundary* boundary = self.boundaries + joined
        cdef Py_ssize_t keeper = boundary.group[0]
        cdef Py_ssize_t absorbed = boundary.group[1]
        cdef Py_ssize_t following, twin
        cdef Py_ssize_t count = 0
        cdef Py_ssize_t side = self.groups[absorbed].first_side
        boundary.is_gone = True
        self.groups[keeper].cut -= 2 * cut_of(boundary)
        self.groups[keeper].bisection = max(
            self.groups[keeper].bisection, self.groups[absorbed].bisection, cut_of(boundary)
        )
        self.add_group(keeper, absorbed)
        self.mark_neighbors(keeper, True)
        while side >= 0:
            boundary = self.boundaries + side // 2
            following = boundary.next_side[side % 2]
            if not boundary.is_gone:
                twin = self.slots[boundary.group[1 - side % 2]]
                if twin < 0:
                    self.attach(side, keeper)
                else:
                    add_boundary(self.boundaries + twin // 2, boundary, (side + twin) % 2)
                    successors[2 * count] = side // 2
                    successors[2 * count + 1] = twin // 2
                    count += 1
            side = following
        self.mark_neighbors(keeper, False)
        return count

    cdef void add_group(self, Py_ssize_t keeper, Py_ssize_t absorbed) noexcept nogil:
        cdef Group* one = self.groups + keeper
        cdef const Group* other = self.groups + absorbed
        cdef double share = other.size / (one.size + other.size)
        cdef double* gap = &self.means[self.n_leaves, 0]
        cdef Py_ssize_t a, b
        for a in range(self.width):
            gap[a] = self.means[absorbed, a] - self.means[keeper, a]
            self.means[keeper, a] += share * gap[a]
            for b in range(a + 1):
                self.scatters[keeper, a, b] += self.scatters[absorbed, a, b]
                self.scatters[keeper, a, b] += one.size * share * gap[a] * gap[b]
        one.size += other.size
        one.n_points += other.n_points
        one.radius += other.radius
        one.radius_squared += other.radius_squared
        one.least_radius = min(one.least_radius, other.least_radius)
        one.near_radius += other.near_radius
        one.density += other.density
        one.inverse_dimension += other.inverse_dimension
        one.cut += other.cut
        one.is_measured = False
        self.next_leaf[one.last_leaf] = other.first_leaf
        one.last_leaf = other.last_leaf


cdef Boundary* grown(Boundary* boundaries, Py_ssize_t capacity) except NULL nogil:
    boundaries = <Boundary*> realloc(boundaries, capacity * sizeof(Boundary))
    if boundaries == NULL:
        with gil:
            raise MemoryError
    return boundaries


cdef void clear(Boundary* boundary) noexcept nogil:
    boundary.cut[0] = 0
    boundary.cut[1] = 0
    boundary.radius[0] = 0
    boundary.radius[1] = 0
    boundary.near_cut = 0
    boundary.mutual_cut = 0
    boundary.dense_cut = 0
    boundary.saddle = INFINITY
    boundary.gap = INFINITY
    boundary.relative_gap = INFINITY
    boundary.is_gone = False


cdef void add_boundary(Boundary* one, Boundary* other, bint is_turned) noexcept nogil:
    cdef Py_ssize_t side
    for side in range(2):
        one.cut[side] += other.cut[side ^ is_turned]
        one.radius[side] += other.radius[side ^ is_turned]
    one.near_cut += other.near_cut
    one.mutual_cut += other.mutual_cut
    one.dense_cut += other.dense_cut
    one.saddle = min(one.saddle, other.saddle)
    one.gap = min(one.gap, other.gap)
    one.relative_gap = min(one.relative_gap, other.relative_gap)
    other.is_gone = True
