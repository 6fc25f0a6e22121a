"""The moves of a discrete search: flips, swaps and steps; reversals, insertions and exchanges.

Here an order lists its items, where the engine's points hold each item's place.
"""

import numpy as np

from libc.math cimport exp, fabs, floor, log
from libc.string cimport memcpy, memmove

from pyswarmkit._ext.engine.space cimport clip

# Where a quarter of the changes would help, these find one nine times in ten.
cdef Py_ssize_t N_HELPING_DRAWS = 8


cdef class Moves:
    """Draws moves of the integer variables from the point that it was told to `start_from`.

    `orders` has rows of (first column, length). Steps reach up to `width`.
    """

    def __init__(
        self, Space space not None, is_unordered, orders, width, Polytope polytope,
        Random random not None,
    ):
        is_integer = np.asarray(space.is_integer) == 1
        order_of = np.full(space.dim, -1, np.intp)
        for k, (first, length) in enumerate(orders):
            order_of[first:first + length] = k
        self.space = space
        self.random = random
        self.polytope = polytope
        self.order_of = order_of
        self.orders = np.array(orders, dtype=np.intp).reshape(-1, 2)
        self.is_unordered = (is_unordered & (order_of < 0)).astype(np.uint8)
        self.unordered = np.flatnonzero(self.is_unordered)
        self.ordered = np.flatnonzero(is_integer & ~is_unordered)
        self.in_orders = np.flatnonzero(order_of >= 0)
        self.low_first = np.array(self.unordered)
        self.lower = np.ceil(space.lower)
        self.upper = np.floor(space.upper)
        self.width = np.array(width)
        self.margins, self.trial_margins = np.zeros((2, polytope.n_rows if polytope else 1))

    def weights(self):
        """For each kind of move, how many variables it applies to."""
        n_unordered = self.unordered.shape[0]
        n_placed = self.in_orders.shape[0]
        counts = [n_unordered, n_unordered * (n_unordered > 1), self.ordered.shape[0]]
        return np.array(counts + 3 * [n_placed], dtype=np.float64)

    cdef void start_from(self, const double* x) noexcept nogil:
        """Variables at their lowest value are listed first, as a mask may have few of either."""
        cdef Py_ssize_t k, j, last = self.unordered.shape[0] - 1
        self.x = x
        self.n_low = 0
        for k in range(self.unordered.shape[0]):
            j = self.unordered[k]
            if x[j] == self.lower[j]:
                self.low_first[self.n_low] = j
                self.n_low += 1
            else:
                self.low_first[last] = j
                last -= 1
        if self.polytope is not None:
            self.polytope.measure(x, &self.margins[0])

    cdef void draw(self, Py_ssize_t kind, Move* move) noexcept nogil:
        cdef Py_ssize_t i, j, length
        cdef double step
        move.kind = kind
        move.count = 0
        move.i = 0
        move.j = 0
        move.lack = 0
        if kind >= REVERSE:
            j = self.any_of(self.in_orders)
            move.order = self.order_of[j]
            i = j - self.orders[move.order, 0]
            length = self.orders[move.order, 1]
            j = (i + 1 + self.random.below(length - 1)) % length
            move.i, move.j = (i, j) if kind == INSERT else (min(i, j), max(i, j))
            return
        if kind == STEP:
            j = self.any_of(self.ordered)
            # The cube favours single steps, and leaves every scale a chance.
            step = floor(exp(log(1 + self.width[j]) * self.random.uniform() ** 3))
            if self.x[j] == self.upper[j] or (self.x[j] > self.lower[j] and self.random.below(2)):
                step = -step
            change(move, j, clip(self.x[j] + step, self.lower[j], self.upper[j]))
        elif kind == FLIP:
            j = self.any_of(self.unordered)
            change(move, j, self.another_value(j))
        else:
            j = self.any_unordered(False)
            i = self.any_unordered(True) if self.width[j] < 2 else self.any_of(self.unordered)
            if self.lower[i] == self.lower[j] and self.upper[i] == self.upper[j] and (
                self.x[i] != self.x[j]
            ):
                change(move, i, self.x[j])
                change(move, j, self.x[i])
            else:
                change(move, i, self.another_value(i))
                change(move, j, self.another_value(j))
        if self.polytope is not None and not self.polytope.has_reals:
            self.compensate(move)

    cdef Py_ssize_t any_of(self, Py_ssize_t[::1] columns) noexcept nogil:
        return columns[self.random.below(columns.shape[0])]

    cdef Py_ssize_t any_unordered(self, bint is_low) noexcept nogil:
        cdef Py_ssize_t n_others = self.unordered.shape[0] - self.n_low
        if n_others == 0 or (is_low and self.n_low > 0):
            return self.low_first[self.random.below(self.n_low)]
        return self.low_first[self.n_low + self.random.below(n_others)]

    cdef double another_value(self, Py_ssize_t j) noexcept nogil:
        cdef double value = self.lower[j] + self.random.below(
            <Py_ssize_t> (self.upper[j] - self.lower[j])
        )
        return value + (value >= self.x[j])

    cdef void compensate(self, Move* move) noexcept nogil:
        """Add changes until the move meets the linear constraints, or note what it lacks."""
        cdef Py_ssize_t k, j
        cdef double* margins = &self.trial_margins[0]
        memcpy(margins, &self.margins[0], self.margins.shape[0] * sizeof(double))
        for k in range(MOST_CHANGES):
            if k == move.count and (move.lack == 0 or not (self.help(move) or self.relieve(move))):
                return
            j = move.columns[k]
            self.polytope.shift(margins, j, move.values[k] - self.x[j])
            move.lack = self.polytope.lack_after(margins, 0, 0)

    cdef bint help(self, Move* move) noexcept nogil:
        """Add a random change that brings the constraints nearer, if a few draws find one."""
        cdef Py_ssize_t j, n_ordered = self.ordered.shape[0]
        cdef double value, stride = move.values[0] - self.x[move.columns[0]]
        for _ in range(N_HELPING_DRAWS):
            if self.random.below(n_ordered + self.unordered.shape[0]) < n_ordered:
                j = self.any_of(self.ordered)
                value = (stride if self.random.below(2) else 1) * (2 * self.random.below(2) - 1)
                value = clip(self.x[j] + value, self.lower[j], self.upper[j])
            else:
                j = self.any_unordered(self.random.below(2))
                value = self.another_value(j)
            if self.polytope.lack_after(&self.trial_margins[0], j, value - self.x[j]) < move.lack:
                if change(move, j, value):
                    return True
        return False

    cdef bint relieve(self, Move* move) noexcept nogil:
        """Add the best unit step for the row that is missed most, even if it passes the lack on
        to another: an ejection chain, as an assignment needs."""
        cdef const double* margins = &self.trial_margins[0]
        cdef Py_ssize_t i, j
        cdef Py_ssize_t row = 0
        cdef Py_ssize_t best = -1
        cdef Py_ssize_t n_tied = 0
        cdef double miss, step, after
        cdef double worst = 0
        cdef double least = move.lack
        cdef double value = 0
        for i in range(self.polytope.n_rows):
            miss = fabs(margins[i]) if self.polytope.is_equality[i] else -margins[i]
            if miss > worst:
                row = i
                worst = miss
        for j in range(self.space.dim):
            step = 1 if self.polytope.normals[row, j] * margins[row] < 0 else -1
            if self.polytope.normals[row, j] == 0 or changes(move, j):
                continue
            if self.lower[j] <= self.x[j] + step <= self.upper[j]:
                after = self.polytope.lack_after(margins, j, step)
                n_tied = 1 if after < least else n_tied + (after == least)
                if after <= least and self.random.below(n_tied) == 0:
                    best = j
                    value = self.x[j] + step
                    least = after
        return best >= 0 and change(move, best, value)

    cdef void apply(self, const Move* move, double* x) noexcept nogil:
        cdef Py_ssize_t k
        cdef Py_ssize_t i = move.i
        cdef Py_ssize_t j = move.j
        cdef double item
        if move.kind < REVERSE:
            for k in range(move.count):
                x[move.columns[k]] = move.values[k]
            return
        x += self.orders[move.order, 0]
        if move.kind == INSERT:
            item = x[i]
            if i < j:
                memmove(x + i, x + i + 1, (j - i) * sizeof(double))
            else:
                memmove(x + j + 1, x + j, (i - j) * sizeof(double))
            x[j] = item
        else:
            for k in range((j - i + 1) // 2 if move.kind == REVERSE else 1):
                x[i + k], x[j - k] = x[j - k], x[i + k]

    cdef void scatter(self, double* x) noexcept nogil:
        """Draw each integer variable anew, within its width of where it is."""
        cdef Py_ssize_t j, k
        cdef double low, high
        for j in range(self.space.dim):
            if self.order_of[j] >= 0:
                k = self.orders[self.order_of[j], 0]
                k += self.random.below(j - k + 1)
                x[j], x[k] = x[k], x[j]
            elif self.space.is_integer[j]:
                low = max(self.lower[j], x[j] - floor(self.width[j]))
                high = min(self.upper[j], x[j] + floor(self.width[j]))
                x[j] = min(floor(self.random.between(low, high + 1)), high)

    cdef void invert_orders(self, const double* source, double* target) noexcept nogil:
        """Copy a point, turning the places of items into the items at places, or back."""
        cdef Py_ssize_t k, j, first, last
        memcpy(target, source, self.space.dim * sizeof(double))
        for k in range(self.orders.shape[0]):
            first = self.orders[k, 0]
            last = self.orders[k, 1] - 1
            for j in range(last + 1):
                target[first + <Py_ssize_t> clip(source[first + j], 0, last)] = j


cdef inline bint changes(const Move* move, Py_ssize_t column) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(move.count):
        if move.columns[k] == column:
            return True
    return False


cdef bint change(Move* move, Py_ssize_t column, double value) noexcept nogil:
    """Add a change to the move, unless it changes that variable already."""
    if changes(move, column):
        return False
    move.columns[move.count] = column
    move.values[move.count] = value
    move.count += 1
    return True
