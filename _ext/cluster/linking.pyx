"""Link groups of points into a tree, always across the boundary that separates least.

The linkage is learned, as in [NunezIglesias2013]. It estimates how much a boundary tells of the
true clusters, where theirs estimates whether there is one. `prune` is the local cut of
[Campello2013].
"""

import numpy as np

from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t

from pyswarmkit._ext.cluster.groups cimport Boundary, Group, Groups
from pyswarmkit._ext.cluster.separation cimport Separation
from pyswarmkit._ext.cluster.terms cimport BoundaryTerms, Terms
from pyswarmkit._ext.engine.clock cimport poll_signals

# Every boundary is judged anew before it is linked. Until then, it is judged again only when a
# side has grown by this factor.
cdef double GROWTH = 1.5
# Once no boundary separates less than this, the rest are linked as they come, unjudged.
CEILING = 0.98


def link(graph, leaves, layers, list record=None):
    """Link the `leaves` of a `graph` two at a time, until no edge is left between groups.

    `layers` are the three matrices of the network that estimates a boundary's separation. For
    each link it returns the two nodes, numbered as in scipy's linkages, their separation, and
    the entropy of the choice between them, summed over their points. `record` is given the
    nodes and the terms of every boundary that is judged.
    """
    return Agglomeration(Groups(graph, leaves), layers, record).run()


def prune(
    const Py_ssize_t[:, ::1] children not None, const double[::1] gains not None, Py_ssize_t n
):
    """Undo the links, from the roots down, whose `gains` have the greatest sum.

    Returns the cluster of each of the `n` leaves.
    """
    cdef Py_ssize_t step, node, n_nodes = n + children.shape[0]
    if children.shape[1] != 2 or not gains.shape[0] == children.shape[0] < n:
        raise ValueError("Each link needs two children and a gain.")
    cdef double[::1] best = np.zeros(n_nodes)
    cdef int32_t[::1] labels = np.full(n_nodes, -1, dtype=np.int32)
    cdef int32_t count = 0
    for step in range(children.shape[0]):
        if not (0 <= children[step, 0] < n + step and 0 <= children[step, 1] < n + step):
            raise ValueError("A link's children must come before it.")
        best[n + step] = max(gains[step] + best[children[step, 0]] + best[children[step, 1]], 0)
    for node in range(n_nodes - 1, -1, -1):
        if labels[node] < 0 and not best[node] > 0:
            labels[node] = count
            count += 1
        if node >= n:
            labels[children[node - n, 0]] = labels[node]
            labels[children[node - n, 1]] = labels[node]
    return labels.base[:n]


cdef class Agglomeration:
    cdef Groups groups
    cdef Terms terms
    cdef Separation network
    cdef list record
    cdef double ceiling, poll_due
    cdef bint is_settled
    cdef Py_ssize_t capacity
    cdef double[::1] separations
    # Of each boundary's sides, when it was last judged; 0 if it never was.
    cdef double[:, ::1] judged_sizes
    # A tournament tree over the boundaries. Its root, at 1, holds the one that separates least.
    cdef Py_ssize_t[::1] winners
    cdef Py_ssize_t[::1] successors

    def __init__(self, Groups groups not None, layers, list record):
        self.groups = groups
        self.terms = Terms(groups)
        self.network = Separation(layers)
        self.record = record
        self.ceiling = CEILING
        self.capacity = max(groups.n_boundaries, 1)
        self.separations = np.full(self.capacity, INFINITY)
        self.judged_sizes = np.zeros((self.capacity, 2))
        self.winners = np.arange(-self.capacity, self.capacity, dtype=np.intp)
        self.successors = np.zeros(2 * groups.n_leaves, dtype=np.intp)

    def run(self):
        cdef Py_ssize_t b
        cdef Py_ssize_t step = 0
        cdef Py_ssize_t n = self.groups.n_leaves
        cdef Py_ssize_t[:, ::1] children = np.zeros((n - 1, 2), dtype=np.intp)
        cdef double[::1] separations = np.zeros(n - 1), entropies = np.zeros(n - 1)
        cdef Group* one
        cdef Group* other
        with nogil:
            self.separations[:self.groups.n_boundaries] = 1
            for b in range(self.capacity - 1, 0, -1):
                self.winners[b] = self.winners[2 * b]
            for b in range(self.groups.n_boundaries):
                if not self.groups.is_minor(b):
                    self.judge(b)
            while self.separations[self.winners[1]] < INFINITY:
                b = self.winners[1]
                self.is_settled |= self.separations[b] >= self.ceiling
                if not self.is_settled and self.has_grown(b, 1):
                    self.judge(b)
                    continue
                one = self.groups.groups + self.groups.boundaries[b].group[0]
                other = self.groups.groups + self.groups.boundaries[b].group[1]
                children[step, 0] = one.node
                children[step, 1] = other.node
                separations[step] = self.separations[b]
                entropies[step] = one.size * log(1 + other.size / one.size)
                entropies[step] += other.size * log(1 + one.size / other.size)
                one.node = n + step
                self.join(b)
                step += 1
        return children.base[:step], separations.base[:step], entropies.base[:step]

    cdef int join(self, Py_ssize_t b) except -1 nogil:
        cdef Py_ssize_t gone, kept, pair, side, keeper = self.groups.boundaries[b].group[0]
        self.rank(b, INFINITY)
        for pair in range(self.groups.merge(b, &self.successors[0])):
            gone = self.successors[2 * pair]
            kept = self.successors[2 * pair + 1]
            if self.separations[gone] < self.separations[kept]:
                self.rank(kept, self.separations[gone])
            self.rank(gone, INFINITY)
        side = -1 if self.is_settled else self.groups.groups[keeper].first_side
        while side >= 0:
            if self.has_grown(side // 2, GROWTH) and not self.groups.is_minor(side // 2):
                self.judge(side // 2)
            side = self.groups.boundaries[side // 2].next_side[side % 2]
        return 0

    cdef inline bint has_grown(self, Py_ssize_t b, double factor) noexcept nogil:
        cdef const Py_ssize_t* sides = self.groups.boundaries[b].group
        return (
            self.groups.groups[sides[0]].size > factor * self.judged_sizes[b, 0]
            or self.groups.groups[sides[1]].size > factor * self.judged_sizes[b, 1]
        )

    cdef int judge(self, Py_ssize_t b) except -1 nogil:
        cdef BoundaryTerms terms
        cdef const Boundary* boundary = self.groups.boundaries + b
        cdef const Group* one = self.groups.groups + boundary.group[0]
        cdef const Group* other = self.groups.groups + boundary.group[1]
        poll_signals(&self.poll_due)
        self.terms.describe(boundary, &terms)
        self.judged_sizes[b, 0] = one.size
        self.judged_sizes[b, 1] = other.size
        self.rank(b, self.network.of(&terms))
        if self.record is not None:
            with gil:
                self.record.append((one.node, other.node, (<char*> &terms)[:sizeof(terms)]))
        return 0

    cdef void rank(self, Py_ssize_t b, double separation) noexcept nogil:
        cdef Py_ssize_t left, right, place = (self.capacity + b) // 2
        self.separations[b] = separation
        while place > 0:
            left = self.winners[2 * place]
            right = self.winners[2 * place + 1]
            if self.separations[right] < self.separations[left]:
                left = right
            if left == self.winners[place] != b:
                break
            self.winners[place] = left
            place //= 2
