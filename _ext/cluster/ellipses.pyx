"""Distances from rows to Gaussians."""

import numpy as np

from libc.math cimport log, sqrt
from libc.stdint cimport int32_t

from pyswarmkit._ext.simd.dispatch cimport BLOCK, kernels


cdef void pack(const double[:, ::1] rows, Py_ssize_t start, double* block) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(min(<Py_ssize_t> BLOCK, rows.shape[0] - start)):
        for j in range(rows.shape[1]):
            block[j * BLOCK + i] = rows[start + i, j]


cdef void find_shifts(
    const double* whitener, const double* mean, Py_ssize_t width, double* shifts
) noexcept nogil:
    """`-whitener @ mean`."""
    cdef Py_ssize_t a, b
    for a in range(width):
        shifts[a] = 0
        for b in range(a + 1):
            shifts[a] -= whitener[a * width + b] * mean[b]


cdef double factorize(double* matrix, Py_ssize_t width, Py_ssize_t stride) noexcept nogil:
    """Replace a covariance's lower triangle by its Cholesky factor. Returns its log determinant."""
    cdef Py_ssize_t a, b, j
    cdef double total, log_determinant = 0
    cdef double[MOST_COLUMNS] column, least
    for a in range(width):
        least[a] = 1e-14 * matrix[a * stride + a]
    for b in range(width):
        total = max(matrix[b * stride + b], least[b])
        log_determinant += log(total)
        matrix[b * stride + b] = total = sqrt(total)
        total = 1 / total
        for a in range(b + 1, width):
            matrix[a * stride + b] = column[a] = matrix[a * stride + b] * total
        for a in range(b + 1, width):
            for j in range(b + 1, a + 1):
                matrix[a * stride + j] -= column[a] * column[j]
    return log_determinant


cdef double invert_root(double* matrix, Py_ssize_t width) noexcept nogil:
    """Replace a covariance by the inverse of its Cholesky factor. Returns its log determinant."""
    cdef Py_ssize_t a, b, j
    cdef double total, log_determinant = factorize(matrix, width, width)
    for a in range(width):
        for b in range(a):
            total = 0
            for j in range(b, a):
                total -= matrix[a * width + j] * matrix[j * width + b]
            matrix[a * width + b] = total / matrix[a * width + a]
            matrix[b * width + a] = 0
        matrix[a * width + a] = 1 / matrix[a * width + a]
    return log_determinant


cdef class Ellipses:
    """A row's squared distance to one is its offset plus `|whitener @ (row - mean)|²`."""

    cdef const double[:, :, ::1] whiteners
    cdef const double[::1] offsets
    cdef double[:, ::1] shifts
    cdef Py_ssize_t count, width

    def __init__(
        self,
        const double[:, ::1] means not None,
        const double[:, :, ::1] whiteners not None,
        const double[::1] offsets not None,
    ):
        cdef Py_ssize_t c
        cdef Py_ssize_t count = means.shape[0]
        cdef Py_ssize_t width = means.shape[1]
        shapes = (whiteners.shape[0], offsets.shape[0], whiteners.shape[1], whiteners.shape[2])
        if shapes != (count, count, width, width) or not 0 < width <= MOST_COLUMNS:
            raise ValueError("means, whiteners and offsets must have matching shapes.")
        self.whiteners = whiteners
        self.offsets = offsets
        self.count = count
        self.width = width
        self.shifts = np.empty((count, width))
        for c in range(count):
            find_shifts(&whiteners[c, 0, 0], &means[c, 0], width, &self.shifts[c, 0])

    def squared_distances(self, const double[:, ::1] rows not None):
        cdef double[::1] block = self.new_block(rows)
        cdef double[:, ::1] out = np.empty((self.count, rows.shape[0] + BLOCK))
        cdef Py_ssize_t b, c
        with nogil:
            for b in range((rows.shape[0] + BLOCK - 1) // BLOCK):
                pack(rows, b * BLOCK, &block[0])
                for c in range(self.count):
                    self.measure(&block[0], c, &out[c, b * BLOCK])
        return out.base[:, :rows.shape[0]].T

    def nearest(self, const double[:, ::1] rows not None):
        """Each row's nearest ellipse, the first of equals, and the squared distance to it."""
        cdef double[::1] block = self.new_block(rows)
        cdef double[::1] least = np.full(rows.shape[0] + BLOCK, np.inf)
        cdef int32_t[::1] labels = np.zeros(rows.shape[0] + BLOCK, dtype=np.int32)
        cdef double[BLOCK] squares
        cdef Py_ssize_t b, c, i
        with nogil:
            for b in range((rows.shape[0] + BLOCK - 1) // BLOCK):
                pack(rows, b * BLOCK, &block[0])
                for c in range(self.count):
                    self.measure(&block[0], c, squares)
                    for i in range(BLOCK):
                        if squares[i] < least[b * BLOCK + i]:
                            least[b * BLOCK + i] = squares[i]
                            labels[b * BLOCK + i] = c
        return labels.base[:rows.shape[0]], least.base[:rows.shape[0]]

    cdef new_block(self, const double[:, ::1] rows):
        if rows.shape[1] != self.width:
            raise ValueError("rows must have the columns of the means.")
        return np.zeros(self.width * BLOCK)

    cdef void measure(self, const double* block, Py_ssize_t c, double* out) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(BLOCK):
            out[i] = self.offsets[c]
        kernels.mahalanobis(block, self.width, &self.whiteners[c, 0, 0], &self.shifts[c, 0], out)
