"""The Jacobian of residuals by differences, with steps that suit the model.

A step in proportion to the parameter fails near 0, and for a narrow peak far from 0. So each step
is set by its effect on the residuals, which the last `norms` of the derivatives predict.
"""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, fmax, fmin, isfinite, isnan, pow

from pyswarmkit._ext.fitting.factorization cimport length

# A difference is taken again if its step was this many times too long or too short.
cdef double ONE_SIDED_SLACK = 300
cdef double CENTRAL_SLACK = 10


cdef class Differences:
    """After `begin`, evaluate `points`, `differentiate` and `revise`, until none is pending.

    It varies the `columns` of a point. `low`, `high`, `typical` and `strides` cover all parameters;
    a stride is 0 unless the model is linear along it. `precision` is the model's relative rounding
    error. `magnitude` and `spread` are the lengths of the data, about 0 and about their mean.

    Attributes
    ----------
    norms, errors
        For each of the columns, the length of the derivatives, and a bound on that of their error.
    """

    cdef const Py_ssize_t[::1] columns
    cdef const double[::1] low, high, typical, strides, x
    cdef double precision, magnitude, spread, distance
    cdef readonly object norms, errors
    cdef double[::1] norm, error, steps, sides, near, far
    cdef Py_ssize_t[::1] pending
    cdef readonly Py_ssize_t n_pending
    cdef bint is_central

    def __init__(
        self, columns, low, high, typical, strides, double precision, double magnitude,
        double spread,
    ):
        self.columns = columns
        self.low = low
        self.high = high
        self.typical = typical
        self.strides = strides
        self.precision = precision
        self.magnitude = magnitude
        self.spread = spread
        self.norms, self.errors, self.steps, self.sides, self.near, self.far = np.zeros(
            (6, len(columns))
        )
        self.norms.fill(np.nan)
        self.norm = self.norms
        self.error = self.errors
        self.pending = np.array(columns)

    def begin(self, const double[::1] x, double distance, bint is_central):
        """At `x` the residuals have the length `distance`."""
        cdef Py_ssize_t k
        self.x = x
        self.distance = distance
        self.is_central = is_central
        self.n_pending = self.columns.shape[0]
        for k in range(self.n_pending):
            self.steps[k] = self.best_step(k)
            self.pending[k] = k
            self.sides[k] = 1

    def points(self):
        """One for each pending column, and for central differences one more."""
        cdef Py_ssize_t p, k, j, count = self.n_pending
        cdef double step, other
        table = np.empty((count * (1 + self.is_central), self.x.shape[0]))
        cdef double[:, ::1] rows = table
        for p in range(rows.shape[0]):
            rows[p, :] = self.x
        for p in range(count):
            k = self.pending[p]
            j = self.columns[k]
            step = self.sides[k] * self.steps[k]
            step = step if self.fits(j, 2 * step) else -step
            rows[p, j] = self.moved(j, step)
            self.near[k] = rows[p, j] - self.x[j]
            if self.is_central:
                other = self.moved(j, -step if self.fits(j, -step) else 2 * step)
                rows[count + p, j] = other
                self.far[k] = other - self.x[j]
        return table

    def differentiate(
        self, const double[:, ::1] vectors, const double[::1] residuals, double[:, ::1] jacobian
    ):
        """Fill in the pending rows of `jacobian`, with 0 where that fails. Return their norms."""
        cdef Py_ssize_t p, k
        cdef Py_ssize_t count = self.n_pending
        cdef Py_ssize_t size = residuals.shape[0]
        if not (
            vectors.shape[0] == count * (1 + self.is_central)
            and jacobian.shape[0] == self.columns.shape[0]
            and vectors.shape[1] == jacobian.shape[1] == size
        ):
            raise ValueError("the residuals do not fit the points")
        norms = np.empty(count)
        cdef double[::1] found = norms
        cdef double* row
        for p in range(count):
            k = self.pending[p]
            row = &jacobian[k, 0]
            found[p] = secant(row, &vectors[p, 0], &residuals[0], self.near[k], size)
            if self.is_central:
                found[p] = self.extrapolate(k, row, &vectors[count + p, 0], residuals, found[p])
            if not isfinite(found[p]):
                jacobian[k, :] = 0
        return norms

    def revise(self, const double[::1] norms):
        """Take the norms of the pending columns. Those whose steps were far off stay pending."""
        cdef Py_ssize_t p, k, count = self.n_pending
        cdef double wanted, slack = CENTRAL_SLACK if self.is_central else ONE_SIDED_SLACK
        if norms.shape[0] != count:
            raise ValueError("the norms do not fit the points")
        for p in range(count):
            self.norm[self.pending[p]] = norms[p] if isfinite(norms[p]) else 0
        self.n_pending = 0
        for p in range(count):
            k = self.pending[p]
            self.error[k] = self.noise(self.x, self.distance) / self.steps[k]
            self.error[k] += 4 * self.precision * self.norm[k]
            if isfinite(norms[p]):
                wanted = self.best_step(k)
                if not (wanted > slack * self.steps[k] or wanted < self.steps[k] / slack):
                    continue
            else:
                # Where the model ends between here and there, try nearer and on the other side.
                wanted = self.steps[k] / 16
                self.sides[k] = -self.sides[k]
            self.steps[k] = wanted
            self.pending[self.n_pending] = k
            self.n_pending += 1

    def reaches(self, const double[::1] x, double distance):
        """How far each parameter may move before the model looks quite different."""
        cdef Py_ssize_t k, j
        cdef double own, by_effect, size = self.large_change(x, distance)
        table = np.empty(self.columns.shape[0])
        cdef double[::1] reach = table
        for k in range(reach.shape[0]):
            j = self.columns[k]
            own = fabs(x[j])
            by_effect = size / self.norm[k]
            if own < 1e-6 * by_effect:
                own = fmax(own, self.typical[j])
            if not (self.strides[j] and isfinite(by_effect)):
                by_effect = fmin(by_effect, own)
            reach[k] = fmax(by_effect, 1e-12 * own)
        return table

    cpdef double noise(self, const double[::1] x, double distance) noexcept:
        """The rounding error of the residuals, as a length."""
        return self.precision * (self.magnitude + distance + self.terms(x))

    cdef double terms(self, const double[::1] x) noexcept:
        """The size of the model's terms, which may cancel."""
        cdef Py_ssize_t k
        cdef double total = 0
        for k in range(self.columns.shape[0]):
            total += fmax(fabs(x[self.columns[k]]) * self.norm[k], 0)
        return total

    cdef double large_change(self, const double[::1] x, double distance) noexcept:
        return distance + (self.spread or self.terms(x))

    cdef double best_step(self, Py_ssize_t k) noexcept:
        """The one that balances the error of rounding against that of curvature."""
        cdef Py_ssize_t j = self.columns[k]
        cdef double own = fabs(self.x[j])
        cdef double power = 1.0 / 3 if self.is_central else 0.5
        cdef double step, rounding
        if self.strides[j]:
            step = fmax(fabs(self.strides[j]), own)
        elif isnan(self.norm[k]):
            step = pow(self.precision, power) * (own or self.typical[j])
        else:
            step = self.large_change(self.x, self.distance) / self.norm[k]
            step = fmin(step, fmax(own, self.typical[j]))
            rounding = self.noise(self.x, self.distance) / (self.norm[k] * step)
            step *= fmin(pow(rounding, power), 0.05)
        return fmin(fmax(step, 4 * DBL_EPSILON * own + 1e-300), (self.high[j] - self.low[j]) / 4)

    cdef inline bint fits(self, Py_ssize_t j, double step) noexcept:
        return self.low[j] <= self.x[j] + step <= self.high[j]

    cdef inline double moved(self, Py_ssize_t j, double step) noexcept:
        return fmin(fmax(self.x[j] + step, self.low[j]), self.high[j])

    cdef double extrapolate(
        self, Py_ssize_t k, double* row, const double* vector, const double[::1] residuals,
        double norm,
    ) noexcept:
        """Combine the secant in `row`, of length `norm`, with that to a second `vector`."""
        cdef Py_ssize_t i, size = residuals.shape[0]
        cdef double share = self.near[k] / (self.near[k] - self.far[k])
        cdef double rate = 1 / self.far[k]
        # Next to where the model ends, one side must do.
        if not isfinite(norm):
            return secant(row, vector, &residuals[0], self.far[k], size)
        if not isfinite(length(vector, size) * rate * share):
            return norm
        for i in range(size):
            row[i] += ((vector[i] - residuals[i]) * rate - row[i]) * share
        # Steps to both sides of a narrow peak cancel, so one side tells if they were too long.
        return fmax(length(row, size), norm / 2)


cdef double secant(
    double* row, const double* vector, const double* residuals, double step, Py_ssize_t size
) noexcept nogil:
    """Return its length."""
    cdef Py_ssize_t i
    for i in range(size):
        row[i] = (vector[i] - residuals[i]) / step
    return length(row, size)
