"""Loops over a graph in which every point leads to its nearest neighbors, nearest first."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

cdef enum:
    MOST_NEIGHBORS = 32
    RUN = 16


def smallest(const float[:, ::1] values not None, Py_ssize_t count):
    """The columns of each row's `count` smallest values, in ascending order."""
    cdef Py_ssize_t i, j, run, start, place, n = values.shape[1]
    if not 0 < count <= min(n, <Py_ssize_t> MOST_NEIGHBORS):
        raise ValueError("count must be positive, and at most 32 and the number of columns.")
    cdef Py_ssize_t[:, ::1] columns = np.tile(np.arange(count, dtype=np.intp), (len(values), 1))
    cdef float[MOST_NEIGHBORS] least
    cdef const float* row
    cdef float bound
    cdef int n_below
    with nogil:
        for i in range(values.shape[0]):
            row = &values[i, 0]
            bound = INFINITY
            for j in range(count):
                least[j] = INFINITY
            for run in range((n + RUN - 1) // RUN):
                start = run * RUN
                # Most runs hold nothing small enough, which a vector loop can tell.
                if start + RUN <= n:
                    n_below = 0
                    for j in range(RUN):
                        n_below += row[start + j] < bound
                    if n_below == 0:
                        continue
                for j in range(start, min(start + RUN, n)):
                    if row[j] < bound:
                        place = count - 1
                        while place > 0 and row[j] < least[place - 1]:
                            least[place] = least[place - 1]
                            columns[i, place] = columns[i, place - 1]
                            place -= 1
                        least[place] = row[j]
                        columns[i, place] = j
                        bound = least[count - 1]
    return columns.base


def return_ranks(const int32_t[:, ::1] indices not None):
    """For each edge, the rank from 1 of the edge that leads back, or 0 if none does."""
    cdef Py_ssize_t i, j, rank, reverse
    cdef Py_ssize_t n = count_points(indices)
    cdef Py_ssize_t degree = indices.shape[1]
    cdef uint8_t[:, ::1] ranks = np.zeros((n, degree), dtype=np.uint8)
    with nogil:
        for i in range(n):
            for rank in range(degree):
                j = indices[i, rank]
                for reverse in range(degree if j > i else 0):
                    if indices[j, reverse] == i:
                        ranks[i, rank] = reverse + 1
                        ranks[j, reverse] = rank + 1
                        break
    return ranks.base


def grow_pieces(
    const int32_t[:, ::1] indices not None,
    const Py_ssize_t[::1] edges not None,
    const int32_t[::1] cells not None,
    int least_size,
):
    """Cut cells where no edge holds them together. Returns a member of each point's piece.

    Points join along `edges`, given shortest first by their places in `indices`. Pieces of
    different cells join only while one has fewer than `least_size` points.
    """
    cdef Py_ssize_t i
    cdef Py_ssize_t n = count_points(indices)
    cdef Py_ssize_t degree = indices.shape[1]
    if cells.shape[0] != n or not 0 <= np.min(edges) <= np.max(edges) < n * degree:
        raise ValueError("Each point needs a cell, and edges must be places in indices.")
    cdef int32_t[::1] parents = np.arange(n, dtype=np.int32), sizes = np.ones(n, dtype=np.int32)
    cdef int32_t a, b
    with nogil:
        for i in range(edges.shape[0]):
            a = root_of(&parents[0], edges[i] // degree)
            b = root_of(&parents[0], indices[edges[i] // degree, edges[i] % degree])
            if sizes[a] > sizes[b]:
                a, b = b, a
            if a != b and (cells[a] == cells[b] or sizes[a] < least_size):
                parents[a] = b
                sizes[b] += sizes[a]
        for i in range(n):
            parents[i] = root_of(&parents[0], i)
    return parents.base


def connect(const int32_t[::1] ones not None, const int32_t[::1] others not None, Py_ssize_t n):
    """For each of `n` nodes, one node of those to which these pairs connect it."""
    cdef int32_t[::1] parents = np.arange(n, dtype=np.int32)
    cdef Py_ssize_t i
    if ones.shape[0] != others.shape[0]:
        raise ValueError("Each pair needs two nodes.")
    for i in range(ones.shape[0]):
        if not (0 <= ones[i] < n and 0 <= others[i] < n):
            raise ValueError("Nodes must lie from 0 to below n.")
        parents[root_of(&parents[0], ones[i])] = root_of(&parents[0], others[i])
    for i in range(n):
        parents[i] = root_of(&parents[0], i)
    return parents.base


cdef inline int32_t root_of(int32_t* parents, int32_t point) noexcept nogil:
    while parents[point] != point:
        parents[point] = parents[parents[point]]
        point = parents[point]
    return point


cdef Py_ssize_t count_points(const int32_t[:, ::1] indices) except -1:
    if not 0 <= np.min(indices) <= np.max(indices) < indices.shape[0]:
        raise ValueError("indices must be numbers of points.")
    return indices.shape[0]
