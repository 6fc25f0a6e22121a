"""What the engine asks of a search, and the parts that searches share."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import zero_rows

from libc.math cimport INFINITY, isnan
from libc.string cimport memcpy

from pyswarmkit._ext.engine.ranking cimport is_better


cdef class Best(Stateful):
    """The best point offered so far. A NaN value ranks below every other."""

    def __init__(self, Py_ssize_t dim):
        row = zero_rows(max(dim, 1))
        self.row = row
        self.x = self.keep("x", row[:dim])
        self.value = INFINITY
        self.violation = INFINITY
        self.keep_attributes(("value", "violation", "exists"))

    cdef bint offer(self, const double* row, double value, double violation) noexcept nogil:
        if not (
            is_better(violation, value, self.violation, self.value)
            or not self.exists
            or (isnan(self.value) and not isnan(value))
        ):
            return False
        memcpy(&self.row[0], row, self.row.shape[0] * sizeof(double))
        self.value = value
        self.violation = violation
        self.exists = True
        return True


cdef class Search(Stateful):
    """A source of batches: `propose` one, `accept` its results, until `finished`.

    A batch is the rows `chosen[:n_chosen]` of `points`, and is never empty. The engine keeps
    `best` up to date, and clears `n_chosen` once the batch is accepted. Before `accept` it sets
    `margins` if there are constraints, and `vectors` if `fun` returns several numbers and has
    once done so for this search; each has a row for each point.

    A search whose iterations take several batches sets `is_mid_iteration` in `accept`. One that
    `calls_user_code` there must be able to accept the same batch again after an error.
    """

    def __init__(self, Space space not None, Py_ssize_t capacity):
        self.space = space
        self.best = self.keep("best", Best(space.dim))
        self.points = self.keep("points", zero_rows(capacity, max(space.dim, 1)))
        self.chosen = self.keep("chosen", np.arange(capacity, dtype=np.intp), (0, capacity - 1))
        self.keep_attributes(("n_chosen",), (0, capacity))
        self.keep_attributes(("finished",))

    @property
    def capacity(self):
        return self.points.shape[0]

    def proposal(self):
        """The next batch, for a search that runs within another."""
        self.propose()
        return self.batch_points()

    def batch_points(self):
        return np.asarray(self.points)[np.asarray(self.chosen)[:self.n_chosen], :self.space.dim]

    def receive(self, const double[::1] values, const double[::1] violations):
        """The results of `proposal`."""
        if not 0 < self.n_chosen == values.shape[0] == violations.shape[0]:
            raise ValueError("the results do not fit the batch")
        self.accept(&values[0], &violations[0])
        self.n_chosen = 0

    def needs_steering(self):
        """Whether its next proposal waits for `follow(consult(batch))`, which calls user code."""
        return False

    def findings(self):
        """None, or if it has ended at a local minimum, named arrays such as the gradient "jac"."""
        return None

    def close(self):
        """Release what the search holds beside memory."""

    cdef int propose(self) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int complete(self) except -1 nogil:
        """Do the part of a proposal that calls user code. It is repeated after an error."""
        return 0

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        """Take the batch's results. Values that are NaN or infinite arrive as infinity in both."""
        with gil:
            raise NotImplementedError


cdef class ScriptedSearch(Search):
    """A search written in Python, with the methods `ask()` and `tell(values)`.

    During `tell`, `violations` holds those of the batch.
    """

    cdef public object violations

    def __init__(self, Space space, Py_ssize_t capacity):
        super().__init__(space, capacity)
        self.needs_gil = True

    cdef int propose(self) except -1 nogil:
        with gil:
            batch = self.ask()
            np.asarray(self.points)[:len(batch), :self.space.dim] = batch
            self.n_chosen = len(batch)
        return 0

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        with gil:
            self.violations = np.array(<double[:self.n_chosen]> <double*> violations)
            self.tell(np.array(<double[:self.n_chosen]> <double*> values))
        return 0


cdef class Slack(Stateful):
    """The violation that counts as none for now: the ε of ε-constrained search.

    Samples almost never meet an equality, so strict comparisons would ignore the objective.
    The level starts at a typical violation and falls only while the search keeps up with it.
    """

    def __init__(self, bint has_equalities, double shrink):
        self.level = INFINITY if has_equalities else 0
        self.shrink = shrink
        self.keep_attributes(("level",))

    cdef void tighten(self, const double* violations, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i, n_inside = 0
        cdef double worst_inside = 0
        if self.level == 0:
            return
        for i in range(count):
            if violations[i] <= self.level and violations[i] < INFINITY:
                n_inside += 1
                worst_inside = max(worst_inside, violations[i])
        if n_inside > 0 and self.level == INFINITY:
            self.level = worst_inside / 2
        elif 2 * n_inside >= count:
            self.level *= self.shrink
