"""The search for a front: choose an operator for each point, and let all learn from the results.

Like Borg [Hadka2013], it adapts the use of several operators around one archive.
"""

import numpy as np

from pyswarmkit._ext.engine.state import checked

from libc.math cimport INFINITY

from pyswarmkit._ext.engine.batch cimport ANSWERED, Batch
from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.engine.space cimport Space
from pyswarmkit._ext.pareto.archive cimport Archive
from pyswarmkit._ext.pareto.variation cimport Variation
from pyswarmkit._ext.pareto.coordinate_search cimport CoordinateSearch
from pyswarmkit._ext.pareto.decomposition cimport DecomposedSwarm
from pyswarmkit._ext.pareto.operator_selection cimport (
    COORDINATE, CROSS_BESTS, CROSS_MEMBERS, FLY, CMA, SHIFT_BEST, SHIFT_MEMBER, OperatorSelection
)
from pyswarmkit._ext.pareto.scalarized_cma cimport ScalarizedCMA


cdef class ParetoSwarm(Search):
    """After the first `sample`, a batch has one slot for each particle.

    The first rows of `points` are where the particles are, and the next are for points that are
    not made by flying. Several swarms may feed one `archive`, which none of them stores.

    The number of objectives is known only from the first vector. Until then constraints may bar
    every point, so the swarm follows their violations, and starts anew once it knows.

    Parameters
    ----------
    make_swarm : callable
        Gives a `DecomposedSwarm` for a number of objectives.
    make_cma : callable
        Gives the `ScalarizedCMA` of that swarm.
    repair : callable or None
        Maps rows of points to rows that meet the equality constraints.
    push_share : float
        That of `CoordinateSearch`.
    """

    cdef Archive archive
    cdef DecomposedSwarm swarm
    cdef Variation variation
    cdef CoordinateSearch coordinates
    cdef ScalarizedCMA cma
    cdef OperatorSelection selection
    cdef object make_swarm, make_cma, repair
    cdef Py_ssize_t size
    cdef double push_share
    cdef Py_ssize_t[::1] operators
    cdef public Py_ssize_t width
    cdef public bint has_started, needs_repair

    def __init__(
        self, Space space, sample, Py_ssize_t size, Archive archive not None,
        OperatorSelection selection not None, make_swarm, make_cma, repair, double push_share,
    ):
        if len(sample) < 2 * size:
            raise ValueError("the sample must have two points for each particle")
        super().__init__(space, len(sample))
        np.asarray(self.points)[:, :space.dim] = sample
        self.size = size
        self.archive = archive
        self.needs_gil = True
        self.make_swarm = make_swarm
        self.make_cma = make_cma
        self.repair = repair
        self.push_share = push_share
        self.operators = self.keep("operators", np.zeros(size, np.intp), (FLY, CMA))
        self.selection = self.keep("selection", selection)
        self.keep_attributes(("width", "has_started", "needs_repair"))

    def load(self, state, prefix=""):
        self.width = checked(state, prefix + "width", np.array(0), (0, self.archive.width))
        if checked(state, prefix + "has_started", np.array(True)):
            self.assemble()
        super().load(state, prefix)

    cdef int assemble(self) except -1:
        self.swarm = self.keep("swarm", self.make_swarm(max(self.width, 2)))
        self.variation = Variation(self.swarm)
        self.coordinates = self.keep("coordinates", CoordinateSearch(self.swarm, self.push_share))
        self.cma = self.keep("cma", self.make_cma(self.swarm))
        return 0

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t slot
        self.needs_repair = self.repair is not None
        self.n_chosen = self.size if self.has_started else self.points.shape[0]
        if not self.has_started:
            return 0
        if self.selection.is_cma_due(self.cma.n_runs == 0):
            self.cma.propose(&self.points[self.size, 0])
            self.operators[:] = CMA
        else:
            self.selection.share_out(self.coordinates.hope())
            self.coordinates.prepare()
            for slot in range(self.size):
                self.operators[slot] = self.selection.choose(self.swarm.random.uniform())
                self.make(slot)
        for slot in range(self.size):
            self.chosen[slot] = slot if self.operators[slot] == FLY else self.size + slot
        return 0

    cdef void make(self, Py_ssize_t slot) noexcept nogil:
        cdef Py_ssize_t op = self.operators[slot]
        cdef double* x = &self.points[self.size + slot, 0]
        if op == FLY:
            self.swarm.fly(slot, &self.points[slot, 0])
        elif op == COORDINATE:
            self.coordinates.propose(slot, x)
        elif op == CROSS_MEMBERS and self.archive.count > 2:
            self.variation.cross_members(x)
        elif op == SHIFT_MEMBER and self.archive.count > 2:
            self.variation.shift_member(x)
        elif op == CROSS_BESTS or op == CROSS_MEMBERS:
            self.variation.cross_bests(slot, x)
        else:
            self.variation.shift_best(slot, x)

    cdef int complete(self) except -1 nogil:
        if self.needs_repair:
            with gil:
                batch = np.asarray(self.chosen)[:self.n_chosen], slice(self.space.dim)
                np.asarray(self.points)[batch] = self.repair(np.asarray(self.points)[batch])
            self.needs_repair = False
        return 0

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        cdef const double[:, ::1] table
        with gil:
            if self.vectors is not None and self.width == 0:
                self.width = self.vectors.shape[1]
                self.has_started = False
                self.archive.open(self.width)
            if not self.has_started:
                self.assemble()
            table = np.zeros((self.n_chosen, 2)) if self.width == 0 else self.vectors
            if table.shape[0] != self.n_chosen or table.shape[1] != self.swarm.width:
                raise ValueError("the vectors do not fit the batch")
        if self.has_started:
            self.learn(&table[0, 0], values, violations)
        else:
            self.start(&table[0, 0], values, violations)
        self.archive.refit()
        self.swarm.adapt()
        self.has_started = True
        return 0

    cdef void start(
        self, const double* table, const double* values, const double* violations
    ) noexcept nogil:
        cdef Py_ssize_t i, width = self.swarm.width
        for i in range(self.n_chosen):
            if values[i] < INFINITY:
                self.swarm.normalization.cover(table + i * width)
        self.swarm.normalization.fit()
        for i in range(self.n_chosen):
            if violations[i] == 0:
                self.archive.offer(&self.points[self.chosen[i], 0], table + i * width)
            self.swarm.remember(
                i % self.size, &self.points[self.chosen[i], 0], table + i * width, violations[i]
            )

    cdef int learn(
        self, const double* table, const double* values, const double* violations
    ) except -1 nogil:
        cdef Py_ssize_t slot, op
        cdef const double* x
        cdef const double* vector
        cdef double gain
        if self.operators[0] == CMA:
            self.cma.learn(table, violations)
        else:
            self.coordinates.learn(&self.points[self.size, 0], table, violations)
        for slot in range(self.size):
            x = &self.points[self.chosen[slot], 0]
            vector = table + slot * self.swarm.width
            op = self.operators[slot]
            gain = self.archive.offer(x, vector) if violations[slot] == 0 else 0
            self.selection.record(op, gain)
            if op <= SHIFT_BEST and self.swarm.remember(slot, x, vector, violations[slot]):
                continue
            if values[slot] < INFINITY:
                self.swarm.remember(self.swarm.nearest(vector), x, vector, violations[slot])
            elif violations[slot] < INFINITY:
                self.swarm.remember(slot, x, vector, violations[slot])
        return 0


def offer_pending(Batch batch not None, Archive archive not None):
    """Offer the points of a batch that are evaluated. Its search has not offered them."""
    cdef const double[:, ::1] table = batch.vectors
    cdef Py_ssize_t i
    if table is None:
        return
    archive.open(table.shape[1])
    for i in range(batch.n_admitted):
        if batch.status[i] >= ANSWERED and batch.violations[i] == 0 and batch.values[i] < INFINITY:
            archive.offer(batch.row(i), &table[i, 0])
