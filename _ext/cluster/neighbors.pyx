"""Walks over a graph in which every row points to its nearest neighbors, nearest first."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t


cdef inline int32_t root_of(int32_t* parents, int32_t row) noexcept nogil:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = parents[row]
    return row


cdef class Neighbors:
    """`strengths`, in the methods, has one number for each entry of `indices`."""

    cdef const int32_t[:, ::1] indices
    cdef Py_ssize_t n_rows, degree

    def __init__(self, const int32_t[:, ::1] indices not None):
        self.indices, self.n_rows, self.degree = indices, indices.shape[0], indices.shape[1]
        if not 0 <= np.min(indices) <= np.max(indices) < self.n_rows:
            raise ValueError("indices must be numbers of rows.")

    def returned(self, const double[:, ::1] strengths not None):
        """For each edge, the strength of the edge that points back, or 0."""
        self.check(strengths, np.zeros(self.n_rows, dtype=np.int32))
        cdef double[:, ::1] back = np.zeros((self.n_rows, self.degree))
        cdef Py_ssize_t i, j, rank, reverse
        with nogil:
            for i in range(self.n_rows):
                for rank in range(self.degree):
                    j = self.indices[i, rank]
                    for reverse in range(self.degree if j > i else 0):
                        if self.indices[j, reverse] == i:
                            back[i, rank] = strengths[j, reverse]
                            back[j, reverse] = strengths[i, rank]
                            break
        return back.base

    def between(self, const double[:, ::1] strengths not None, const int32_t[::1] labels not None):
        """The summed strengths of the edges from each group of rows to each group."""
        cdef Py_ssize_t i, rank, count = self.check(strengths, labels)
        cdef double[:, ::1] sums = np.zeros((count, count))
        cdef double own
        with nogil:
            for i in range(self.n_rows):
                own = 0
                for rank in range(self.degree):
                    if labels[self.indices[i, rank]] == labels[i]:
                        own += strengths[i, rank]
                    else:
                        sums[labels[i], labels[self.indices[i, rank]]] += strengths[i, rank]
                sums[labels[i], labels[i]] += own
        return sums.base

    def grow(
        self,
        const int32_t[::1] cells not None,
        const double[::1] distances not None,
        const Py_ssize_t[::1] edges not None,
    ):
        """Grow a tile from the most central row of each cell. Returns each row's tile.

        Rows join along `edges`, given shortest first by their places in `indices`, but two tiles
        never join. So unlike a cell, a tile does not reach across a gap. The numbers have holes.
        """
        cdef Py_ssize_t i, count = self.check(None, cells)
        if distances.shape[0] != self.n_rows:
            raise ValueError("Each row needs a distance.")
        if not 0 <= np.min(edges) <= np.max(edges) < self.n_rows * self.degree:
            raise ValueError("edges must be places in indices.")
        cdef const int32_t* ends = &self.indices[0, 0]
        cdef int32_t[::1] parents = np.arange(self.n_rows, dtype=np.int32)
        cdef int32_t[::1] seeds = np.full(count, -1, dtype=np.int32)
        cdef double[::1] least = np.full(count, INFINITY)
        cdef unsigned char[::1] is_seed = np.zeros(self.n_rows, dtype=np.uint8)
        cdef int32_t a, b
        with nogil:
            for i in range(self.n_rows):
                if distances[i] < least[cells[i]]:
                    least[cells[i]], seeds[cells[i]] = distances[i], i
            for i in range(count):
                if seeds[i] >= 0:
                    is_seed[seeds[i]] = True
            for i in range(edges.shape[0]):
                a = root_of(&parents[0], edges[i] // self.degree)
                b = root_of(&parents[0], ends[edges[i]])
                if not is_seed[a]:
                    parents[a] = b
                elif not is_seed[b]:
                    parents[b] = a
            for i in range(self.n_rows):
                parents[i] = root_of(&parents[0], i)
        return parents.base

    def smooth(
        self, const double[:, ::1] strengths not None, int32_t[::1] labels not None, int n_sweeps
    ):
        """Move each row, in place, to the group that it is most strongly tied to."""
        cdef double[::1] ties = np.zeros(self.check(strengths, labels))
        cdef Py_ssize_t i, rank, _
        cdef int32_t best, group
        with nogil:
            for _ in range(n_sweeps):
                for i in range(self.n_rows):
                    best = labels[i]
                    if self.is_inside(i, &labels[0]):
                        continue
                    for rank in range(self.degree):
                        group = labels[self.indices[i, rank]]
                        ties[group] += strengths[i, rank]
                        if ties[group] > ties[best]:
                            best = group
                    for rank in range(self.degree):
                        ties[labels[self.indices[i, rank]]] = 0
                    labels[i] = best

    cdef inline bint is_inside(self, Py_ssize_t i, const int32_t* labels) noexcept nogil:
        cdef Py_ssize_t rank
        cdef int32_t differences = 0
        for rank in range(self.degree):
            differences |= labels[self.indices[i, rank]] ^ labels[i]
        return differences == 0

    cdef Py_ssize_t check(
        self, const double[:, ::1] strengths, const int32_t[::1] labels
    ) except -1:
        """Returns the number of groups."""
        if strengths is not None and np.shape(strengths) != (self.n_rows, self.degree):
            raise ValueError("Each edge needs a strength.")
        if labels.shape[0] != self.n_rows or np.min(labels) < 0:
            raise ValueError("Each row needs a label of 0 or more.")
        return np.max(labels) + 1
