"""The EM steps that fit a mixture of Gaussians to a partition."""

import numpy as np

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t
from libc.string cimport memset

from pyswarmkit._ext.cluster.ellipses cimport MOST_COLUMNS, find_shifts, invert_root, pack
from pyswarmkit._ext.engine.clock cimport poll_signals
from pyswarmkit._ext.simd.dispatch cimport BLOCK, kernels, padded

cdef enum:
    # A row is shared among its likeliest few clusters only.
    OWNERS = 3

# A cluster's covariance is steadied by this many rows of the pooled one, for each column.
cdef double PRIOR_ROWS = 2
# A cluster with fewer rows is dropped.
cdef double LEAST_ROWS = 2
# Smaller parts of a row are not worth adding to a cluster's sums.
cdef double LEAST_PART = 1e-3
cdef double MOST_EXCESS = -log(LEAST_PART)


cdef class Mixture:
    """Fits Gaussians to weighted rows, judging each row as if it had been left out.

    That keeps a small cluster in many columns from holding rows just because it was fitted to
    them. The rows should be centered, of about unit spread, with a mean weight of 1. `ridge` is
    added to every variance.

    Attributes, after `fit`
    -----------------------
    count : the clusters that are left.
    log_likelihood : the mean log density of the rows, up to a constant.
    """

    cdef readonly Py_ssize_t count
    cdef readonly double log_likelihood
    cdef Py_ssize_t n_rows, width
    cdef double ridge, poll_due
    cdef const double[:, ::1] rows
    cdef const double[::1] weights
    cdef double[:, ::1] blocks, parts, means, shifts, costs, pooled
    cdef double[:, :, ::1] scatters, whiteners
    cdef double[::1] sizes, offsets, gap
    cdef int32_t[:, ::1] owners

    def __init__(
        self, const double[:, ::1] rows not None, const double[::1] weights not None, double ridge
    ):
        if not 0 < rows.shape[0] == weights.shape[0] or not 0 < rows.shape[1] <= MOST_COLUMNS:
            raise ValueError("rows must have a weight each, and from 1 to 24 columns.")
        self.rows = rows
        self.weights = weights
        self.ridge = ridge
        self.n_rows = rows.shape[0]
        self.width = rows.shape[1]
        self.blocks = np.zeros(((self.n_rows + BLOCK - 1) // BLOCK, self.width * BLOCK))
        self.pooled = np.zeros((self.width, self.width))
        self.gap = np.zeros(padded(self.width))
        cdef Py_ssize_t b
        for b in range(self.blocks.shape[0]):
            pack(rows, b * BLOCK, &self.blocks[b, 0])

    def fit(self, labels, Py_ssize_t max_steps, double tolerance):
        """Take EM steps from a partition, until `log_likelihood` gains less than `tolerance`.

        Returns each row's likeliest cluster, and the means, whiteners and offsets.
        """
        self.start(labels)
        cdef double before
        cdef Py_ssize_t _
        with nogil:
            for _ in range(max(max_steps, 1)):
                before = self.log_likelihood
                self.find_means()
                self.find_scatters()
                self.find_whiteners()
                self.share_rows()
                if self.log_likelihood - before < tolerance:
                    break
        fitted = [self.means, self.whiteners, self.offsets]
        return self.owners.base[:, 0].copy(), *[np.array(array)[:self.count] for array in fitted]

    cdef start(self, labels):
        if np.shape(labels) != (self.n_rows,) or np.min(labels) < 0:
            raise ValueError("Each row needs a label of 0 or more.")
        count = np.max(labels) + 1
        self.owners = np.zeros((self.n_rows, OWNERS), dtype=np.int32)
        self.parts = np.zeros((self.n_rows, OWNERS))
        self.owners.base[:, 0] = labels
        self.parts.base[:, 0] = 1
        self.sizes, self.offsets = np.zeros((2, count))
        self.means, self.shifts = np.zeros((2, count, self.width))
        self.costs = np.zeros((count, BLOCK))
        self.scatters = np.zeros((count, self.width, padded(self.width)))
        self.whiteners = np.zeros((count, self.width, self.width))
        self.count = count
        self.log_likelihood = -INFINITY

    cdef int find_means(self) except -1 nogil:
        """Sum up the clusters, and drop those that are too small, but never the largest."""
        cdef Py_ssize_t c, i, j, o, kept = 0
        cdef double part, largest = 0
        cdef double* numbers = &self.offsets[0]
        self.sizes[:] = 0
        self.means[:, :] = 0
        for i in range(self.n_rows):
            for o in range(OWNERS):
                if self.parts[i, o] > LEAST_PART:
                    c = self.owners[i, o]
                    part = self.parts[i, o] * self.weights[i]
                    self.sizes[c] += part
                    for j in range(self.width):
                        self.means[c, j] += part * self.rows[i, j]
        for c in range(self.count):
            largest = max(largest, self.sizes[c])
        for c in range(self.count):
            numbers[c] = -1
            if self.sizes[c] >= min(LEAST_ROWS, largest):
                numbers[c] = kept
                self.sizes[kept] = self.sizes[c]
                for j in range(self.width):
                    self.means[kept, j] = self.means[c, j] / self.sizes[kept]
                kept += 1
        if kept < self.count:
            for i in range(self.n_rows):
                for o in range(OWNERS):
                    c = <Py_ssize_t> numbers[self.owners[i, o]]
                    self.owners[i, o] = max(c, 0)
                    self.parts[i, o] *= c >= 0
        self.count = kept
        return 0

    cdef void find_scatters(self) noexcept nogil:
        """The lower triangles of each cluster's sums of squares."""
        cdef Py_ssize_t a, c, i, o
        cdef double* gap = &self.gap[0]
        self.scatters[:, :, :] = 0
        for i in range(self.n_rows):
            for o in range(OWNERS):
                if self.parts[i, o] <= LEAST_PART:
                    continue
                c = self.owners[i, o]
                for a in range(self.width):
                    gap[a] = self.rows[i, a] - self.means[c, a]
                kernels.add_outer(
                    &self.scatters[c, 0, 0],
                    self.scatters.shape[2],
                    self.parts[i, o] * self.weights[i],
                    gap,
                    self.width,
                )

    cdef int find_whiteners(self) except -1 nogil:
        """Shrink each covariance toward the pooled shape, at the cluster's own scale."""
        cdef Py_ssize_t a, b, c, d = self.width
        cdef double scale, prior = PRIOR_ROWS * d
        cdef double* inverse = &self.whiteners[0, 0, 0]
        self.pool_scatters()
        # The scales pass through `offsets`, and the pooled whitener through the first cluster's.
        for a in range(d):
            for b in range(a + 1):
                inverse[a * d + b] = self.pooled[a, b]
        invert_root(inverse, d)
        for c in range(self.count):
            self.offsets[c] = (self.whitened_trace(c, inverse) / d + 2) / (self.sizes[c] + 2)
        for c in range(self.count):
            poll_signals(&self.poll_due)
            scale = prior * self.offsets[c]
            for a in range(d):
                for b in range(a + 1):
                    self.whiteners[c, a, b] = self.scatters[c, a, b] + scale * self.pooled[a, b]
                    self.whiteners[c, a, b] /= self.sizes[c] + prior
                self.whiteners[c, a, a] += self.ridge
            self.offsets[c] = invert_root(&self.whiteners[c, 0, 0], d)
            find_shifts(&self.whiteners[c, 0, 0], &self.means[c, 0], d, &self.shifts[c, 0])
            self.offsets[c] -= 2 * log(self.sizes[c] / self.n_rows)
        return 0

    cdef void pool_scatters(self) noexcept nogil:
        """The covariance within all clusters, made rounder the more columns there are."""
        cdef Py_ssize_t a, b, c, d = self.width
        cdef double variance = 0
        cdef double round_rows = d * min(d * d / 64.0, 1)
        self.pooled[:, :] = 0
        for c in range(self.count):
            for a in range(d):
                for b in range(a + 1):
                    self.pooled[a, b] += self.scatters[c, a, b] / (self.n_rows + round_rows)
        for a in range(d):
            variance += self.pooled[a, a] / d
        for a in range(d):
            self.pooled[a, a] += variance * round_rows / self.n_rows + 1e-24

    cdef double whitened_trace(self, Py_ssize_t c, const double* whitener) noexcept nogil:
        cdef Py_ssize_t a, b, j, d = self.width
        cdef double inner, total = 0
        for j in range(d):
            for a in range(j + 1):
                inner = self.scatters[c, a, a] * whitener[j * d + a]
                for b in range(a):
                    inner += 2 * self.scatters[c, a, b] * whitener[j * d + b]
                total += inner * whitener[j * d + a]
        return max(total, 0)

    cdef int share_rows(self) except -1 nogil:
        """The E step. A cost is minus twice a log density."""
        cdef Py_ssize_t b, c, i
        self.log_likelihood = 0
        for b in range(self.blocks.shape[0]):
            poll_signals(&self.poll_due)
            for c in range(self.count):
                for i in range(BLOCK):
                    self.costs[c, i] = self.offsets[c]
                kernels.mahalanobis(
                    &self.blocks[b, 0],
                    self.width,
                    &self.whiteners[c, 0, 0],
                    &self.shifts[c, 0],
                    &self.costs[c, 0],
                )
            for i in range(b * BLOCK, min((b + 1) * BLOCK, self.n_rows)):
                self.leave_out(i, &self.costs[0, i % BLOCK])
                self.share_row(i, &self.costs[0, i % BLOCK])
        self.log_likelihood /= self.n_rows
        return 0

    cdef inline void leave_out(self, Py_ssize_t i, double* costs) noexcept nogil:
        """Undo a row's pull on its clusters' means and covariances, by Sherman and Morrison."""
        cdef Py_ssize_t c, o
        cdef double part, square, leverage, rest
        for o in range(OWNERS):
            if self.parts[i, o] > LEAST_PART:
                c = self.owners[i, o]
                part = self.parts[i, o] * min(self.weights[i], 1)
                square = costs[c * BLOCK] - self.offsets[c]
                leverage = min(part * square / (self.sizes[c] + PRIOR_ROWS * self.width), 0.9)
                rest = 1 - part / max(self.sizes[c], LEAST_ROWS)
                square /= (1 - leverage) * rest * rest
                costs[c * BLOCK] = self.offsets[c] + square + log(1 - leverage)

    cdef inline void share_row(self, Py_ssize_t i, const double* costs) noexcept nogil:
        cdef double[OWNERS] least
        cdef int32_t* owners = &self.owners[i, 0]
        cdef double* parts = &self.parts[i, 0]
        cdef double excess, total = 1
        cdef Py_ssize_t c, o
        for o in range(OWNERS):
            least[o] = INFINITY
        for c in range(self.count):
            if costs[c * BLOCK] < least[OWNERS - 1]:
                o = OWNERS - 1
                while o > 0 and costs[c * BLOCK] < least[o - 1]:
                    least[o] = least[o - 1]
                    owners[o] = owners[o - 1]
                    o -= 1
                least[o] = costs[c * BLOCK]
                owners[o] = c
        memset(parts, 0, OWNERS * sizeof(double))
        parts[0] = 1
        self.log_likelihood -= self.weights[i] * least[0] / 2
        for o in range(1, OWNERS):
            excess = (least[o] - least[0]) / 2
            if excess < MOST_EXCESS:
                parts[o] = exp(-excess)
                total += parts[o]
        if total > 1:
            self.log_likelihood += self.weights[i] * log(total)
            for o in range(OWNERS):
                parts[o] /= total
