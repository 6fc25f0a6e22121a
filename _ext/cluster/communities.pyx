"""Communities of a neighbor graph, by the Louvain method.

Nodes move to the neighboring community that raises the modularity most. The communities then
become the nodes of a smaller graph, and so on until nothing moves. Last, the points move once
more on their own.
"""

import numpy as np

from libc.stdint cimport int32_t, uint8_t

from pyswarmkit._ext.cluster.neighbors cimport count_points
from pyswarmkit._ext.cluster.partitions cimport sort_by_label

# A move must gain more than rounding could, or two nodes might swap places for ever.
cdef double LEAST_GAIN = 1e-5


cdef class Communities:
    """An undirected graph, in which an edge counts twice if both of its ends chose it."""

    cdef Level points

    def __init__(self, const int32_t[:, ::1] indices not None, const double[::1] weights not None):
        cdef Py_ssize_t n = count_points(indices)
        if weights.shape[0] != n:
            raise ValueError("Each point needs a weight.")
        self.points = both_ways(indices, weights)

    def find(self, start, double resolution, generator):
        """Each point's community, beginning from the labels `start`.

        A higher `resolution` gives more and smaller communities.
        """
        if np.shape(start) != (self.points.n_nodes,):
            raise ValueError("Each point needs a label.")
        labels = without_holes(start)
        level = self.points
        if labels.max() + 1 < level.n_nodes:
            level = level.merged(labels, labels.max() + 1)
        else:
            labels = np.arange(level.n_nodes, dtype=np.int32)
        while True:
            groups = np.arange(level.n_nodes, dtype=np.int32)
            groups = level.move_nodes(groups, resolution, generator)
            if groups.max() + 1 == level.n_nodes:
                return self.points.move_nodes(labels, resolution, generator)
            labels = groups[labels]
            level = level.merged(groups, groups.max() + 1)


cdef class Level:
    """A graph in compressed rows. A node's volume includes the edges inside it."""

    cdef readonly Py_ssize_t n_nodes
    cdef Py_ssize_t[::1] starts
    cdef int32_t[::1] ends
    cdef float[::1] strengths
    cdef double[::1] volumes

    def __init__(self, Py_ssize_t n_nodes, Py_ssize_t n_edges):
        self.n_nodes = n_nodes
        self.starts = np.zeros(n_nodes + 1, dtype=np.intp)
        self.ends = np.empty(n_edges, dtype=np.int32)
        self.strengths = np.empty(n_edges, dtype=np.float32)
        self.volumes = np.zeros(n_nodes)

    cdef Py_ssize_t count_cut_edges(self, const int32_t[::1] labels) noexcept:
        cdef Py_ssize_t edge, node, count = 0
        for node in range(self.n_nodes):
            for edge in range(self.starts[node], self.starts[node + 1]):
                count += labels[self.ends[edge]] != labels[node]
        return count

    cpdef Level merged(self, const int32_t[::1] labels, Py_ssize_t count):
        """The graph whose nodes are these groups of nodes."""
        cdef Level level = Level(count, min(self.count_cut_edges(labels), count * count))
        cdef const Py_ssize_t[::1] order = sort_by_label(labels, count)
        cdef Py_ssize_t[::1] slots = np.full(count, -1, dtype=np.intp)
        cdef Py_ssize_t edge, group, node, other
        cdef Py_ssize_t place = 0
        cdef Py_ssize_t n_edges = 0
        with nogil:
            for group in range(count):
                while place < self.n_nodes and labels[order[place]] == group:
                    node = order[place]
                    place += 1
                    level.volumes[group] += self.volumes[node]
                    for edge in range(self.starts[node], self.starts[node + 1]):
                        other = labels[self.ends[edge]]
                        if other == group:
                            continue
                        if slots[other] < level.starts[group]:
                            slots[other] = n_edges
                            level.ends[n_edges] = other
                            level.strengths[n_edges] = 0
                            n_edges += 1
                        level.strengths[slots[other]] += self.strengths[edge]
                level.starts[group + 1] = n_edges
        return level

    def move_nodes(self, start, double resolution, generator):
        """Visit the nodes in random order, and again whenever a neighbor has moved."""
        cdef Py_ssize_t n = self.n_nodes
        cdef int32_t[::1] labels = start.copy()
        cdef int32_t[::1] queue = generator.permutation(n).astype(np.int32)
        cdef uint8_t[::1] is_queued = np.ones(n, dtype=np.uint8)
        cdef double[::1] totals = np.bincount(start, self.volumes, n)
        cdef double[::1] pulls = np.zeros(n)
        cdef double price = resolution / np.sum(self.volumes)
        cdef Py_ssize_t edge, node, other
        cdef Py_ssize_t head = 0
        cdef Py_ssize_t tail = n
        cdef int32_t best
        with nogil:
            while head < tail:
                node = queue[head % n]
                head += 1
                is_queued[node] = False
                totals[labels[node]] -= self.volumes[node]
                best = self.best_community(node, &labels[0], &totals[0], &pulls[0], price)
                totals[best] += self.volumes[node]
                if best == labels[node]:
                    continue
                labels[node] = best
                for edge in range(self.starts[node], self.starts[node + 1]):
                    other = self.ends[edge]
                    if labels[other] != best and not is_queued[other]:
                        is_queued[other] = True
                        queue[tail % n] = other
                        tail += 1
        return without_holes(labels.base)

    cdef int32_t best_community(
        self,
        Py_ssize_t node,
        const int32_t* labels,
        const double* totals,
        double* pulls,
        double price,
    ) noexcept nogil:
        """Where `node` adds most modularity. `pulls` is scratch space, and is left as zeros."""
        cdef Py_ssize_t edge
        cdef int32_t community, best = labels[node]
        cdef double gain, rate = price * self.volumes[node]
        for edge in range(self.starts[node], self.starts[node + 1]):
            pulls[labels[self.ends[edge]]] += self.strengths[edge]
        cdef double most = pulls[best] - rate * totals[best] + LEAST_GAIN * self.volumes[node]
        for edge in range(self.starts[node], self.starts[node + 1]):
            community = labels[self.ends[edge]]
            gain = pulls[community] - rate * totals[community]
            pulls[community] = 0
            if gain > most:
                most = gain
                best = community
        return best


cdef Level both_ways(const int32_t[:, ::1] indices, const double[::1] weights):
    """Each edge is listed at both of its ends, with the weight of the point that chose it.

    Edges weaken with their rank, as the farthest neighbors are the likeliest to be strangers.
    """
    cdef Py_ssize_t i, j, rank
    cdef Py_ssize_t n = indices.shape[0]
    cdef Py_ssize_t degree = indices.shape[1]
    cdef float strength
    cdef Level level = Level(n, 2 * n * degree)
    level.starts.base[1:] = np.cumsum(degree + np.bincount(np.ravel(indices), minlength=n))
    cdef Py_ssize_t[::1] free = level.starts.copy()
    with nogil:
        for i in range(n):
            for rank in range(degree):
                j = indices[i, rank]
                strength = weights[i] * (degree - rank)
                level.ends[free[i]] = j
                level.strengths[free[i]] = strength
                level.volumes[i] += strength
                free[i] += 1
                level.ends[free[j]] = i
                level.strengths[free[j]] = strength
                level.volumes[j] += strength
                free[j] += 1
    return level


def without_holes(labels):
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]
