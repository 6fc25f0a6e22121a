"""The points that one search has proposed, and what is known of each."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import zero_rows

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from pyswarmkit._ext.engine.ranking cimport is_better


cdef class Batch(Stateful):
    """A search's current batch. Its points may be answered one by one, in any order.

    The budget admits the first `n_admitted` points, of which `n_open` are not counted yet.
    `n_tried` counts the points of all its batches, and `steps_left` the batches it may still
    propose. A point is barred if it fails a constraint that `fun` relies on.

    With a `polytope`, the search's points are repaired in place as it proposes them. `returned`
    has the margins that `fun` itself has returned, if it does.
    """

    def __init__(self, Search search not None, int64_t steps_left, Polytope polytope=None):
        capacity = search.points.shape[0]
        self.polytope = polytope
        self.basin = None
        self.search = self.keep("search", search)
        self.steps_left = steps_left
        self.values = self.keep("values", np.zeros(capacity))
        self.violations = self.keep("violations", np.zeros(capacity))
        self.status = self.keep("status", np.zeros(capacity, np.uint8), (WAITING, COUNTED))
        self.is_barred = self.keep("is_barred", np.zeros(capacity, np.uint8))
        self.ranked_values = np.zeros(capacity)
        self.addresses = np.zeros(capacity, np.uintp)
        if search.space.needs_decoding:
            self.decoded = zero_rows(capacity, search.space.full_dim)
        self.keep_attributes(("n_admitted", "n_open"), (0, capacity))
        self.keep_attributes(("n_tried", "steps_left", "has_ticked"))

    def stop_within(self, double floor, double ceiling, center, radius):
        """End the turn once the search's best point lies in this box, between these values."""
        self.basin = np.array([center, radius], dtype=np.float64).reshape(2, self.search.space.dim)
        self.floor = floor
        self.ceiling = ceiling

    def has_entered_basin(self):
        return self.is_in_basin()

    def points(self, indices):
        """The user's points at these places in the batch."""
        return self.search.space.decode(self.rows(indices))

    def take(self, Py_ssize_t most):
        """Mark up to `most` waiting points as out, and return their places."""
        status = np.asarray(self.status)[:self.n_admitted]
        indices = np.flatnonzero(status == WAITING)[:most]
        status[indices] = OUT
        return indices

    def waiting(self):
        """The places of the points that have yet to be evaluated."""
        return np.flatnonzero(np.asarray(self.status)[:self.n_admitted] == WAITING)

    def out(self):
        """The places of the points that are out."""
        return np.flatnonzero(np.asarray(self.status)[:self.n_admitted] == OUT)

    def recall(self, but=()):
        """Make the points that are out wait again, `but` for those at these places."""
        status = np.asarray(self.status)
        status[status == OUT] = WAITING
        status[list(but)] = OUT

    def answer(self, indices, values, vectors=None):
        if vectors is not None:
            self.keep_vectors(indices, vectors)
        np.asarray(self.values)[indices] = values
        np.asarray(self.status)[indices] = ANSWERED

    def answer_for_free(self, Py_ssize_t place, double value, vectors):
        """Answer with what is already known. Like a barred point, it costs no evaluation."""
        self.answer([place], value, vectors)
        self.is_barred[place] = True
        if not value < INFINITY:
            self.values[place] = INFINITY
            self.violations[place] = INFINITY

    def uncounted(self):
        """The rows, values, violations, vectors and returned margins of its new evaluations."""
        status = np.asarray(self.status)[:self.n_admitted]
        is_paid = np.asarray(self.is_barred)[:self.n_admitted] == 0
        places = np.flatnonzero((status == ANSWERED) & is_paid)
        blank = np.empty((len(places), 0))
        return (
            self.rows(places),
            np.asarray(self.values)[places],
            np.asarray(self.violations)[places],
            blank if self.vectors is None else self.vectors[places],
            blank if self.returned is None else self.returned[places],
        )

    def all_values(self):
        """One for each admitted point, once they are answered; infinite where it is barred."""
        return np.array(self.values[:self.n_admitted])

    def evaluated(self, bint only_uncounted=False):
        """The rows, values and violations of the points at which `fun` has been called."""
        status = np.asarray(self.status)[:self.n_admitted]
        is_known = status == ANSWERED if only_uncounted else status >= ANSWERED
        indices = np.flatnonzero(is_known & (np.asarray(self.is_barred)[:self.n_admitted] == 0))
        values = np.asarray(self.values)
        violations = np.asarray(self.violations)
        return self.rows(indices), values[indices], violations[indices]

    def results_by_row(self):
        """The value and the violation at each row of the search's points, or infinity."""
        cdef Py_ssize_t i, row
        table = np.full((2, self.values.shape[0]), np.inf)
        cdef double[:, ::1] results = table
        for i in range(self.n_admitted):
            if self.status[i] >= ANSWERED and self.values[i] < INFINITY:
                row = self.search.chosen[i]
                results[0, row] = self.values[i]
                results[1, row] = self.violations[i]
        return table

    def rows(self, indices):
        chosen = np.asarray(self.search.chosen)[indices]
        return np.asarray(self.search.points)[chosen, :self.search.space.dim]

    def state(self, prefix=""):
        state = super().state(prefix)
        if self.vectors is not None:
            state[prefix + "vectors"] = self.vectors.copy()
        if self.returned is not None:
            state[prefix + "returned"] = self.returned.copy()
        return state

    def load(self, state, prefix=""):
        super().load(state, prefix)
        if prefix + "vectors" in state:
            self.vectors = np.array(state[prefix + "vectors"], dtype=np.float64)
        if prefix + "returned" in state:
            self.returned = np.array(state[prefix + "returned"], dtype=np.float64)

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t i
        self.n_admitted = 0
        self.has_ticked = False
        self.is_ready = False
        self.search.propose()
        for i in range(self.search.n_chosen if self.polytope is not None else 0):
            self.polytope.repair(self.row(i))
        memset(&self.status[0], WAITING, self.search.n_chosen)
        memset(&self.is_barred[0], 0, self.search.n_chosen)
        memset(&self.violations[0], 0, self.search.n_chosen * sizeof(double))
        return 0

    cdef void locate(self) noexcept nogil:
        """Point `addresses` at the user's form of each admitted point."""
        cdef const Py_ssize_t* chosen = &self.search.chosen[0]
        cdef uintptr_t* addresses = &self.addresses[0]
        cdef double* points = &self.search.points[0, 0]
        cdef Py_ssize_t i, stride = self.search.points.shape[1]
        for i in range(self.n_admitted):
            addresses[i] = <uintptr_t> (points + chosen[i] * stride)
        for i in range(self.n_admitted if self.search.space.needs_decoding else 0):
            self.search.space.decode_row(self.row(i), &self.decoded[i, 0])
            addresses[i] = <uintptr_t> &self.decoded[i, 0]

    cdef int judge(self, object constraints) except -1:
        cdef Py_ssize_t i, width = self.search.space.full_dim
        cdef const double[::1] violations
        cdef const unsigned char[::1] is_barred
        table = np.empty((self.n_admitted, width))
        cdef double[:, ::1] points = table
        for i in range(self.n_admitted):
            memcpy(&points[i, 0], <double*> self.addresses[i], width * sizeof(double))
        self.margins, violations, is_barred = constraints(table)
        for i in range(self.n_admitted):
            # The violation of an answered point includes that of its returned margins.
            if self.status[i] < ANSWERED:
                self.violations[i] = violations[i]
            if is_barred[i] and self.status[i] == WAITING:
                self.status[i] = ANSWERED
                self.is_barred[i] = True
                self.values[i] = INFINITY
                if self.vectors is not None:
                    self.vectors[i] = np.nan
                if self.returned is not None:
                    self.returned[i] = np.nan
        return 0

    cdef int keep_vectors(self, object indices, object vectors) except -1:
        """A table has no columns if its evaluations have all failed.

        A pair of tables has the vectors and the returned margins.
        """
        if isinstance(vectors, tuple):
            vectors, margins = vectors
            self.keep_returned(indices, margins)
        if vectors.shape[1]:
            if self.vectors is None:
                self.vectors = np.full((self.values.shape[0], vectors.shape[1]), np.nan)
            self.vectors[indices] = vectors
        elif self.vectors is not None:
            self.vectors[indices] = np.nan
        return 0

    cdef int keep_returned(self, object indices, object margins) except -1:
        """The largest miss among these margins adds to a point's violation."""
        if margins.shape[1]:
            if self.returned is None:
                self.returned = np.full((self.values.shape[0], margins.shape[1]), np.nan)
            self.returned[indices] = margins
            lack = 0 - margins.min(axis=1, initial=0)
            np.asarray(self.violations)[indices] += np.where(np.isnan(lack), np.inf, lack)
        elif self.returned is not None:
            self.returned[indices] = np.nan
        return 0

    cdef bint is_answered(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n_admitted):
            if self.status[i] < ANSWERED:
                return False
        return True

    cdef Py_ssize_t rank(self) noexcept nogil:
        """Put values that are not finite last, and return the place of the best point."""
        cdef Py_ssize_t i, winner = 0
        cdef double* values = &self.ranked_values[0]
        cdef double* violations = &self.violations[0]
        cdef double least_value = INFINITY
        cdef double least_violation = INFINITY
        memcpy(values, &self.values[0], self.n_admitted * sizeof(double))
        for i in range(self.n_admitted):
            if not values[i] < INFINITY and not self.is_barred[i]:
                values[i] = INFINITY
                violations[i] = INFINITY
            # Most points fail the first test, which is cheap.
            if (values[i] < least_value or violations[i] < least_violation) and is_better(
                violations[i], values[i], least_violation, least_value
            ):
                winner = i
                least_value = values[i]
                least_violation = violations[i]
        return winner

    cdef int deliver(self) except -1 nogil:
        """Give the search the results of a whole batch."""
        if self.vectors is not None or self.margins is not None:
            with gil:
                self.search.margins = self.margins
                if self.returned is not None:
                    self.search.margins = np.hstack([self.margins, self.returned[:self.n_admitted]])
                if self.vectors is not None:
                    self.search.vectors = self.vectors[:self.n_admitted].copy()
        self.search.accept(&self.ranked_values[0], &self.violations[0])
        self.search.n_chosen = 0
        self.steps_left -= 1
        if self.is_in_basin():
            self.steps_left = 0
        return 0

    cdef bint is_in_basin(self) noexcept nogil:
        cdef Py_ssize_t j
        if self.basin is None or self.search.best.violation != 0:
            return False
        if not self.floor <= self.search.best.value <= self.ceiling:
            return False
        for j in range(self.basin.shape[1]):
            if fabs(self.search.best.row[j] - self.basin[0, j]) > self.basin[1, j]:
                return False
        return True
