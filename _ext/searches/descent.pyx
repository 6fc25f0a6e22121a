"""A quasi-Newton descent within bounds, with its gradients in batches."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, ldexp
from libc.string cimport memcpy

from pyswarmkit._ext.engine.space cimport Space


cdef enum:
    MAX_BATCH = 128
    MOST_ZOOMS = 3
    MOST_ROUNDS = 12

cdef class Descent(Search):
    """It measures the gradient, searches along a line, and so on. Integers stay as they are.

    Parameters
    ----------
    jac
        None, or a function that gives the gradient at a point.
    patience, window, rival
        It gives up once `window` steps gain less than this share of its distance to the rival.
    precision
        A line search ends when another trial promises less than this share of its gain.
    n_abreast
        How many points a line search tries at once, for workers that would be idle.

    With `enough` above 0 the descent is rough, and ends when a step promises less than that.
    """

    def __init__(
        self,
        Heading heading not None,
        start,
        jac,
        *,
        double stride,
        double rival,
        double patience,
        double precision,
        double tol,
        Py_ssize_t window,
        Py_ssize_t most_steps,
        Py_ssize_t n_abreast=1,
    ):
        cdef Space space = heading.space
        cdef Py_ssize_t d = space.dim
        super().__init__(space, max(min(2 * d + 1, MAX_BATCH), n_abreast))
        self.jac, self.calls_user_code, self.needs_gil = jac, jac is not None, jac is not None
        self.tol, self.patience, self.most_steps = tol, patience, most_steps
        self.precision, self.n_abreast = precision, n_abreast
        self.heading = self.keep("heading", heading)
        self.line = self.keep("line", Line())
        self.differences = self.keep("differences", Differences(space))
        self.trail = self.keep("trail", np.zeros(window))
        self.trial = as_rows(start)
        self.keep_attributes(("value", "length", "stride", "rival", "enough"))
        self.keep_attributes(("n_steps", "n_stalls", "n_zooms"), (0, 2**62))
        self.keep_attributes(("is_measuring", "needs_value", "has_settled", "has_heard"))
        self.begin(&self.trial[0], stride, rival)

    def findings(self):
        if not self.has_settled:
            return None
        with np.errstate(over="ignore"):
            d = self.space.dim
            return {"jac": np.divide(self.heading.slopes[:d], self.heading.width[:d])}

    cdef void begin(self, const double* start, double stride, double rival) noexcept nogil:
        """`stride` is the length of the first step, in widths. A short one stays in its basin."""
        self.heading.begin(start)
        self.differences.start_over()
        self.stride, self.rival, self.value = stride, rival, INFINITY
        self.n_steps = self.n_stalls = self.n_zooms = 0
        self.is_measuring = self.needs_value = True
        self.finished = self.has_settled = False

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t k, first = self.needs_value, count = first
        self.has_heard = False
        if not self.is_measuring:
            self.n_chosen = self.n_abreast
            for k in range(self.n_abreast):
                self.heading.place(self.abreast(k), &self.points[k, 0])
            return 0
        count += 0 if self.calls_user_code else self.differences.n_missing()
        self.n_chosen = max(min(count, self.points.shape[0]), 1)
        for k in range(self.n_chosen):
            memcpy(&self.points[k, 0], &self.heading.x[0], self.space.stride * sizeof(double))
            if first <= k < count:
                self.differences.vary(k - first, &self.points[k, 0], &self.heading.width[0])
        return 0

    cdef inline double abreast(self, Py_ssize_t k) noexcept nogil:
        """The length to try, then half of it, twice it, a quarter of it, and so on."""
        return ldexp(self.length, -((k + 1) // 2) if k % 2 else k // 2)

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        cdef Py_ssize_t n_steps = self.n_steps
        if self.is_measuring:
            self.hear_neighbors(values)
        else:
            self.hear_trials(values)
        self.is_mid_iteration = self.n_steps == n_steps and not self.finished
        return 0

    cdef int hear_neighbors(self, const double* values) except -1 nogil:
        cdef Py_ssize_t k
        if self.needs_value:
            self.value = values[0]
        if not fabs(self.value) < INFINITY:
            self.finished = True
            return 0
        if self.calls_user_code:
            self.ask_jac(&self.heading.x[0])
        else:
            for k in range(self.needs_value, self.n_chosen):
                self.differences.add(values[k])
            if self.differences.n_missing() == 0:
                self.differences.finish(self.value, &self.heading.slopes[0])
        self.needs_value = False
        if self.differences.n_known == 0:
            self.set_out()
        return 0

    cdef int hear_trials(self, const double* values) except -1 nogil:
        cdef Py_ssize_t k
        cdef double length
        # After an error in `jac` the same batch comes again.
        for k in range(0 if self.has_heard else self.n_abreast):
            self.line.add(self.abreast(k), values[k])
        self.has_heard = True
        k = self.line.lowest
        length = self.line.next_length(self.precision)
        self.heading.place(length, &self.trial[0])
        if (
            length * self.heading.reach() > 0
            and -length * self.line.slope > 2 * DBL_EPSILON * fabs(self.value)
            and self.line.count <= MOST_ROUNDS + 2 * self.n_abreast
            and not self.heading.is_near(&self.trial[0], 0.01 * self.tol)
        ):
            self.length = length
        elif k == 0:
            self.stall()
        else:
            self.take_step(self.line.lengths[k], self.line.values[k])
        return 0

    cdef int take_step(self, double length, double value) except -1 nogil:
        # A function that returns its gradient with its value has only the last one at hand.
        cdef bint has_slopes = self.calls_user_code and length == self.abreast(self.n_abreast - 1)
        self.heading.place(length, &self.trial[0])
        if has_slopes:
            self.ask_jac(&self.trial[0])
        cdef bint is_short = self.heading.is_near(&self.trial[0], self.tol)
        cdef bint is_still = self.heading.is_near(&self.trial[0], 1e-5)
        self.heading.move(&self.trial[0])
        self.trail[self.n_steps % self.trail.shape[0]] = self.value
        self.value, self.n_steps, self.is_measuring = value, self.n_steps + 1, True
        self.needs_value = self.calls_user_code and not has_slopes
        if self.n_steps >= self.most_steps or self.is_hopeless():
            self.finished, self.has_settled = True, is_still
        elif is_short:
            self.n_stalls += 1
        elif self.line.count < 6 + self.n_abreast:
            # Only a step that was easily found shows that the slopes are still good.
            self.n_stalls = 0
        if has_slopes and not self.finished:
            self.set_out()
        return 0

    cdef int ask_jac(self, const double* point) except -1 nogil:
        with gil:
            d = self.space.dim
            gradient = self.jac(np.array(<double[:self.space.dim]> <double*> point))
            with np.errstate(all="ignore"):
                slopes = gradient * np.asarray(self.heading.width)[:d]
            np.asarray(self.heading.slopes)[:d] = np.where(np.abs(slopes) < 1e300, slopes, 0)
        return 0

    cdef void set_out(self) noexcept nogil:
        """Begin a line search with the slopes just measured."""
        self.heading.learn()
        self.line.begin(self.value, self.heading.aim(self.stride))
        self.length = min(1, 0.5 / self.heading.reach()) if self.heading.curvature.count else 1
        self.is_measuring = False
        # Without a slope to follow, there may still be a bound to land on.
        self.heading.place(0, &self.trial[0])
        if self.heading.curvature.count and -self.line.slope < self.enough:
            self.finished = True
        elif self.n_stalls >= 2 or not (
            self.line.slope < 0 or not self.heading.is_near(&self.trial[0], 0)
        ):
            self.stall()

    cdef bint is_hopeless(self) noexcept nogil:
        cdef Py_ssize_t window = self.trail.shape[0]
        cdef double pace = self.trail[self.n_steps % window] - self.value
        return self.n_steps >= window and pace < self.patience * (self.value - self.rival)

    cdef void stall(self) noexcept nogil:
        """Forward differences go first, then central ones, then narrower widths."""
        self.is_measuring, self.needs_value, self.n_stalls = True, self.calls_user_code, 0
        if self.enough > 0:
            self.finished = True
        elif self.differences.n_sides == 1 and not self.calls_user_code:
            self.differences.n_sides = 2
        elif self.n_zooms < MOST_ZOOMS and self.heading.zoom():
            self.n_zooms += 1
            self.differences.start_over()
            self.heading.begin(&self.heading.x[0])
        else:
            # Neither a plateau nor the brink of overflow is a minimum.
            self.finished = True
            self.has_settled = self.heading.unit > 0 and fabs(self.value) < 1e290
