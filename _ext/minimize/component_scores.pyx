"""FGBF [Kiranyaz2010] without a ``component_fun``: the scores of components are learned.

A move takes some components away and brings others, and should change the value by the difference
of their scores. Each evaluation corrects them by the least amount that makes it so, which is
Kaczmarz's method. What a component is depends on the move:

- for a flip or a swap, the value of one variable;
- for a reversal, two items being neighbors, as in a tour;
- for an insertion, one item coming before another, as in a schedule;
- for an exchange, an item being at a place, as in an assignment.
"""

import numpy as np

from libc.math cimport INFINITY, fabs

from pyswarmkit._ext.engine.space cimport clip
from pyswarmkit._ext.minimize.moves cimport EXCHANGE, INSERT, MOST_CHANGES, REVERSE

# With more components than this, some share a score.
cdef Py_ssize_t MOST_SCORES = 2**20
# A penalty or a failure must not swamp the scores, so errors count up to this many typical ones.
cdef double LARGEST_ERROR = 10


cdef class LearnedScores(Stateful):
    """`starts` has the place in `scores` of each variable's components, or of each order's.

    Each particle has the `terms` of its last move: twice a component's place, plus 1 if it is lost.
    """

    def __init__(self, Moves moves not None, Py_ssize_t n_particles):
        n = moves.space.dim
        n_values = np.asarray(moves.upper)[:n] - np.asarray(moves.lower)[:n] + 1
        counts = np.where(moves.is_unordered, n_values, 0).astype(np.intp)
        for first, length in moves.orders:
            counts[first] = 3 * length**2
        self.moves = moves
        self.starts = counts.cumsum() - counts
        size = min(1 << int(counts.sum()).bit_length(), MOST_SCORES)
        self.scores = self.keep("scores", np.zeros(size))
        most = max(2 * MOST_CHANGES, moves.in_orders.shape[0])
        self.terms = self.keep("terms", np.zeros((n_particles, most), np.int32), (0, 2 * size - 1))
        self.n_terms = self.keep("n_terms", np.zeros(n_particles, np.intp), (0, most))
        self.keep_attributes(("typical_error",))

    cdef double predict(self, Py_ssize_t p, const double* x, const Move* move) noexcept nogil:
        """By how much the move from `x` should change the value."""
        self.list_terms(p, x, move)
        return self.total(p)

    cdef double total(self, Py_ssize_t p) noexcept nogil:
        cdef Py_ssize_t k
        cdef double total = 0
        for k in range(self.n_terms[p]):
            total += sign(self.terms[p, k]) * self.scores[self.terms[p, k] >> 1]
        return total

    cdef void learn(self, Py_ssize_t p, double change) noexcept nogil:
        cdef double error = change - self.total(p)
        cdef Py_ssize_t k
        if not 0 < fabs(error) < INFINITY:
            return
        if self.typical_error == 0:
            self.typical_error = fabs(error)
        # This settles on their median.
        self.typical_error *= 1.1 if fabs(error) > self.typical_error else 1 / 1.1
        error = clip(error, -LARGEST_ERROR * self.typical_error, LARGEST_ERROR * self.typical_error)
        for k in range(self.n_terms[p]):
            self.scores[self.terms[p, k] >> 1] += sign(self.terms[p, k]) * error / self.n_terms[p]

    cdef void list_terms(self, Py_ssize_t p, const double* x, const Move* move) noexcept nogil:
        cdef Py_ssize_t k, column, start, n
        cdef Py_ssize_t i = move.i
        cdef Py_ssize_t j = move.j
        cdef double lowest, before, after
        self.n_terms[p] = 0
        if move.kind < REVERSE:
            for k in range(move.count):
                column = move.columns[k]
                if self.moves.is_unordered[column]:
                    start = self.starts[column]
                    lowest = self.moves.lower[column]
                    self.add(p, False, start, move.values[k] - lowest)
                    self.add(p, True, start, x[column] - lowest)
            return
        column = self.moves.orders[move.order, 0]
        n = self.moves.orders[move.order, 1]
        start = self.starts[column] + (move.kind - REVERSE) * n * n
        x += column
        if move.kind == EXCHANGE:
            self.add(p, False, start, i * n + x[j])
            self.add(p, False, start, j * n + x[i])
            self.add(p, True, start, i * n + x[i])
            self.add(p, True, start, j * n + x[j])
        elif move.kind == INSERT:
            for k in range(i + 1 if i < j else j, j + 1 if i < j else i):
                self.add(p, (i < j) != (x[i] < x[k]), start, pair(x[i], x[k], n))
        elif j - i < n - 2:
            before = x[(i + n - 1) % n]
            after = x[(j + 1) % n]
            self.add(p, False, start, pair(before, x[j], n))
            self.add(p, False, start, pair(x[i], after, n))
            self.add(p, True, start, pair(before, x[i], n))
            self.add(p, True, start, pair(x[j], after, n))

    cdef void add(self, Py_ssize_t p, bint is_lost, Py_ssize_t start, double offset) noexcept nogil:
        cdef Py_ssize_t place = (start + <Py_ssize_t> offset) & (self.scores.shape[0] - 1)
        self.terms[p, self.n_terms[p]] = 2 * place + is_lost
        self.n_terms[p] += 1


cdef inline double sign(int32_t term) noexcept nogil:
    return 1 - 2 * (term & 1)


cdef inline double pair(double a, double b, Py_ssize_t n) noexcept nogil:
    return min(a, b) * n + max(a, b)
