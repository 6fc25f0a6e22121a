"""The one loop that drives every search: propose, evaluate, record, accept."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import zero_rows

from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t, uintptr_t

from pyswarmkit._ext.engine.clock cimport monotonic_seconds
from pyswarmkit._ext.engine.objective cimport Objective
from pyswarmkit._ext.engine.ranking cimport is_better
from pyswarmkit._ext.engine.search cimport Best, Search
from pyswarmkit._ext.engine.space cimport Space
from pyswarmkit._ext.engine.state cimport Stateful

# The history holds one entry for each 1% of growth in the evaluation count.
cdef double HISTORY_SPACING = 1.01


cdef class Engine(Stateful):
    """Counts evaluations and iterations, enforces their limits and remembers the best point.

    `constraints` is None, or an objective whose value is a point's total violation.
    """

    cdef Space space
    cdef Objective constraints
    cdef readonly Search search
    cdef readonly Best best
    cdef public int64_t nfev, nit, maxfev, maxiter
    cdef public bint counts_iterations
    # While this is set user code is running, and the state is whole and fit to save.
    cdef public bint in_user_code
    cdef double target

    cdef Py_ssize_t count
    cdef uintptr_t[::1] addresses
    cdef double[:, ::1] decoded
    cdef double[::1] values, ranked_values, violations
    cdef double[:, ::1] trace
    cdef public Py_ssize_t trace_length, n_evaluated
    cdef public double next_trace_entry

    def __init__(self, Space space not None, Objective constraints, maxfev, maxiter, target):
        self.space, self.constraints, self.target = space, constraints, target
        self.maxfev, self.maxiter, self.counts_iterations = maxfev, maxiter, True
        self.best = self.keep("best", Best(space.dim))
        self.trace = self.keep("trace", np.zeros((int(log(maxfev) / log(HISTORY_SPACING)) + 2, 2)))
        self.keep_attributes(("nfev", "nit", "maxfev", "maxiter"), (0, 2**62))
        self.keep_attributes(("trace_length",), (0, self.trace.shape[0]))
        self.keep_attributes(("next_trace_entry", "counts_iterations"))

    def attach(self, Search search not None):
        """Drive `search` from now on."""
        capacity = search.points.shape[0]
        self.search = self.keep("search", search)
        self.values = self.keep("values", np.zeros(capacity))
        self.n_evaluated = 0
        self.keep_attributes(("n_evaluated",), (0, capacity))
        self.ranked_values, self.violations = np.zeros((2, capacity))
        self.addresses = np.zeros(capacity, dtype=np.uintp)
        if self.space.needs_decoding:
            self.decoded = zero_rows(capacity, self.space.full_dim)

    @property
    def history(self):
        return np.array(self.trace[:self.trace_length])

    cpdef bint reached_target(self) noexcept:
        return self.at_target()

    cpdef bint can_step(self) noexcept:
        return self.has_next_step()

    def last_batch(self):
        """The points that were evaluated last and their values; none while a batch is out."""
        return self.points(self.n_evaluated), np.array(self.values[:self.n_evaluated])

    def ask(self):
        self.gather()
        return self.points(self.count)

    def tell(self, const double[::1] values):
        self.gather()
        self.check_constraints()
        self.values[:self.count] = values
        self.record()

    def advance(self, Objective objective not None, double seconds):
        """Step until the search or a limit ends, or `seconds` have passed; at least once."""
        if objective.needs_gil or self.search.needs_gil or self.constraints is not None:
            self.loop(objective, seconds)
        else:
            with nogil:
                self.loop(objective, seconds)

    cdef object points(self, Py_ssize_t count):
        chosen = np.asarray(self.search.chosen)[:count]
        return self.space.decode(np.asarray(self.search.points)[chosen])

    cdef inline bint at_target(self) noexcept nogil:
        return self.best.violation == 0 and self.best.value <= self.target

    cdef inline bint has_next_step(self) noexcept nogil:
        if self.search.finished or self.nfev >= self.maxfev or self.at_target():
            return False
        return self.nfev == 0 or self.nit < self.maxiter or not self.counts_iterations

    cdef int loop(self, Objective objective, double seconds) except -1 nogil:
        cdef double deadline = monotonic_seconds() + seconds
        while self.has_next_step():
            self.gather()
            self.in_user_code = True
            # Constraints go first, so that a faulty one wastes no evaluation.
            self.check_constraints()
            objective.evaluate(
                <double**> &self.addresses[0], self.count, self.space.full_dim, &self.values[0]
            )
            self.record()
            if monotonic_seconds() >= deadline:
                break
        return 0

    cdef int gather(self) except -1 nogil:
        """Get a batch unless one is out already, and point `addresses` at its user points."""
        cdef Py_ssize_t i
        cdef double* row
        if self.search.n_chosen == 0:
            self.n_evaluated = 0
            self.search.propose()
        self.in_user_code = True
        self.search.complete()
        self.in_user_code = False
        self.count = max(0, min(self.search.n_chosen, self.maxfev - self.nfev))
        for i in range(self.count):
            row = &self.search.points[self.search.chosen[i], 0]
            if self.space.needs_decoding:
                self.space.decode_row(row, &self.decoded[i, 0])
                row = &self.decoded[i, 0]
            self.addresses[i] = <uintptr_t> row
        return 0

    cdef int check_constraints(self) except -1 nogil:
        if self.constraints is not None:
            self.constraints.evaluate(
                <double**> &self.addresses[0], self.count, self.space.full_dim, &self.violations[0]
            )
        return 0

    cdef int record(self) except -1 nogil:
        cdef Py_ssize_t i, winner = 0
        cdef double* values = &self.ranked_values[0]
        cdef double* violations = &self.violations[0]
        cdef bint is_constrained = self.constraints is not None
        self.in_user_code = False
        for i in range(self.search.n_chosen):
            if i < self.count and self.values[i] < INFINITY:
                values[i] = self.values[i]
                violations[i] = violations[i] if is_constrained else 0
            else:
                values[i] = violations[i] = INFINITY
            if is_better(violations[i], values[i], violations[winner], values[winner]):
                winner = i
        self.nit += self.counts_iterations and self.nfev > 0
        self.nfev += self.count
        self.remember(winner)
        self.n_evaluated = self.count
        if self.count < self.search.n_chosen:
            # The budget cut the batch short, and a search cannot learn from part of one.
            self.search.finished = True
        else:
            self.search.accept(values, violations)
        self.search.n_chosen = 0
        return 0

    cdef void remember(self, Py_ssize_t winner) noexcept nogil:
        cdef double* row = &self.search.points[self.search.chosen[winner], 0]
        cdef double value = self.values[winner], violation = self.violations[winner]
        self.search.best.offer(row, value, violation)
        if not self.best.offer(row, value, violation) or violation > 0:
            return
        if self.nfev >= self.next_trace_entry or self.trace_length == 0:
            self.trace_length = min(self.trace_length + 1, self.trace.shape[0])
            self.next_trace_entry = HISTORY_SPACING * self.nfev
        self.trace[self.trace_length - 1, 0] = self.nfev
        self.trace[self.trace_length - 1, 1] = value
