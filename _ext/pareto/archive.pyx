"""The bounded archive of non-dominated points, with hypervolume selection.

As in SMS-EMOA [Beume2007], the point that contributes least hypervolume leaves. Here the extreme
points always stay, and beyond two objectives contributions are estimated and dominance is slightly
widened, as in alpha-domination [Ikeda2001].
"""

import numpy as np

from pyswarmkit._ext.engine.state import checked
from pyswarmkit._ext.pareto.hypervolume_estimate import HypervolumeEstimate
from pyswarmkit._ext.pareto.hypervolume import ExactHypervolume
from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove

from pyswarmkit._ext.engine.space cimport clip
from pyswarmkit._ext.pareto.hypervolume cimport REFERENCE

MOST_OBJECTIVES = 64
# A new normalization means casting all rays again, so it may lag by this share of its span.
cdef double LOOSEST_FIT = 0.05
cdef double TILT = 2e-3


cdef inline double tilt_of(const double* scaled, Py_ssize_t width) noexcept nogil:
    """What is added to each objective before points are compared.

    A point that is far worse in one objective and better by a trifle in another then counts as
    dominated. Such outliers would otherwise stay for ever, and stretch the ranges. With two
    objectives there is at most one at each end, and the exact volume is blind to the stretch.
    """
    cdef Py_ssize_t j
    cdef double total = 0
    for j in range(width):
        total += clip(scaled[j], -1, 2)
    return TILT * total if width > 2 else 0


cdef class Archive(Stateful):
    """At most `capacity` points. When it is full, the one that adds the least hypervolume leaves.

    The `extremes` stay. `gained` sums the gains in hypervolume, each in the normalization of
    its time. `width` is 0 until the number of objectives is known.
    """

    def __init__(self, Py_ssize_t capacity, Py_ssize_t dim):
        self.capacity = capacity
        self.dim = dim
        self.x = self.keep("x", zero_rows(capacity, max(dim, 1)))
        self.contributions = np.zeros(capacity + 1)
        self.beaten = np.zeros(capacity, np.intp)
        self.keep_attributes(("count",), (0, capacity))
        self.keep_attributes(("gained", "width"))

    cpdef open(self, Py_ssize_t width):
        """Make room for `width` objectives, unless that is done."""
        if self.width:
            return
        if not 2 <= width <= MOST_OBJECTIVES:
            raise ValueError(f"an archive cannot hold {width} objectives")
        self.values = self.keep("values", np.zeros((self.capacity, width)))
        scaled = self.keep("scaled", np.zeros((self.capacity + 1, width)))
        self.tilts = self.keep("tilts", np.zeros(self.capacity + 1))
        self.extremes = self.keep("extremes", ExtremePoints(self.capacity, width))
        self.normalization = self.keep("normalization", Normalization(width))
        measure = ExactHypervolume if width == 2 else HypervolumeEstimate
        self.hypervolume = self.keep("hypervolume", measure(scaled))
        self.scaled = scaled
        self.newcomer = np.zeros(width)
        self.width = width

    def load(self, state, prefix=""):
        width = checked(state, prefix + "width", np.array(0), (0, MOST_OBJECTIVES)).item()
        if width:
            self.open(width)
        super().load(state, prefix)
        if self.count != (self.hypervolume.count if width else 0):
            raise ValueError(f"the stored {prefix}count is out of range")

    def copy(self):
        duplicate = Archive(self.capacity, self.dim)
        duplicate.load(self.state())
        return duplicate

    def members(self):
        """Their points and their values."""
        x = np.asarray(self.x)[:self.count, :self.dim].copy()
        return x, np.asarray(self.values)[:self.count].copy() if self.width else np.empty((0, 0))

    def add(self, x, values):
        """Offer each row of `x`, with its row of `values`."""
        cdef const double[:, ::1] rows = as_rows(x)
        cdef const double[:, ::1] table = np.ascontiguousarray(values, float)
        self.open(table.shape[1])
        if np.shape(x) != (len(table), self.dim) or table.shape[1] != self.width:
            raise ValueError("the points do not fit the archive")
        for i in range(rows.shape[0]):
            self.offer(&rows[i, 0], &table[i, 0])
        self.refit()

    def shrink(self, Py_ssize_t capacity):
        """Drop the members that contribute least, one by one, and then give each another chance."""
        if not 0 < capacity < self.count:
            return
        before = self.members()
        self.refit()
        self.extremes.make_room(capacity)
        while self.count > capacity:
            # A candidate beyond the reference point changes no contribution.
            self.newcomer[:] = 2
            self.stage()
            self.weigh()
            self.contributions[self.count] = INFINITY
            self.remove(self.least_contributor())
        self.capacity = capacity
        # With fewer members than objectives the normalization would collapse.
        for _ in range(3 if capacity >= self.width else 0):
            self.add(*before)

    cdef double offer(self, const double* x, const double* values) noexcept nogil:
        """Take a point if that improves the front, and return by how much."""
        cdef Py_ssize_t k, row
        self.normalization.scale(values, &self.newcomer[0])
        if self.is_dominated(&self.newcomer[0], tilt_of(&self.newcomer[0], self.width)):
            return 0
        cdef double lead = self.stage()
        cdef double before = self.hypervolume.total()
        if self.n_beaten == 0 and self.count == self.capacity:
            self.weigh()
            self.beaten[0] = self.least_contributor()
            if self.beaten[0] == self.count:
                return 0
            self.n_beaten = 1
        if self.n_beaten == 1 and self.hypervolume.supersede(self.beaten[0]):
            row = self.beaten[0]
            self.extremes.add(self.count)
            self.move(self.count, row)
        else:
            for k in reversed(range(self.n_beaten)):
                self.remove(self.beaten[k])
            row = self.count
            self.enroll()
        memcpy(&self.x[row, 0], x, self.x.shape[1] * sizeof(double))
        memcpy(&self.values[row, 0], values, self.width * sizeof(double))
        cdef double gain = min(self.hypervolume.total() - before, 1.0)
        for k in range(self.width):
            if not -0.5 < self.newcomer[k] < REFERENCE:
                # The volume does not reach this far, so the gain is that of a strip at its edge.
                gain += (REFERENCE - 1) * min(lead, 1.0)
                self.refit()
                break
        self.gained += gain
        return max(gain, 0.0)

    cdef void refit(self) noexcept nogil:
        """Move the normalization, if the members have moved away from it."""
        cdef Py_ssize_t i, count
        if self.count == 0:
            return
        self.normalization.forget()
        for i in range(self.count):
            self.normalization.cover(&self.values[i, 0])
        if self.normalization.misfit() < (0.01 if self.width == 2 else LOOSEST_FIT):
            return
        self.normalization.fit()
        self.hypervolume.clear()
        count = self.count
        self.count = 0
        for i in range(count):
            self.normalization.scale(&self.values[i, 0], &self.newcomer[0])
            self.enroll()

    cdef Py_ssize_t pick(self, Random random, double end_share) noexcept nogil:
        """A random member, or in a share of the cases one at an end of the front."""
        if random.uniform() < end_share and self.extremes.count > 0:
            return self.extremes.holders[random.below(self.extremes.count)]
        return random.below(self.count)

    cdef Py_ssize_t nearest(self, Py_ssize_t member, Py_ssize_t start, Py_ssize_t n) noexcept nogil:
        """The nearest other member among the `n` from `start` on."""
        cdef Py_ssize_t j, _
        cdef Py_ssize_t other = start
        cdef Py_ssize_t found = member
        cdef double least = INFINITY, distance
        for _ in range(min(n, self.count)):
            distance = 0
            for j in range(self.width):
                distance += (self.scaled[other, j] - self.scaled[member, j]) ** 2
            if distance < least and other != member:
                least = distance
                found = other
            other = other + 1 if other + 1 < self.count else 0
        return found

    cdef bint is_dominated(self, const double* scaled, double tilt) noexcept nogil:
        """If it is not, `beaten` lists the members that it dominates."""
        cdef Py_ssize_t i, j, width = self.width
        cdef const double* member = &self.scaled[0, 0]
        cdef double least, most, gap
        self.n_beaten = 0
        for i in range(self.count):
            least = most = scaled[0] - member[0]
            for j in range(1, width):
                gap = scaled[j] - member[j]
                least = min(least, gap)
                most = max(most, gap)
            if least >= self.tilts[i] - tilt:
                return True
            if most <= self.tilts[i] - tilt:
                self.beaten[self.n_beaten] = i
                self.n_beaten += 1
            member += width
        return False

    cdef double stage(self) noexcept nogil:
        """Make the scaled `newcomer` the candidate. Return how far it would extend the front."""
        memcpy(&self.scaled[self.count, 0], &self.newcomer[0], self.width * sizeof(double))
        self.tilts[self.count] = tilt_of(&self.newcomer[0], self.width)
        return self.extremes.mark(self.count, &self.newcomer[0], self.tilts[self.count])

    cdef void enroll(self) noexcept nogil:
        self.stage()
        self.extremes.add(self.count)
        self.hypervolume.add()
        self.count += 1

    cdef void weigh(self) noexcept nogil:
        self.hypervolume.weigh(&self.contributions[0])
        self.extremes.spare(self.count, &self.contributions[0])

    cdef Py_ssize_t least_contributor(self) noexcept nogil:
        """Among the members and the candidate, which loses a tie."""
        cdef Py_ssize_t i, loser = self.count
        cdef double least = self.contributions[loser]
        for i in range(self.count):
            if self.contributions[i] < least:
                least = self.contributions[i]
                loser = i
        return loser

    cdef void remove(self, Py_ssize_t member) noexcept nogil:
        self.hypervolume.remove(member)
        self.count -= 1
        self.move(self.count, member)
        memmove(&self.x[member, 0], &self.x[self.count, 0], self.x.shape[1] * sizeof(double))
        memmove(&self.values[member, 0], &self.values[self.count, 0], self.width * sizeof(double))

    cdef void move(self, Py_ssize_t last, Py_ssize_t member) noexcept nogil:
        """Put the scaled form of the last row in the place of a member."""
        self.extremes.remove(member, last)
        memmove(&self.scaled[member, 0], &self.scaled[last, 0], self.width * sizeof(double))
        self.tilts[member] = self.tilts[last]
