"""Coordinate search from one point of the front.

It is a compass search [Kolda2003] with a step length for each variable, in which a trial succeeds
by dominance. Long random leaps join the steps, and a batch's successes are combined.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, exp, fabs, isnan
from libc.string cimport memcpy

from pyswarmkit._ext.engine.space cimport clip
from pyswarmkit._ext.pareto.normalization cimport share
from pyswarmkit._ext.pareto.steps cimport stepped

# Changes of the scaled objectives: worth a further effort, and a breakthrough.
cdef double NOTABLE = 1e-3
cdef double LARGE = 0.02
# As a share of the range, the shortest leap that is taken to have left its valley.
cdef double SHORTEST_LEAP = 0.03
# Trials for each variable: before another point gets its turn, and before hope is halved.
cdef Py_ssize_t PATIENCE = 5
cdef Py_ssize_t HOPE = 300


cdef class Solution(Stateful):
    """An evaluated point."""

    def __init__(self, Py_ssize_t dim, Py_ssize_t width):
        self.x = self.keep("x", np.zeros(dim))
        self.values = self.keep("values", np.zeros(width))
        self.violation = INFINITY
        self.keep_attributes(("violation",))

    cdef void take(self, const double* x, const double* values, double violation) noexcept nogil:
        memcpy(&self.x[0], x, self.x.shape[0] * sizeof(double))
        memcpy(&self.values[0], values, self.values.shape[0] * sizeof(double))
        self.violation = violation


cdef class CoordinateSearch(Stateful):
    """Trials change one variable of the `base`, and succeed if they dominate it.

    Effort spread over a whole front seldom leaves a local one. Spent on one point it does, and
    crossing then passes the gain on. The successes of a batch are merged into the next base, as
    in a fractional global best; that takes one slot of the next batch to verify.

    A trial is a step, whose length each variable learns, or a leap. Both are shares of a range.
    A variable whose steps change nothing notable has settled, and mostly leaps.

    The `push_share` of the searches from the archive ignore the constraints, to cross infeasible
    ground. One that ends there is pulled on to the nearest feasible point, with them in force.
    """

    def __init__(self, DecomposedSwarm swarm not None, double push_share):
        self.push_share = push_share
        cdef Py_ssize_t dim = swarm.space.dim
        cdef Py_ssize_t size = swarm.particles.count
        self.swarm = swarm
        self.random = swarm.random
        self.dim = dim
        self.gains = np.zeros(dim)
        self.base = self.keep("base", Solution(dim, swarm.width))
        self.winner = self.keep("winner", Solution(dim, swarm.width))
        self.steps = self.keep("steps", np.full(dim, 0.05), (-1, 1))
        self.is_settled = self.keep("is_settled", np.zeros(dim, np.uint8))
        self.takeoffs = self.keep("takeoffs", np.full(dim, NAN))
        self.tried = self.keep("tried", np.full(size, -1, np.intp), (-1, dim - 1))
        self.tried_steps = self.keep("tried_steps", np.zeros(size))
        self.is_leap = self.keep("is_leap", np.zeros(size, np.uint8))
        self.keep_attributes(("variable",), (0, dim - 1))
        self.keep_attributes(("merged_slot",), (-1, size - 1))
        self.keep_attributes(("patience", "n_stagnant", "is_merged", "ignores_constraints"))

    cdef double hope(self) noexcept nogil:
        """From 1 down to 0, as the trials since its last large gain mount up."""
        return 1 / (1 + (<double> self.n_stagnant / (HOPE * self.dim)) ** 2)

    cdef void prepare(self) noexcept nogil:
        """Choose the base for a batch."""
        cdef Py_ssize_t i
        self.merged_slot = -1
        self.tried[:] = -1
        if self.is_merged:
            return
        if self.patience <= 0:
            self.move_on()
        for i in range(self.swarm.archive.count):
            if self.gain(&self.swarm.archive.values[i, 0], 0) > 0:
                self.base.take(&self.swarm.archive.x[i, 0], &self.swarm.archive.values[i, 0], 0)

    cdef void move_on(self) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef bint was_pushed = self.ignores_constraints and self.push_share > 0
        self.ignores_constraints = False
        if was_pushed and 0 < self.base.violation < INFINITY:
            pass
        elif self.swarm.archive.count > 0 and self.random.uniform() < 0.9:
            i = self.swarm.archive.pick(self.random, 0.4)
            if self.push_share > 0:
                self.ignores_constraints = self.random.uniform() < self.push_share
            self.base.take(&self.swarm.archive.x[i, 0], &self.swarm.archive.values[i, 0], 0)
        else:
            i = self.random.below(self.swarm.particles.count)
            self.ignores_constraints = self.random.below(2)
            self.base.take(
                &self.swarm.particles.best_x[i, 0],
                &self.swarm.best_values[i, 0],
                self.swarm.particles.best_violation[i],
            )
        for j in range(self.dim):
            self.steps[j] = min(3 * fabs(self.steps[j]), 0.5)
        self.patience = PATIENCE * self.dim

    cdef void propose(self, Py_ssize_t slot, double* x) noexcept nogil:
        cdef Py_ssize_t j = (self.variable + 1) % self.dim
        cdef double step = self.steps[j], landing
        memcpy(x, &self.base.x[0], self.dim * sizeof(double))
        if self.is_merged and self.merged_slot < 0:
            self.merged_slot = slot
            return
        self.is_leap[slot] = self.random.uniform() < (0.9 if self.is_settled[j] else 0.4)
        if self.is_leap[slot]:
            step = self.leap()
            landing = x[j] + step * self.swarm.extent[j]
            if not self.swarm.space.lower[j] <= landing <= self.swarm.space.upper[j]:
                step = -step
        else:
            # Most steps fail, so the next is made ready for that.
            self.steps[j] *= -1 if self.is_settled[j] or fabs(step) < 1e-12 else -0.5
        self.variable = j
        self.tried[slot] = j
        self.tried_steps[slot] = step
        x[j] = stepped(self.swarm.space, j, x[j], step * self.swarm.extent[j])

    cdef double leap(self) noexcept nogil:
        """Ripples repeat, so half of the leaps copy how far some variable has come by its last
        one, or a whole fraction of that."""
        cdef Py_ssize_t _, j
        cdef double length = exp(-4 * self.random.uniform()), known
        for _ in range(3 * self.random.below(2)):
            j = self.random.below(self.dim)
            known = fabs(self.base.x[j] - self.takeoffs[j]) / self.swarm.extent[j]
            if known > SHORTEST_LEAP:
                length = known * self.random.between(0.98, 1.02)
                length /= 1 + self.random.below(1 + self.random.below(5))
                break
        return length if self.random.below(2) else -length

    cdef void learn(
        self, const double* rows, const double* table, const double* violations
    ) noexcept nogil:
        """Take the results of a batch, with one padded row and one row of values for each slot."""
        cdef Py_ssize_t j
        cdef Py_ssize_t slot = self.merged_slot
        cdef Py_ssize_t n_gains = 0
        cdef Py_ssize_t stride = self.swarm.space.stride
        cdef Py_ssize_t width = self.swarm.width
        cdef double gain, most = 0
        if self.is_merged:
            if slot < 0:
                return
            self.is_merged = False
            self.base.take(rows + slot * stride, table + slot * width, violations[slot])
            if self.gain(&self.winner.values[0], self.winner.violation) > 0:
                self.base.take(&self.winner.x[0], &self.winner.values[0], self.winner.violation)
                return
        self.gains[:] = 0
        for slot in range(self.tried.shape[0]):
            j = self.tried[slot]
            if j < 0:
                continue
            self.patience = self.patience - 1
            self.n_stagnant = self.n_stagnant + 1
            gain = self.gain(table + slot * width, violations[slot])
            if not self.is_leap[slot]:
                self.is_settled[j] = self.change(table + slot * width, violations[slot]) < NOTABLE
            if gain > self.gains[j]:
                n_gains += self.gains[j] == 0
                self.gains[j] = gain
                self.adopt(slot, rows[slot * stride + j])
            if gain > most:
                most = gain
                self.winner.take(rows + slot * stride, table + slot * width, violations[slot])
        if most > NOTABLE:
            self.patience = PATIENCE * self.dim
        if most > LARGE:
            self.n_stagnant = 0
        if n_gains == 1:
            self.base.take(&self.winner.x[0], &self.winner.values[0], self.winner.violation)
        self.is_merged = n_gains > 1

    cdef void adopt(self, Py_ssize_t slot, double value) noexcept nogil:
        cdef Py_ssize_t j = self.tried[slot]
        cdef double step = self.tried_steps[slot]
        if self.is_leap[slot] and fabs(step) > SHORTEST_LEAP:
            self.takeoffs[j] = value - step * self.swarm.extent[j]
        self.base.x[j] = value
        self.is_settled[j] = False
        self.steps[j] = clip(step * (0.03 if self.is_leap[slot] else 1.5), -0.5, 0.5)

    cdef double effective_violation(self, const double* values, double violation) noexcept nogil:
        """Some searches ignore the constraints, as the feasible front may lie beyond a barrier."""
        cdef bint has_values = violation < INFINITY and not isnan(values[0])
        return 0 if self.ignores_constraints and has_values else violation

    cdef double gain(self, const double* values, double violation) noexcept nogil:
        """The `change` of a point that is nearer to feasible than the base, or dominates it."""
        cdef Py_ssize_t j
        cdef double own = self.effective_violation(values, violation)
        cdef double other = self.effective_violation(&self.base.values[0], self.base.violation)
        if own > 0 or other > 0:
            return self.change(values, violation) if own < other else 0
        for j in range(self.swarm.width):
            if values[j] > self.base.values[j]:
                return 0
        return self.change(values, violation)

    cdef double change(self, const double* values, double violation) noexcept nogil:
        """How far a point is from the base: in violation, or else in scaled objectives."""
        cdef Py_ssize_t j
        cdef double own = self.effective_violation(values, violation)
        cdef double total = 0
        cdef double other = self.effective_violation(&self.base.values[0], self.base.violation)
        if own > 0 or other > 0:
            return 1 - min(own, other) / max(own, other) if max(own, other) < INFINITY else 1
        for j in range(self.swarm.width):
            total += share(
                fabs(values[j] / 2 - self.base.values[j] / 2), self.swarm.normalization.span[j]
            )
        return total
