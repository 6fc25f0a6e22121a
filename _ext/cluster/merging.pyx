"""Ward's merging of weighted centers, which gives a set of centers for every smaller count."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy

from pyswarmkit._ext.engine.clock cimport poll_signals


def ward_links(const double[:, ::1] means not None, const double[::1] sizes not None):
    """From the first merger to the last: its cost, and a member of each of its two clusters."""
    cdef Py_ssize_t n = means.shape[0]
    if not 0 < n == sizes.shape[0] or not np.min(sizes) > 0 or means.shape[1] == 0:
        raise ValueError("Each mean needs a positive size.")
    cdef MergeTree tree = MergeTree(n, means.shape[1])
    with nogil:
        tree.build(&means[0, 0], &sizes[0], n)
    return np.array(tree.costs)[:0:-1], np.column_stack([tree.keepers, tree.absorbed])[:0:-1]


cdef class MergeTree:
    """Joins, again and again, the two clusters whose union adds least to the scatter.

    scipy's linkage takes no weights. An absorbed cluster is marked by a size of 0.
    """

    def __init__(self, Py_ssize_t capacity, Py_ssize_t n_features):
        self.n_features = n_features
        self.leaves, self.means = np.zeros((2, capacity, n_features))
        self.leaf_sizes, self.sizes, self.partner_costs, self.costs = np.zeros((4, capacity))
        self.partners, self.keepers, self.absorbed = np.zeros((3, capacity), dtype=np.intp)

    cdef int build(
        self, const double* means, const double* sizes, Py_ssize_t count
    ) except -1 nogil:
        """Merge the clusters that are not empty, down to one."""
        cdef Py_ssize_t a, k, keeper, absorbed, width = self.n_features
        self.n_leaves = 0
        for a in range(count):
            if sizes[a] > 0:
                memcpy(&self.leaves[self.n_leaves, 0], means + a * width, width * sizeof(double))
                self.leaf_sizes[self.n_leaves] = sizes[a]
                self.n_leaves += 1
        self.restart()
        for a in range(self.n_leaves):
            self.find_partner(a)
        for k in range(self.n_leaves - 1, 0, -1):
            keeper = -1
            for a in range(self.n_leaves):
                if self.sizes[a] > 0 and (keeper < 0 or self.partner_costs[a] < self.costs[k]):
                    keeper = a
                    self.costs[k] = self.partner_costs[a]
            absorbed = self.partners[keeper]
            self.keepers[k] = keeper
            self.absorbed[k] = absorbed
            self.merge(keeper, absorbed)
            # A union is never a cheaper partner than both its parts, so other choices stand.
            for a in range(self.n_leaves):
                if self.sizes[a] > 0 and self.partners[a] in (keeper, absorbed):
                    self.find_partner(a)
        return 0

    cdef void cut(self, Py_ssize_t count, double* centers) noexcept nogil:
        """Write the centers at the level of `count` clusters, at most `n_leaves`."""
        cdef Py_ssize_t a, k
        self.restart()
        for k in range(self.n_leaves - 1, count - 1, -1):
            self.merge(self.keepers[k], self.absorbed[k])
        for a in range(self.n_leaves):
            if self.sizes[a] > 0:
                memcpy(centers, &self.means[a, 0], self.n_features * sizeof(double))
                centers += self.n_features

    cdef void restart(self) noexcept nogil:
        cdef size_t n_bytes = self.n_leaves * sizeof(double)
        memcpy(&self.means[0, 0], &self.leaves[0, 0], n_bytes * self.n_features)
        memcpy(&self.sizes[0], &self.leaf_sizes[0], n_bytes)

    cdef int find_partner(self, Py_ssize_t a) except -1 nogil:
        cdef Py_ssize_t b, j, partner = a
        cdef double cost, least = INFINITY
        cdef const double* sizes = &self.sizes[0]
        cdef const double* mean = &self.means[a, 0]
        cdef const double* other
        poll_signals(&self.poll_due)
        for b in range(self.n_leaves):
            if b == a or sizes[b] == 0:
                continue
            other = &self.means[b, 0]
            cost = 0
            for j in range(self.n_features):
                cost += (mean[j] - other[j]) * (mean[j] - other[j])
            cost *= sizes[a] / (sizes[a] + sizes[b]) * sizes[b]
            if partner == a or cost < least:
                partner = b
                least = cost
        self.partners[a] = partner
        self.partner_costs[a] = least
        return 0

    cdef void merge(self, Py_ssize_t keeper, Py_ssize_t absorbed) noexcept nogil:
        cdef Py_ssize_t j
        cdef double share = self.sizes[absorbed] / (self.sizes[keeper] + self.sizes[absorbed])
        for j in range(self.n_features):
            self.means[keeper, j] += share * (self.means[absorbed, j] - self.means[keeper, j])
        self.sizes[keeper] += self.sizes[absorbed]
        self.sizes[absorbed] = 0
