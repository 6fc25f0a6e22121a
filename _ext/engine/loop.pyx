"""The step that every search goes through: propose, evaluate, record, accept."""

from libc.stdint cimport int64_t
from libc.string cimport memset

from pyswarmkit._ext.engine.batch cimport ANSWERED, COUNTED, WAITING, Batch
from pyswarmkit._ext.engine.clock cimport monotonic_seconds
from pyswarmkit._ext.engine.objective cimport Objective
from pyswarmkit._ext.engine.records cimport History, Recent
from pyswarmkit._ext.engine.search cimport Best
from pyswarmkit._ext.engine.space cimport Space
from pyswarmkit._ext.engine.state cimport Stateful

from pyswarmkit._ext.simd.dispatch import as_rows

# Barred points cost no evaluation, but a run that finds nothing else must still end.
cdef int64_t BARRED_PER_EVALUATION = 20


cdef class Engine(Stateful):
    """Counts evaluations and iterations, enforces their limits and remembers the best point.

    Any number of batches may be under way. One is stepped either by `advance`, or by `hand_out`,
    its own `answer` and `digest`. A batch is counted only when all its answers are in, so the
    order of their arrival changes nothing.

    `constraints` is None, or maps points to their margins, violations and whether they are barred.
    A `ledger` may answer points from memory, and hears of every batch for as long as it asks to.
    """

    cdef Space space
    cdef object constraints
    cdef public object ledger
    cdef public double target
    cdef readonly Best best
    cdef readonly History history
    cdef readonly Recent recent
    cdef readonly Batch latest
    cdef public int64_t nfev, nit, n_open, n_barred, maxfev, maxiter
    cdef public bint counts_iterations
    # While this is set user code is running, and the state is whole and fit to save.
    cdef public bint in_user_code
    # Whether that code is a part of the search, such as a swarm's rule.
    cdef readonly bint is_steering

    def __init__(self, Space space not None, constraints, double target, Py_ssize_t n_recent):
        self.space = space
        self.constraints = constraints
        self.target = target
        self.best = self.keep("best", Best(space.dim))
        self.history = self.keep("history", History())
        self.recent = self.keep("recent", Recent(n_recent, space.dim))
        self.keep_attributes(("nfev", "nit", "n_open", "n_barred"), (0, 2**62))

    def remember(
        self, const double[:, ::1] rows, const double[:] values, const double[:] violations
    ):
        """Take in evaluations from before the run, which do not count."""
        cdef Py_ssize_t i
        if rows.shape[1] != self.space.dim or not len(rows) == len(values) == len(violations):
            raise ValueError("the evaluations do not fit the space")
        # The best point is copied as a whole padded row.
        rows = as_rows(rows)
        for i in range(rows.shape[0] if rows.shape[1] else 0):
            if self.recent.capacity > 0:
                self.recent.add(&rows[i, 0], values[i], violations[i])
            if self.best.offer(&rows[i, 0], values[i], violations[i]) and violations[i] == 0:
                self.history.add(0, values[i])

    cpdef bint reached_target(self) noexcept:
        return self.at_target()

    cpdef bint is_out_of_budget(self) noexcept:
        return not self.has_budget()

    cpdef bint is_at_limit(self) noexcept:
        """Whether no new batch may start."""
        return not self.admits_more()

    cpdef bint can_step(self, Batch batch) noexcept:
        return self.has_next_step(batch)

    def hand_out(self, Batch batch not None, Py_ssize_t most):
        """The places of up to `most` points of the batch that now need evaluating."""
        self.prepare(batch)
        return batch.take(most)

    def digest(self, Batch batch not None):
        """Count the batch and pass it to its search, if all its answers are in."""
        if batch.is_under_way() and batch.is_answered():
            self.prepare(batch)
            if batch.is_answered():
                self.record(batch)

    def advance(
        self, Batch batch not None, Objective objective not None, double seconds, bint one_by_one
    ):
        """Step until the search or a limit ends, or `seconds` have passed.

        At least one batch is evaluated, or with `one_by_one` at least one point.
        """
        if objective.needs_gil or batch.search.needs_gil or self.constraints is not None:
            self.loop(batch, objective, seconds, one_by_one)
        else:
            with nogil:
                self.loop(batch, objective, seconds, one_by_one)

    cdef inline bint at_target(self) noexcept nogil:
        return self.best.violation == 0 and self.best.value <= self.target

    cdef inline bint has_budget(self) noexcept nogil:
        return max(self.nfev + self.n_open, self.n_barred // BARRED_PER_EVALUATION) < self.maxfev

    cdef inline bint admits_more(self) noexcept nogil:
        return self.has_budget() and (
            self.nit < self.maxiter or not self.best.exists or not self.counts_iterations
        )

    cdef inline bint has_next_step(self, Batch batch) noexcept nogil:
        if self.at_target():
            return False
        if batch.is_under_way():
            return True
        return self.admits_more() and batch.steps_left > 0 and not batch.search.finished

    cdef int loop(
        self, Batch batch, Objective objective, double seconds, bint one_by_one
    ) except -1 nogil:
        cdef double deadline = monotonic_seconds() + seconds
        while self.has_next_step(batch):
            self.prepare(batch)
            if not self.evaluate(batch, objective, deadline, one_by_one):
                break
            self.record(batch)
            if monotonic_seconds() >= deadline:
                break
        return 0

    cdef int prepare(self, Batch batch) except -1 nogil:
        """Get a batch unless one is under way, and admit as much of it as the budget allows."""
        cdef int64_t n_more, room = self.maxfev - self.nfev - self.n_open
        if batch.search.n_chosen == 0:
            if batch.search.needs_gil:
                with gil:
                    self.steer(batch)
            batch.propose()
        if batch.is_ready:
            return 0
        n_more = min(batch.search.n_chosen - batch.n_admitted, room)
        if n_more > 0:
            batch.n_admitted += n_more
            batch.n_open += n_more
            self.n_open += n_more
        self.in_user_code = True
        batch.search.complete()
        batch.locate()
        # Constraints go first, so that a faulty one wastes no evaluation.
        if self.constraints is not None:
            with gil:
                batch.judge(self.constraints)
        self.in_user_code = False
        if self.ledger is not None:
            with gil:
                self.ledger.recall(batch)
        batch.is_ready = True
        return 0

    cdef int steer(self, Batch batch) except -1:
        while batch.search.needs_steering():
            self.in_user_code = True
            self.is_steering = True
            answers = batch.search.consult(batch)
            self.in_user_code = False
            self.is_steering = False
            batch.search.follow(answers)
        return 0

    cdef int evaluate(
        self, Batch batch, Objective objective, double deadline, bint one_by_one
    ) except -1 nogil:
        """Evaluate each stretch of waiting points. Return whether there was time for all."""
        cdef Py_ssize_t end
        cdef Py_ssize_t start = 0
        cdef Py_ssize_t count = batch.n_admitted
        self.in_user_code = True
        while start < count:
            end = start + 1
            if batch.status[start] == WAITING:
                while not one_by_one and end < count and batch.status[end] == WAITING:
                    end += 1
                objective.evaluate(
                    <double**> &batch.addresses[start], end - start, self.space.full_dim,
                    &batch.values[start],
                )
                if objective.vectors is not None:
                    with gil:
                        batch.keep_vectors(slice(start, end), objective.vectors)
                memset(&batch.status[start], ANSWERED, end - start)
                if end < count and monotonic_seconds() >= deadline:
                    break
            start = end
        self.in_user_code = False
        return start == count

    cdef int record(self, Batch batch) except -1 nogil:
        cdef bint is_first = not self.best.exists, is_whole
        if self.ledger is not None:
            with gil:
                if not self.ledger.note(batch):
                    self.ledger = None
        self.count(batch, batch.rank())
        batch.is_ready = False
        # A search cannot learn from part of a batch. The rest waits for a larger budget.
        is_whole = batch.n_admitted == batch.search.n_chosen
        if is_whole:
            self.in_user_code = batch.search.calls_user_code
            batch.deliver()
            self.in_user_code = False
        if self.counts_iterations and not (
            is_first or batch.has_ticked or (is_whole and batch.search.is_mid_iteration)
        ):
            self.nit = min(self.nit + 1, self.maxiter)
        batch.has_ticked = True
        if self.latest is not batch:
            with gil:
                self.latest = batch
        return 0

    cdef void count(self, Batch batch, Py_ssize_t winner) noexcept nogil:
        cdef Py_ssize_t i, n_barred = 0
        cdef double value = batch.values[winner]
        cdef double violation = batch.violations[winner]
        if self.constraints is not None or self.ledger is not None or self.recent.capacity > 0:
            for i in range(batch.n_admitted):
                if batch.status[i] == ANSWERED and batch.is_barred[i]:
                    n_barred += 1
                elif batch.status[i] == ANSWERED and self.recent.capacity > 0:
                    self.recent.add(batch.row(i), batch.ranked_values[i], batch.violations[i])
        memset(&batch.status[0], COUNTED, batch.n_admitted)
        self.nfev += batch.n_open - n_barred
        self.n_barred += n_barred
        self.n_open -= batch.n_open
        batch.n_tried += batch.n_open
        batch.n_open = 0
        batch.search.best.offer(batch.row(winner), value, violation)
        if self.best.offer(batch.row(winner), value, violation) and violation == 0:
            self.history.add(self.nfev, value)
