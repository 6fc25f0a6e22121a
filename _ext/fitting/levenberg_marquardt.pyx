"""The steps of Levenberg and Marquardt's method, as a trust region within bounds."""

import numpy as np

from libc.math cimport copysign, exp, fabs, fmax, fmin, isfinite, log, sqrt

from pyswarmkit._ext.fitting.bounded cimport BoundedLeastSquares
from pyswarmkit._ext.fitting.factorization cimport length

# A step goes at most this share of the way to a bound, where many models are singular. scipy's
# trust-region reflective method stops as short.
cdef double TO_BOUND = 0.995
# Weaker directions than this share of the strongest are rounding errors.
cdef double CUTOFF = 1e-15
# A parameter that has lost its effect would run off by factors. So a step changes it a hundredfold
# at most, and it stays where products of three such sizes are finite.
cdef double LONGEST_LOG_STEP = log(100)
cdef double LARGEST = 1e100


cdef class LevenbergMarquardt:
    """Moves the `columns` of a point, within the bounds `low` and `high` of all its parameters.

    Those that are `logarithmic` move by factors, and so keep their sign.

    Attributes
    ----------
    promise
        The share of the sum of squares that the last proposal should take off.
    """

    cdef BoundedLeastSquares solver
    cdef const Py_ssize_t[::1] columns
    cdef const double[::1] low, high, x
    cdef const unsigned char[::1] logarithmic
    # How far a step of 1 moves each parameter, or its logarithm.
    cdef double[::1] units
    cdef double radius, distance
    cdef readonly double promise

    def __init__(self, columns, low, high, logarithmic):
        self.columns = columns
        self.low = low
        self.high = high
        self.logarithmic = logarithmic
        self.solver = BoundedLeastSquares(len(columns))
        self.units = np.ones(len(columns))

    def rescale(self, const double[::1] x, const double[::1] reaches):
        """Begin anew, with a region in which each parameter may move by its reach."""
        cdef Py_ssize_t k, j
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            self.units[k] = reaches[k] / fabs(x[j]) if self.logarithmic[j] else reaches[k]
        self.radius = sqrt(self.columns.shape[0])

    def linearize(self, const double[::1] x, double distance, const double[:, ::1] factor):
        """`factor` is that of the Jacobian at `x`, with the residuals as a last column."""
        cdef Py_ssize_t i, k, j, size = self.columns.shape[0]
        cdef double rate, down, up
        if not factor.shape[0] == factor.shape[1] == size + 1:
            raise ValueError("the factor does not fit the parameters")
        self.x = x
        self.distance = distance
        for k in range(size):
            j = self.columns[k]
            rate = self.units[k] * (fabs(x[j]) if self.logarithmic[j] else 1) / distance
            for i in range(k + 1):
                self.solver.factor[i, k] = finite_or_zero(factor[i, k] * rate)
            self.solver.factor[k, size] = finite_or_zero(factor[k, size] / distance)
            down = TO_BOUND * (self.low[j] - x[j])
            up = TO_BOUND * (self.high[j] - x[j])
            if self.logarithmic[j]:
                down = as_logarithm(down, x[j])
                up = as_logarithm(up, x[j])
            self.solver.low[k] = down / self.units[k]
            self.solver.high[k] = up / self.units[k]

    def propose(self):
        cdef Py_ssize_t k, j
        cdef double move
        trial = np.array(self.x)
        cdef double[::1] x = trial
        self.solver.solve(self.radius, CUTOFF)
        self.promise = self.solver.gain()
        for k in range(self.columns.shape[0]):
            j = self.columns[k]
            move = self.units[k] * self.solver.solution[k]
            if self.logarithmic[j]:
                x[j] *= exp(move if x[j] > 0 else -move)
            else:
                x[j] += move
            x[j] = fmin(fmax(x[j], self.low[j]), self.high[j])
        return trial

    def judge(self, double distance):
        """Resize the region by how well the proposal kept its promise. Return whether it gained."""
        cdef double ratio = (1 - (distance / self.distance) ** 2) / self.promise
        if not ratio >= 0.25:
            self.radius = length(&self.solver.solution[0], self.solver.size) / 4
        elif ratio > 0.75 and self.solver.damping > 0:
            self.radius *= 2
        return distance < self.distance


cdef inline double finite_or_zero(double value) noexcept nogil:
    return value if isfinite(value) else 0


cdef inline double as_logarithm(double move, double x) noexcept nogil:
    """How far that lets the logarithm of the size of `x` move, with the sign of `move`."""
    cdef double size = fabs(x)
    cdef double goal = size * (1 + move / x)
    goal = fmin(fmax(goal, fmin(1 / LARGEST, size)), fmax(LARGEST, size))
    return copysign(fmin(fabs(log(goal / size)), LONGEST_LOG_STEP), move)
