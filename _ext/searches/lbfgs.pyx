"""L-BFGS [Nocedal1980] within bounds, with its gradients in batches.

Unlike L-BFGS-B [Byrd1995] it seeks no Cauchy point: steps are projected onto the box, and
variables that the gradient presses against a bound are held. Its line search needs only values.
"""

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

cdef class LBFGS(Search):
    """It measures the gradient, searches along a line, and so on. Integers stay as they are.

    Parameters
    ----------
    jac
        None, or a function that gives the gradient at a point.
    patience, window, rival
        It gives up once `window` steps gain less than this share of its distance to the rival.
    precision
        A line search ends when another trial promises less than this share of its gain.
    n_parallel
        How many points a line search tries at once, for workers that would be idle.

    With `enough` above 0 the descent is rough, and ends when a step promises less than that.
    """

    def __init__(
        self,
        SearchDirection direction not None,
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
        Py_ssize_t n_parallel=1,
    ):
        cdef Space space = direction.space
        cdef Py_ssize_t d = space.dim
        super().__init__(space, max(min(2 * d + 1, MAX_BATCH), n_parallel))
        self.jac = jac
        self.calls_user_code = jac is not None
        self.needs_gil = jac is not None
        self.tol = tol
        self.patience = patience
        self.most_steps = most_steps
        self.precision = precision
        self.n_parallel = n_parallel
        self.direction = self.keep("direction", direction)
        self.line_search = self.keep("line_search", LineSearch())
        self.differences = self.keep("differences", FiniteDifferences(space))
        self.trail = self.keep("trail", np.zeros(window))
        self.trial = as_rows(start)
        self.keep_attributes(("value", "length", "stride", "rival", "enough"))
        self.keep_attributes(("n_steps", "n_stalls", "n_zooms"), (0, 2**62))
        self.keep_attributes(("is_measuring", "needs_value", "has_settled", "has_trials"))
        self.begin(&self.trial[0], stride, rival)

    def findings(self):
        if not self.has_settled:
            return None
        with np.errstate(over="ignore"):
            d = self.space.dim
            return {"jac": np.divide(self.direction.gradient[:d], self.direction.width[:d])}

    cdef void begin(self, const double* start, double stride, double rival) noexcept nogil:
        """`stride` is the length of the first step, in widths. A short one stays in its basin."""
        self.direction.begin(start)
        self.differences.start_over()
        self.stride = stride
        self.rival = rival
        self.value = INFINITY
        self.n_steps = 0
        self.n_stalls = 0
        self.n_zooms = 0
        self.is_measuring = True
        self.needs_value = True
        self.finished = False
        self.has_settled = False

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t k
        cdef Py_ssize_t first = self.needs_value
        cdef Py_ssize_t count = first
        self.has_trials = False
        if not self.is_measuring:
            self.n_chosen = self.n_parallel
            for k in range(self.n_parallel):
                self.direction.place(self.trial_length(k), &self.points[k, 0])
            return 0
        count += 0 if self.calls_user_code else self.differences.n_missing()
        self.n_chosen = max(min(count, self.points.shape[0]), 1)
        for k in range(self.n_chosen):
            memcpy(&self.points[k, 0], &self.direction.x[0], self.space.stride * sizeof(double))
            if first <= k < count:
                self.differences.vary(k - first, &self.points[k, 0], &self.direction.width[0])
        return 0

    cdef inline double trial_length(self, Py_ssize_t k) noexcept nogil:
        """The length to try, then half of it, twice it, a quarter of it, and so on."""
        return ldexp(self.length, -((k + 1) // 2) if k % 2 else k // 2)

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        cdef Py_ssize_t n_steps = self.n_steps
        if self.is_measuring:
            self.accept_neighbors(values)
        else:
            self.accept_trials(values)
        self.is_mid_iteration = self.n_steps == n_steps and not self.finished
        return 0

    cdef int accept_neighbors(self, const double* values) except -1 nogil:
        cdef Py_ssize_t k
        if self.needs_value:
            self.value = values[0]
        if not fabs(self.value) < INFINITY:
            self.finished = True
            return 0
        if self.calls_user_code:
            self.ask_jac(&self.direction.x[0])
        else:
            for k in range(self.needs_value, self.n_chosen):
                self.differences.add(values[k])
            if self.differences.n_missing() == 0:
                if self.differences.coarsen_if_rounded(self.value):
                    self.needs_value = False
                    return 0
                self.differences.finish(self.value, &self.direction.gradient[0])
        self.needs_value = False
        if self.differences.n_known == 0:
            self.begin_line_search()
        return 0

    cdef int accept_trials(self, const double* values) except -1 nogil:
        cdef Py_ssize_t k
        cdef double length
        # After an error in `jac` the same batch comes again.
        for k in range(0 if self.has_trials else self.n_parallel):
            self.line_search.add(self.trial_length(k), values[k])
        self.has_trials = True
        k = self.line_search.lowest
        length = self.line_search.next_length(self.precision)
        self.direction.place(length, &self.trial[0])
        if (
            length * self.direction.reach() > 0
            and -length * self.line_search.slope > 2 * DBL_EPSILON * fabs(self.value)
            and self.line_search.count <= MOST_ROUNDS + 2 * self.n_parallel
            and not self.direction.is_near(&self.trial[0], 0.01 * self.tol)
        ):
            self.length = length
        elif k == 0:
            self.stall()
        else:
            self.take_step(self.line_search.lengths[k], self.line_search.values[k])
        return 0

    cdef int take_step(self, double length, double value) except -1 nogil:
        # A function that returns its gradient with its value has only the last one at hand.
        cdef double last_tried = self.trial_length(self.n_parallel - 1)
        cdef bint has_gradient = self.calls_user_code and length == last_tried
        self.direction.place(length, &self.trial[0])
        if has_gradient:
            self.ask_jac(&self.trial[0])
        cdef bint is_short = self.direction.is_near(&self.trial[0], self.tol)
        cdef bint is_still = self.direction.is_near(&self.trial[0], 1e-5)
        self.direction.move(&self.trial[0])
        self.trail[self.n_steps % self.trail.shape[0]] = self.value
        self.value = value
        self.n_steps = self.n_steps + 1
        self.is_measuring = True
        self.needs_value = self.calls_user_code and not has_gradient
        if self.n_steps >= self.most_steps or self.is_hopeless():
            self.finished = True
            self.has_settled = is_still
        elif is_short:
            self.n_stalls += 1
        elif self.line_search.count < 6 + self.n_parallel:
            # Only a step that was easily found shows that the gradient is still good.
            self.n_stalls = 0
        if has_gradient and not self.finished:
            self.begin_line_search()
        return 0

    cdef int ask_jac(self, const double* point) except -1 nogil:
        with gil:
            d = self.space.dim
            gradient = self.jac(np.array(<double[:self.space.dim]> <double*> point))
            with np.errstate(all="ignore"):
                scaled = gradient * np.asarray(self.direction.width)[:d]
            np.asarray(self.direction.gradient)[:d] = np.where(np.abs(scaled) < 1e300, scaled, 0)
        return 0

    cdef void begin_line_search(self) noexcept nogil:
        """Begin a line search with the gradient just measured."""
        self.direction.learn()
        self.line_search.begin(self.value, self.direction.aim(self.stride))
        cdef bint has_curvature = self.direction.inverse_hessian.count > 0
        self.length = min(1, 0.5 / self.direction.reach()) if has_curvature else 1
        self.is_measuring = False
        # Without a slope to follow, there may still be a bound to land on.
        self.direction.place(0, &self.trial[0])
        if has_curvature and -self.line_search.slope < self.enough:
            self.finished = True
        elif self.n_stalls >= 2 or not (
            self.line_search.slope < 0 or not self.direction.is_near(&self.trial[0], 0)
        ):
            self.stall()

    cdef bint is_hopeless(self) noexcept nogil:
        cdef Py_ssize_t window = self.trail.shape[0]
        cdef double pace = self.trail[self.n_steps % window] - self.value
        return self.n_steps >= window and pace < self.patience * (self.value - self.rival)

    cdef void stall(self) noexcept nogil:
        """Forward differences go first, then central ones, then narrower widths."""
        self.is_measuring = True
        self.needs_value = self.calls_user_code
        self.n_stalls = 0
        if self.enough > 0:
            self.finished = True
        elif self.differences.n_sides == 1 and not self.calls_user_code:
            self.differences.n_sides = 2
        elif self.n_zooms < MOST_ZOOMS and self.direction.zoom():
            self.n_zooms += 1
            self.differences.start_over()
            self.direction.begin(&self.direction.x[0])
        else:
            # Neither a plateau nor the brink of overflow is a minimum.
            self.finished = True
            self.has_settled = self.direction.unit > 0 and fabs(self.value) < 1e290
