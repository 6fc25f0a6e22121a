"""Distances from rows to Gaussians."""

import numpy as np

from libc.math cimport log, sqrt

from pyswarmkit._ext.simd.dispatch cimport kernels


cdef void pack(const double[:, ::1] rows, Py_ssize_t start, double* block) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(min(<Py_ssize_t> BLOCK, rows.shape[0] - start)):
        for j in range(rows.shape[1]):
            block[j * BLOCK + i] = rows[start + i, j]


cdef void mahalanobis(
    const double* block,
    Py_ssize_t width,
    const double* mean,
    const double* whitener,
    double offset,
    double* out,
) noexcept nogil:
    """`offset + |whitener @ (row - mean)|²` for a block's rows; `whitener` is lower triangular."""
    cdef double[BLOCK] whitened
    cdef double shift
    cdef Py_ssize_t a, b, i
    for i in range(BLOCK):
        out[i] = offset
    for a in range(width):
        shift = 0
        for b in range(a + 1):
            shift -= whitener[a * width + b] * mean[b]
        for i in range(BLOCK):
            whitened[i] = shift
        for b in range(a + 1):
            kernels.add_scaled(whitened, whitener[a * width + b], block + b * BLOCK, BLOCK)
        for i in range(BLOCK):
            out[i] += whitened[i] * whitened[i]


cdef double invert_root(double* matrix, Py_ssize_t width) noexcept nogil:
    """Replace a covariance by the inverse of its Cholesky factor. Returns its log determinant."""
    cdef Py_ssize_t a, b, j
    cdef double total, log_determinant = 0
    for a in range(width):
        for b in range(a + 1):
            total = matrix[a * width + b]
            for j in range(b):
                total -= matrix[a * width + j] * matrix[b * width + j]
            if b < a:
                matrix[a * width + b], matrix[b * width + a] = total / matrix[b * width + b], 0
            else:
                total = max(total, 1e-14 * matrix[a * width + a])
                matrix[a * width + a] = sqrt(total)
                log_determinant += log(total)
    for a in range(width):
        for b in range(a):
            total = 0
            for j in range(b, a):
                total -= matrix[a * width + j] * matrix[j * width + b]
            matrix[a * width + b] = total / matrix[a * width + a]
        matrix[a * width + a] = 1 / matrix[a * width + a]
    return log_determinant


def squared_distances(
    const double[:, ::1] rows not None,
    const double[:, ::1] means not None,
    const double[:, :, ::1] whiteners not None,
    const double[::1] offsets not None,
):
    """Each cluster's offset plus the squared Mahalanobis distance, as (clusters, rows)."""
    cdef Py_ssize_t b, c, start, count = means.shape[0], width = means.shape[1]
    shapes = (whiteners.shape[0], offsets.shape[0], whiteners.shape[1], whiteners.shape[2])
    if shapes != (count, count, width, width) or not 0 < rows.shape[1] == width:
        raise ValueError("rows, means, whiteners and offsets must have matching shapes.")
    cdef double[::1] block = np.zeros(width * BLOCK)
    cdef double[:, ::1] out = np.empty((count, rows.shape[0] + BLOCK))
    with nogil:
        for b in range((rows.shape[0] + BLOCK - 1) // BLOCK):
            start = b * BLOCK
            pack(rows, start, &block[0])
            for c in range(count):
                mahalanobis(
                    &block[0], width, &means[c, 0], &whiteners[c, 0, 0], offsets[c], &out[c, start]
                )
    return out.base[:, :rows.shape[0]]
