"""Fractional global best formation [Kiranyaz2010] without a score for each component.

Trying one component at a time in a base point scores each by the change in value, at places that
Brent-STEP [Baudis2015] chooses. The best components are then put together.
"""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows

from libc.math cimport INFINITY, NAN, fabs, floor, isnan, sqrt
from libc.string cimport memcpy

from pyswarmkit._ext.engine.ranking cimport Ranking
from pyswarmkit._ext.engine.rng cimport Random
from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.engine.space cimport Space, clip
from pyswarmkit._ext.engine.state cimport Stateful


cdef enum:
    MAX_BATCH = 64
    ROUNDS_TO_SEE_VALLEYS = 32


cdef class Lines(Stateful):
    """For each component the places tried, in order, with the change in value at each.

    The next place follows Baudiš and Pošík's Brent-STEP: the bottom of a parabola that
    promises a new best, or else the middle of the gap that most easily hides one.
    """

    cdef double[:, ::1] places, changes
    cdef Py_ssize_t[::1] counts

    def __init__(self, base, Py_ssize_t capacity):
        places = np.zeros((len(base), capacity))
        places[:, 0] = base
        self.places = self.keep("places", places)
        self.changes = self.keep("changes", np.zeros_like(places))
        self.counts = self.keep("counts", np.ones(len(base), dtype=np.intp), (1, capacity))

    cdef void insert(self, Py_ssize_t j, double place, double change) noexcept nogil:
        cdef Py_ssize_t k = self.counts[j]
        if k == self.places.shape[1]:
            return
        while k > 0 and self.places[j, k - 1] > place:
            self.places[j, k] = self.places[j, k - 1]
            self.changes[j, k] = self.changes[j, k - 1]
            k -= 1
        self.places[j, k] = place
        self.changes[j, k] = change
        self.counts[j] += 1

    cdef Py_ssize_t lowest(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t k, best = 0
        for k in range(self.counts[j]):
            best = k if self.changes[j, k] < self.changes[j, best] else best
        return best

    cdef bint has_one_valley(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t k, bottom = self.lowest(j)
        for k in range(1, self.counts[j]):
            if (self.changes[j, k] - self.changes[j, k - 1]) * (k - bottom - 0.5) < 0:
                return False
        return True

    cdef double next_place(self, Py_ssize_t j, bint is_integer, double split) noexcept nogil:
        """Where to try next, or NaN if nowhere is left. `split` is a number near 1/2."""
        cdef const double* t = &self.places[j, 0]
        cdef const double* f = &self.changes[j, 0]
        cdef Py_ssize_t k, count = self.counts[j]
        cdef double goal, place
        cdef double low = f[self.lowest(j)]
        cdef double high = low
        cdef double found = NAN
        cdef double smallest_gap = 1 if is_integer else 1e-7 * (t[count - 1] - t[0])
        cdef double left, right, curvature, slope, depth, difficulty, easiest = INFINITY
        for k in range(count):
            high = max(high, f[k]) if f[k] < INFINITY else high
        goal = low - max(1e-4 * (high - low), 1e-300)
        high += high - goal

        depth = goal
        for k in range(1, count - 1):
            if not (f[k] < f[k - 1] < INFINITY and f[k] < f[k + 1] < INFINITY):
                continue
            left = (f[k] - f[k - 1]) / (t[k] - t[k - 1])
            right = (f[k + 1] - f[k]) / (t[k + 1] - t[k])
            curvature = (right - left) / (t[k + 1] - t[k - 1])
            slope = left + curvature * (t[k] - t[k - 1])
            place = t[k] - slope / (2 * curvature)
            place = floor(place + 0.5) if is_integer else place
            if f[k] - slope * slope / (4 * curvature) < depth and (
                t[k - 1] < place < t[k + 1] and fabs(place - t[k]) >= smallest_gap
            ):
                found = place
                depth = f[k] - slope * slope / (4 * curvature)
        if not isnan(found):
            return found

        for k in range(count - 1):
            if t[k + 1] - t[k] <= smallest_gap:
                continue
            difficulty = sqrt(min(f[k], high) - goal) + sqrt(min(f[k + 1], high) - goal)
            difficulty /= t[k + 1] - t[k]
            if difficulty < easiest:
                easiest = difficulty
                found = t[k] + split * (t[k + 1] - t[k])
                if is_integer:
                    found = clip(floor(found + 0.5), t[k] + 1, t[k + 1] - 1)
        return found


cdef class ComponentSearch(Search):
    """Rounds of one trial for each component, then a batch of their combinations.

    The number of rounds doubles, from `first_rounds` up to `max_rounds`, for as long as the
    effects of the components add up and some component has several valleys. An infeasible
    base is judged by violation instead.
    """

    cdef Random random
    cdef Lines lines
    cdef Ranking ranking
    cdef double[::1] base, low, high, gains
    cdef Py_ssize_t[::1] tried
    cdef double base_value, base_violation
    cdef Py_ssize_t max_rounds
    cdef public Py_ssize_t cursor, n_rounds, planned_rounds
    cdef public bint is_combining
    cdef public double expected_change

    def __init__(
        self,
        Space space,
        base,
        double value,
        double violation,
        low,
        high,
        Py_ssize_t first_rounds,
        Py_ssize_t max_rounds,
        Random random not None,
    ):
        super().__init__(space, MAX_BATCH)
        self.base = as_rows(base)
        self.low = as_rows(low)
        self.high = as_rows(high)
        self.base_value = value
        self.base_violation = violation
        self.planned_rounds = min(first_rounds, max_rounds)
        self.max_rounds = max_rounds
        self.random = self.keep("random", random)
        self.lines = self.keep("lines", Lines(base, max_rounds + 1))
        self.tried = self.keep("tried", np.zeros(MAX_BATCH, dtype=np.intp), (0, space.dim - 1))
        self.ranking = Ranking(space.dim)
        self.gains = np.zeros(space.dim)
        self.keep_attributes(("cursor",), (0, space.dim - 1))
        self.keep_attributes(("n_rounds", "planned_rounds"), (0, max_rounds))
        self.keep_attributes(("is_combining", "expected_change"))

    cdef double* copy_of_base(self, Py_ssize_t row) noexcept nogil:
        memcpy(&self.points[row, 0], &self.base[0], self.space.stride * sizeof(double))
        return &self.points[row, 0]

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t count = self.propose_trials()
        self.is_combining = count == 0
        self.n_chosen = self.propose_combinations() if self.is_combining else count
        return 0

    cdef Py_ssize_t propose_trials(self) noexcept nogil:
        cdef Py_ssize_t j, count = 0
        cdef double place
        while self.n_rounds < self.planned_rounds and count < MAX_BATCH:
            j = self.cursor
            place = self.next_place(j)
            if not isnan(place):
                self.copy_of_base(count)[j] = place
                self.tried[count] = j
                count += 1
            self.cursor = (j + 1) % self.space.dim
            self.n_rounds += self.cursor == 0
            if self.cursor == 0 and count > 0:
                break
        return count

    cdef double next_place(self, Py_ssize_t j) noexcept nogil:
        if self.lines.places[j, 0] > self.low[j]:
            return self.low[j]
        if self.lines.places[j, self.lines.counts[j] - 1] < self.high[j]:
            return self.high[j]
        # An uneven split lets a second search try other places than the first.
        return self.lines.next_place(j, self.space.is_integer[j], self.random.between(0.4, 0.6))

    cdef Py_ssize_t propose_combinations(self) noexcept nogil:
        """Row 0 takes every component's best trial; later rows take the best 2, 4, 8, ..."""
        cdef Py_ssize_t j, k, rank
        cdef Py_ssize_t n_gaining = 0
        cdef Py_ssize_t count = 1
        cdef Py_ssize_t size = 2
        cdef Py_ssize_t d = self.space.dim
        cdef double* row
        for j in range(d):
            self.gains[j] = self.lines.changes[j, self.lines.lowest(j)]
            n_gaining += self.gains[j] < 0
        self.ranking.by_key(&self.gains[0], d)
        row = self.copy_of_base(0)
        self.expected_change = 0
        for j in range(d):
            k = self.best_trial(j)
            row[j] = self.lines.places[j, k]
            self.expected_change += self.lines.changes[j, k]
        while size // 2 < n_gaining and size // 2 < d:
            row = self.copy_of_base(count)
            for rank in range(min(size, n_gaining)):
                j = self.ranking.order[rank]
                row[j] = self.lines.places[j, self.lines.lowest(j)]
            count = count + 1
            size = 2 * size
        return count

    cdef Py_ssize_t best_trial(self, Py_ssize_t j) noexcept nogil:
        """The best place well away from the base's, so that adding up is put to the test."""
        cdef Py_ssize_t k, best = self.lines.lowest(j)
        cdef double lowest = INFINITY
        cdef double near = 0.02 * (self.high[j] - self.low[j])
        for k in range(self.lines.counts[j]):
            if fabs(self.lines.places[j, k] - self.base[j]) > near and (
                self.lines.changes[j, k] < lowest
            ):
                best = k
                lowest = self.lines.changes[j, k]
        return best

    cdef inline double change(self, double value, double violation) noexcept nogil:
        if violation == INFINITY:
            return INFINITY
        if self.base_violation > 0:
            return violation - self.base_violation
        return INFINITY if violation > 0 else value - self.base_value

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        cdef Py_ssize_t i, j
        cdef double surprise, size = 0
        cdef bint is_simple = self.planned_rounds >= ROUNDS_TO_SEE_VALLEYS
        if not self.is_combining:
            for i in range(self.n_chosen):
                j = self.tried[i]
                self.lines.insert(j, self.points[i, j], self.change(values[i], violations[i]))
            return 0
        for j in range(self.space.dim):
            size += fabs(self.lines.changes[j, self.best_trial(j)])
            is_simple &= self.lines.has_one_valley(j)
        surprise = fabs(self.change(values[0], violations[0]) - self.expected_change)
        self.finished = (
            is_simple or self.planned_rounds == self.max_rounds or not surprise < 0.01 * size
        )
        self.planned_rounds = min(2 * self.planned_rounds, self.max_rounds)
        return 0
