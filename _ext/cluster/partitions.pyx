"""How far partitions of the same points agree, as wholes and cluster by cluster."""

import numpy as np

from pyswarmkit._ext.engine.clock cimport poll_signals

# A part lies inside a cluster if that holds this share of it.
cdef double INSIDE = 0.8


cdef Py_ssize_t[::1] sort_by_label(const int32_t[::1] labels, Py_ssize_t count):
    """A stable counting sort, of labels that are known to lie from 0 to below `count`."""
    cdef Py_ssize_t[::1] starts = np.zeros(count + 1, dtype=np.intp)
    cdef Py_ssize_t[::1] order = np.empty(labels.shape[0], dtype=np.intp)
    cdef Py_ssize_t i
    with nogil:
        for i in range(labels.shape[0]):
            starts[labels[i] + 1] += 1
        for i in range(count):
            starts[i + 1] += starts[i]
        for i in range(labels.shape[0]):
            order[starts[labels[i]]] = i
            starts[labels[i]] += 1
    return order


def overlaps(
    const int32_t[::1] one not None,
    const int32_t[::1] other not None,
    const double[::1] weights not None,
):
    """The occupied cells of two partitions' contingency table: rows, columns and weights."""
    cdef Py_ssize_t i, place
    cdef Py_ssize_t n = weights.shape[0]
    cdef Py_ssize_t n_cells = 0
    if not one.shape[0] == other.shape[0] == n or min(np.min(one), np.min(other)) < 0:
        raise ValueError("Each point needs a weight, and labels of 0 or more.")
    cdef const Py_ssize_t[::1] order = sort_by_label(one, np.max(one) + 1)
    cdef Py_ssize_t[::1] slots = np.full(np.max(other) + 1, -1, dtype=np.intp)
    cdef int32_t[::1] rows = np.empty(n, dtype=np.int32), columns = np.empty(n, dtype=np.int32)
    cdef double[::1] shared = np.zeros(n)
    with nogil:
        for place in range(n):
            i = order[place]
            if slots[other[i]] < 0 or rows[slots[other[i]]] != one[i]:
                slots[other[i]] = n_cells
                rows[n_cells] = one[i]
                columns[n_cells] = other[i]
                n_cells += 1
            shared[slots[other[i]]] += weights[i]
    return rows.base[:n_cells], columns.base[:n_cells], shared.base[:n_cells]


cdef class References:
    """Partitions with which others are compared.

    `labels` has a row for each point and a column for each partition. The clusters of all
    partitions are numbered in one sequence, and those of partition r begin at `starts[r]`.
    `separations` has a number for each cluster, and `weights` sum to 1.
    """

    cdef const int32_t[:, ::1] labels
    cdef const Py_ssize_t[::1] starts
    cdef const double[::1] weights, separations
    cdef double[::1] sizes, pairs

    def __init__(self, labels, starts, separations, weights):
        self.labels = labels
        self.starts = starts
        self.separations = separations
        self.weights = weights
        n_clusters = len(separations)
        firsts = starts[:len(starts) - 1]
        if labels.shape != (len(weights), len(starts) - 1) or n_clusters != starts.max():
            raise ValueError("Each point needs a weight, and each cluster a separation.")
        if starts[0] != 0 or (labels < firsts).any() or (labels >= starts[1:]).any():
            raise ValueError("A partition's labels must lie between its start and the next.")
        sizes = np.bincount(labels.ravel(), np.repeat(weights, labels.shape[1]), n_clusters)
        self.sizes = sizes
        self.pairs = np.add.reduceat(sizes**2, firsts)

    def compare(self, const int32_t[::1] labels not None, Py_ssize_t count):
        """Set a partition into `count` clusters beside each reference.

        Returns
        -------
        indices : the adjusted Rand index with each reference.
        matches : for each cluster and reference, Cohen's kappa with the cluster most like it.
        divided : the same shape; the share of the cluster that lies in other parts than its
            largest, each counted by its separation.
        clearest : the same shape; the highest separation of any such part.
        """
        if labels.shape[0] != self.weights.shape[0] or np.asarray(labels).view("u4").max() >= count:
            raise ValueError("Each point needs a label below count.")
        cdef Py_ssize_t n_references = self.labels.shape[1]
        cdef const Py_ssize_t[::1] order = sort_by_label(labels, count)
        cdef double[::1] shared = np.zeros(self.sizes.shape[0])
        cdef double[::1] shared_pairs = np.zeros(n_references)
        cdef double[:, :, ::1] found = np.zeros((3, count, n_references))
        # The first and the last part of each reference that a cluster meets. Most meet only one.
        cdef int32_t[:, ::1] met = np.zeros((2, n_references), dtype=np.int32)
        cdef Py_ssize_t c, i, r, place = 0
        cdef double size
        cdef double own_pairs = 0
        cdef double poll_due = 0
        with nogil:
            for c in range(count):
                poll_signals(&poll_due)
                size = 0
                met[0, :] = self.sizes.shape[0]
                met[1, :] = -1
                while place < labels.shape[0] and labels[order[place]] == c:
                    i = order[place]
                    place += 1
                    size += self.weights[i]
                    for r in range(n_references):
                        shared[self.labels[i, r]] += self.weights[i]
                    for r in range(n_references):
                        met[0, r] = min(met[0, r], self.labels[i, r])
                        met[1, r] = max(met[1, r], self.labels[i, r])
                own_pairs += size * size
                for r in range(n_references):
                    shared_pairs[r] += self.match(
                        met[0, r], met[1, r], size, &shared[0],
                        &found[0, c, r], &found[1, c, r], &found[2, c, r]
                    )
        indices = adjusted_rand(shared_pairs.base, own_pairs, self.pairs.base)
        return indices, *found.base

    cdef double match(
        self,
        Py_ssize_t first,
        Py_ssize_t last,
        double size,
        double* shared,
        double* kappa,
        double* divided,
        double* clearest,
    ) noexcept nogil:
        """Describe a cluster by the weight that it has `shared` with some parts of a reference.

        Returns the weight of the pairs that both keep together, and clears `shared`.
        """
        cdef Py_ssize_t part, largest = first
        cdef double chance, pairs = 0
        for part in range(first, last + 1):
            if shared[part] > shared[largest]:
                largest = part
        for part in range(first, last + 1):
            if shared[part] == 0:
                continue
            pairs += shared[part] * shared[part]
            chance = size * self.sizes[part]
            kappa[0] = max(
                kappa[0],
                (shared[part] - chance + 1e-9) / ((size + self.sizes[part]) / 2 - chance + 1e-9),
            )
            if part != largest and shared[part] > INSIDE * self.sizes[part]:
                divided[0] += shared[part] / size * self.separations[part]
                clearest[0] = max(clearest[0], self.separations[part])
            shared[part] = 0
        return pairs


def adjusted_rand(shared, one, other):
    """The index, from the shares of pairs that both partitions, and each, keep together."""
    chance = one * other
    return (shared - chance + 1e-9) / ((one + other) / 2 - chance + 1e-9)
