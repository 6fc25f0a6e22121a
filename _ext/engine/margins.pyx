"""The arithmetic of constraints, which NumPy would spend longer on than a cheap `fun` takes."""

import numpy as np

from libc.math cimport INFINITY, fabs, isnan


cdef class LinearRows:
    """``matrix @ point`` for each point, with rounding that depends on nothing else."""

    cdef const double[::1] data
    cdef const Py_ssize_t[::1] indices, starts

    def __init__(self, matrix):
        """`matrix` is in CSR form, and points must have as many columns."""
        self.data = np.array(matrix.data, dtype=np.float64)
        self.indices = matrix.indices.astype(np.intp)
        self.starts = matrix.indptr.astype(np.intp)

    def __call__(self, const double[:, :] points):
        table = np.empty((points.shape[0], self.starts.shape[0] - 1))
        cdef double[:, ::1] out = table
        cdef Py_ssize_t i, row, k
        cdef double total
        for i in range(out.shape[0]):
            for row in range(out.shape[1]):
                total = 0
                for k in range(self.starts[row], self.starts[row + 1]):
                    total += self.data[k] * points[i, self.indices[k]]
                out[i, row] = total
        return table


cdef class Margins:
    """Margin k is ``(values[columns[k]] - offsets[k]) * signs[k]``.

    It may miss by its allowance. A point is barred where one that `is_kept` is not met.
    """

    cdef const Py_ssize_t[::1] columns
    cdef const double[::1] offsets, signs, allowances
    cdef const unsigned char[::1] is_equality, is_kept

    def __init__(self, columns, offsets, signs, allowances, is_equality, is_kept):
        self.columns = columns
        self.offsets = offsets
        self.signs = signs
        self.allowances = allowances
        self.is_equality = is_equality.view(np.uint8)
        self.is_kept = is_kept.view(np.uint8)

    def judge(self, const double[:, :] values):
        """The margins; the sum of what they lack, infinite where one is NaN; and which points
        are barred."""
        cdef Py_ssize_t i, k, count = values.shape[0]
        table = np.empty((count, self.columns.shape[0]))
        totals = np.zeros(count)
        flags = np.zeros(count, np.uint8)
        cdef double[:, ::1] margins = table
        cdef double[::1] violations = totals
        cdef unsigned char[::1] is_barred = flags
        cdef double margin, lack
        for i in range(count):
            for k in range(margins.shape[1]):
                margin = (values[i, self.columns[k]] - self.offsets[k]) * self.signs[k]
                lack = (fabs(margin) if self.is_equality[k] else -margin) - self.allowances[k]
                violations[i] += INFINITY if isnan(lack) else max(lack, 0)
                is_barred[i] |= self.is_kept[k] and not margin >= 0
                margins[i, k] = margin
            # Not even rounding error is forgiven there, so these must not pass for feasible.
            violations[i] += 1e-300 * is_barred[i]
        return table, totals, flags
