"""A short descent over the parts that a point has.

The fields of a part act at very unlike scales, such as a tone's frequency and its amplitude. So it
first measures the curvature along each variable, and gives L-BFGS the units that make them equal.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, sqrt

from pyswarmkit._ext.engine.space cimport clip

# The step that measures curvature, as a share of the range.
cdef double PROBE = 1e-4
# The same under noise, where it must be long enough to show above that.
cdef double NOISY_PROBE = 1e-2
# No variable's unit is less than this share of its range, and no first step is longer.
cdef double SMALLEST_UNIT = 1e-3
cdef double LONGEST_STRIDE = 0.3


cdef class PartDescent(Stateful):
    """`select` the variables, set the limits, and `begin`.

    It ends when its last two steps have gained less than `floor`, or less than the share
    `patience` of its distance from `rival`: then it is either hopeless or far ahead. If it
    `is_noisy`, it probes anew for each step, in place of L-BFGS's own tiny differences.
    """

    def __init__(self, PartLayout layout not None, LBFGS lbfgs not None):
        cdef Py_ssize_t dim = layout.space.dim
        self.layout = layout
        self.lbfgs = self.keep("lbfgs", lbfgs)
        self.moving = self.keep("moving", np.zeros(dim, dtype=np.intp), (0, dim - 1))
        self.offsets, self.probed = self.keep("probes", np.zeros((2, 2 * dim)))
        self.trail = self.keep("trail", np.zeros(3))
        self.keep_attributes(("n_moving",), (0, dim - layout.space.n_integers))
        self.keep_attributes(("n_probed",), (0, 2 * dim))
        self.keep_attributes(("rival", "patience", "floor", "is_noisy", "finished"))

    def load(self, state, prefix=""):
        super().load(state, prefix)
        self.lbfgs.differences.vary_only(&self.moving[0], self.n_moving)

    cdef void select(self, const double* x, const Group* group, Py_ssize_t place) noexcept:
        """The real fields of one part, or if `place` is -1 all real variables that `x` has."""
        cdef Py_ssize_t k
        self.n_moving = 0
        if place >= 0:
            self.select_columns(group.start + place * group.width, group.width)
            return
        for k in range(self.layout.n_groups):
            group = self.layout.groups + k
            self.select_columns(group.start, self.layout.count(x, group) * group.width)
        for k in range(self.layout.shared.shape[0]):
            self.select_columns(self.layout.shared[k], 1)

    cdef void select_columns(self, Py_ssize_t start, Py_ssize_t count) noexcept:
        cdef Py_ssize_t column
        for column in range(start, start + count):
            if not self.layout.space.is_integer[column]:
                self.moving[self.n_moving] = column
                self.n_moving += 1

    cdef void begin(self, const double* x, double value) noexcept:
        self.lbfgs.differences.vary_only(&self.moving[0], self.n_moving)
        self.lbfgs.begin(x, LONGEST_STRIDE, INFINITY)
        self.lbfgs.value = value
        self.trail[:] = value
        self.n_probed = 0
        self.finished = self.n_moving == 0 or not fabs(value) < INFINITY

    cdef Py_ssize_t propose(self, double[:, ::1] rows) except -1:
        """Write the next points, and return how many."""
        cdef Py_ssize_t k, count = min(2 * self.n_moving - self.n_probed, rows.shape[0])
        if count <= 0:
            self.lbfgs.propose()
            for k in range(self.lbfgs.n_chosen):
                self.layout.copy(&rows[k, 0], &self.lbfgs.points[k, 0])
            return self.lbfgs.n_chosen
        for k in range(count):
            self.layout.copy(&rows[k, 0], &self.lbfgs.direction.x[0])
            self.probe(self.n_probed + k, &rows[k, 0])
        return count

    cdef void probe(self, Py_ssize_t k, double* row) noexcept:
        """Two probes go along each variable."""
        cdef Py_ssize_t column = self.moving[k // 2]
        cdef double x = row[column]
        cdef double span = self.layout.span[column]
        cdef double lower = self.layout.space.lower[column]
        cdef double upper = self.layout.space.upper[column]
        cdef double step = (1 if k % 2 else -1) * (NOISY_PROBE if self.is_noisy else PROBE) * span
        # Near a bound both probes lie on the other side.
        if not lower <= x + step <= upper:
            step *= -2
        row[column] = clip(x + step, lower, upper)
        self.offsets[k] = (row[column] - x) / span

    cdef int accept(self, const double* values, Py_ssize_t count) except -1:
        cdef Py_ssize_t k, n_steps = self.lbfgs.n_steps
        if self.n_probed < 2 * self.n_moving:
            for k in range(count):
                self.probed[self.n_probed + k] = values[k]
            self.n_probed += count
            if self.n_probed == 2 * self.n_moving:
                self.scale()
        else:
            self.lbfgs.accept(values, values)
        if self.lbfgs.n_steps > n_steps:
            self.finished = self.is_too_slow()
            if self.is_noisy:
                self.n_probed = 0
                self.lbfgs.direction.begin(&self.lbfgs.direction.x[0])
        # When a line search fails, L-BFGS turns to central differences, at twice the cost.
        if self.lbfgs.differences.n_sides == 2 and (self.floor > 0 or self.is_noisy):
            self.finished = True
        self.finished |= self.lbfgs.finished
        return 0

    cdef void scale(self) noexcept:
        """From the probes, give L-BFGS its units, its first gradient and Newton's first stride."""
        cdef Py_ssize_t k, column
        cdef double[2] slopes
        cdef double gradient, curvature, unit
        cdef double flattest = INFINITY
        cdef double stride = 0
        cdef double* gradients = &self.lbfgs.direction.gradient[0]
        cdef double* units = &self.lbfgs.direction.width[0]
        self.lbfgs.direction.gradient[:] = 0
        for k in range(self.n_moving):
            slopes[0] = (self.probed[2 * k] - self.lbfgs.value) / self.offsets[2 * k]
            slopes[1] = (self.probed[2 * k + 1] - self.lbfgs.value) / self.offsets[2 * k + 1]
            curvature = 2 * (slopes[1] - slopes[0])
            curvature /= self.offsets[2 * k + 1] - self.offsets[2 * k]
            gradient = slopes[0] - curvature * self.offsets[2 * k] / 2
            if not fabs(gradient) < INFINITY:
                gradient = slopes[0] if fabs(slopes[0]) < INFINITY else slopes[1]
                gradient = gradient if fabs(gradient) < INFINITY else 0
                curvature = 0
            # Where the slope outweighs the curvature, the longest stride stands in for it.
            curvature = max(fabs(curvature), fabs(gradient) / LONGEST_STRIDE)
            gradients[self.moving[k]] = gradient
            units[self.moving[k]] = curvature
            if curvature > 0:
                flattest = min(flattest, curvature)
        for k in range(self.n_moving):
            column = self.moving[k]
            curvature = units[column]
            unit = max(sqrt(flattest / curvature), SMALLEST_UNIT) if curvature > 0 else 1
            if curvature > 0:
                stride += (gradients[column] / curvature / unit) ** 2
            units[column] = unit * self.layout.span[column]
            gradients[column] *= unit
        self.lbfgs.stride = sqrt(stride)
        self.lbfgs.needs_value = False
        self.lbfgs.begin_line_search()

    cdef bint is_too_slow(self) noexcept:
        cdef double value = self.lbfgs.value
        self.trail[self.lbfgs.n_steps % 3] = value
        cdef double gain = self.trail[(self.lbfgs.n_steps + 1) % 3] - value
        return gain < max(self.floor, self.patience * fabs(value - self.rival))
