"""The linear part of variable projection: the best amounts of a model's terms."""

import numpy as np

from libc.math cimport INFINITY, fmax, fmin, isfinite

from pyswarmkit._ext.fitting.bounded cimport BoundedLeastSquares
from pyswarmkit._ext.fitting.factorization cimport length, triangulate


cdef class Projection:
    """Solves for moves of the linear parameters between `low` and `high`.

    It is given residuals without any move, and then after each parameter's own stride. A term
    below the share `cutoff` of the others is lost in rounding, and would only fit noise.
    """

    cdef BoundedLeastSquares solver
    cdef const double[::1] strides, low, high
    cdef double[::1] norms
    cdef double[:, ::1] columns
    cdef double cutoff

    def __init__(self, strides, low, high, double cutoff, Py_ssize_t n_residuals):
        self.strides = strides
        self.low = low
        self.high = high
        self.cutoff = cutoff
        self.solver = BoundedLeastSquares(len(strides))
        self.norms = np.zeros(len(strides))
        self.columns = np.empty((len(strides) + 1, n_residuals))

    def solve(self, const double[:, ::1] vectors, const double[::1] weights, double[::1] row):
        """Write the distance that is left, and then the moves, to `row`. `weights` may be None."""
        cdef Py_ssize_t k, size = self.solver.size
        if not (
            vectors.shape[0] == row.shape[0] == size + 1
            and vectors.shape[1] == self.columns.shape[1]
            and (weights is None or weights.shape[0] == vectors.shape[1])
        ):
            raise ValueError("the residuals do not fit the parameters")
        row[:] = 0
        row[0] = INFINITY
        if not (self.tabulate(vectors, weights) and triangulate(self.columns, self.solver.factor)):
            return
        self.solver.solve(INFINITY, self.cutoff)
        for k in range(size):
            if self.solver.walls[k] and self.norms[k]:
                is_high = self.solver.walls[k] * self.strides[k] > 0
                row[k + 1] = self.high[k] if is_high else self.low[k]
            elif self.norms[k]:
                row[k + 1] = self.solver.solution[k] * self.strides[k] / self.norms[k]
            if not isfinite(row[k + 1]):
                row[1:] = 0
                return
        self.solver.measure_misses(False)
        row[0] = (
            length(&self.solver.misses[0], size) ** 2 + self.solver.factor[size, size] ** 2
        ) ** 0.5

    def basis(self, const double[:, ::1] vectors):
        """The terms of the last solution that are free to change."""
        free = [
            k + 1 for k in range(self.solver.size) if self.norms[k] and not self.solver.walls[k]
        ]
        table = np.asarray(vectors)
        return table.take(free, axis=0) - table[0]

    cdef bint tabulate(self, const double[:, ::1] vectors, const double[::1] weights) noexcept:
        """Fill in terms of length 1, and then the residuals. Return whether all are finite."""
        cdef Py_ssize_t i, k
        cdef Py_ssize_t size = self.solver.size
        cdef Py_ssize_t count = vectors.shape[1]
        cdef double norm, rate, least = fmax(1e-10, self.cutoff) * length(&vectors[0, 0], count)
        for k in range(size):
            for i in range(count):
                self.columns[k, i] = vectors[k + 1, i] - vectors[0, i]
            norm = length(&self.columns[k, 0], count)
            if not isfinite(norm + least):
                return False
            self.norms[k] = norm if norm > least else 0
            rate = 1 / norm if norm > least else 0
            for i in range(count):
                self.columns[k, i] *= rate
            rate = self.norms[k] / self.strides[k]
            self.solver.low[k] = fmin(fmin(self.low[k] * rate, self.high[k] * rate), 0)
            self.solver.high[k] = fmax(fmax(self.low[k] * rate, self.high[k] * rate), 0)
        self.columns[size, :] = vectors[0, :]
        for k in range(0 if weights is None else size + 1):
            for i in range(count):
                self.columns[k, i] *= weights[i]
        return True
