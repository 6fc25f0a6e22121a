"""The search for a front: choose a way to make each point, and let all learn from the results."""

import numpy as np

from pyswarmkit._ext.engine.state import checked

from libc.math cimport INFINITY

from pyswarmkit._ext.engine.batch cimport ANSWERED, Batch
from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.engine.space cimport Space
from pyswarmkit._ext.pareto.archive cimport Archive
from pyswarmkit._ext.pareto.breeder cimport Breeder
from pyswarmkit._ext.pareto.climber cimport Climber
from pyswarmkit._ext.pareto.flock cimport Flock
from pyswarmkit._ext.pareto.odds cimport (
    CLIMB, CROSS_BESTS, CROSS_MEMBERS, FLY, SCOUT, SHIFT_BEST, SHIFT_MEMBER, Odds
)
from pyswarmkit._ext.pareto.scout cimport Scout


cdef class ParetoSwarm(Search):
    """After the first `sample`, a batch has one slot for each particle.

    The first rows of `points` are where the particles are, and the next are for points that are
    not made by flying. Several swarms may feed one `archive`, which none of them stores.

    The number of objectives is known only from the first vector. Until then constraints may bar
    every point, so the swarm follows their violations, and starts anew once it knows.

    Parameters
    ----------
    make_flock : callable
        Gives a `Flock` for a number of objectives.
    make_scout : callable
        Gives the `Scout` of a flock.
    repair : callable or None
        Maps rows of points to rows that meet the equality constraints.
    """

    cdef Archive archive
    cdef Flock flock
    cdef Breeder breeder
    cdef Climber climber
    cdef Scout scout
    cdef Odds odds
    cdef object make_flock, make_scout, repair
    cdef Py_ssize_t size
    cdef Py_ssize_t[::1] ways
    cdef public Py_ssize_t width
    cdef public bint has_started, needs_repair

    def __init__(
        self, Space space, sample, Py_ssize_t size, Archive archive not None, make_flock,
        make_scout, repair,
    ):
        if len(sample) < 2 * size:
            raise ValueError("the sample must have two points for each particle")
        super().__init__(space, len(sample))
        np.asarray(self.points)[:, :space.dim] = sample
        self.size, self.archive, self.needs_gil = size, archive, True
        self.make_flock, self.make_scout, self.repair = make_flock, make_scout, repair
        self.ways = self.keep("ways", np.zeros(size, np.intp), (FLY, SCOUT))
        self.odds = self.keep("odds", Odds())
        self.keep_attributes(("width", "has_started", "needs_repair"))

    def load(self, state, prefix=""):
        self.width = checked(state, prefix + "width", np.array(0), (0, self.archive.width))
        if checked(state, prefix + "has_started", np.array(True)):
            self.assemble()
        super().load(state, prefix)

    def offer_pending(self, Batch batch not None, Archive archive not None):
        """Offer the points of its batch that are evaluated, but that it has not been given."""
        cdef const double[:, ::1] table = batch.vectors
        cdef Py_ssize_t i
        if table is None:
            return
        archive.open(table.shape[1])
        for i in range(min(self.n_chosen, batch.n_admitted)):
            if batch.status[i] >= ANSWERED and batch.violations[i] == 0:
                if batch.values[i] < INFINITY:
                    archive.offer(batch.row(i), &table[i, 0])

    cdef int assemble(self) except -1:
        self.flock = self.keep("flock", self.make_flock(max(self.width, 2)))
        self.breeder, self.climber = Breeder(self.flock), self.keep("climber", Climber(self.flock))
        self.scout = self.keep("scout", self.make_scout(self.flock))
        return 0

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t slot
        self.needs_repair = self.repair is not None
        self.n_chosen = self.size if self.has_started else self.points.shape[0]
        if not self.has_started:
            return 0
        if self.odds.is_scouts_turn(self.scout.n_trips == 0):
            self.scout.propose(&self.points[self.size, 0])
            self.ways[:] = SCOUT
        else:
            self.odds.share_out(self.climber.hope())
            self.climber.prepare()
            for slot in range(self.size):
                self.ways[slot] = self.odds.choose(self.flock.random.uniform())
                self.make(slot)
        for slot in range(self.size):
            self.chosen[slot] = slot if self.ways[slot] == FLY else self.size + slot
        return 0

    cdef void make(self, Py_ssize_t slot) noexcept nogil:
        cdef Py_ssize_t way = self.ways[slot]
        cdef double* x = &self.points[self.size + slot, 0]
        if way == FLY:
            self.flock.fly(slot, &self.points[slot, 0])
        elif way == CLIMB:
            self.climber.propose(slot, x)
        elif way == CROSS_MEMBERS and self.archive.count > 2:
            self.breeder.cross_members(x)
        elif way == SHIFT_MEMBER and self.archive.count > 2:
            self.breeder.shift_member(x)
        elif way == CROSS_BESTS or way == CROSS_MEMBERS:
            self.breeder.cross_bests(slot, x)
        else:
            self.breeder.shift_best(slot, x)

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
                self.width, self.has_started = self.vectors.shape[1], False
                self.archive.open(self.width)
            if not self.has_started:
                self.assemble()
            table = np.zeros((self.n_chosen, 2)) if self.width == 0 else self.vectors
            if table.shape[0] != self.n_chosen or table.shape[1] != self.flock.width:
                raise ValueError("the vectors do not fit the batch")
        if self.has_started:
            self.learn(&table[0, 0], values, violations)
        else:
            self.start(&table[0, 0], values, violations)
        self.archive.refit()
        self.flock.adapt()
        self.has_started = True
        return 0

    cdef void start(
        self, const double* table, const double* values, const double* violations
    ) noexcept nogil:
        cdef Py_ssize_t i, width = self.flock.width
        for i in range(self.n_chosen):
            if values[i] < INFINITY:
                self.flock.frame.cover(table + i * width)
        self.flock.frame.fit()
        for i in range(self.n_chosen):
            if violations[i] == 0:
                self.archive.offer(&self.points[self.chosen[i], 0], table + i * width)
            self.flock.remember(
                i % self.size, &self.points[self.chosen[i], 0], table + i * width, violations[i]
            )

    cdef int learn(
        self, const double* table, const double* values, const double* violations
    ) except -1 nogil:
        cdef Py_ssize_t slot, way
        cdef const double* x
        cdef const double* vector
        if self.ways[0] == SCOUT:
            self.scout.learn(table, violations)
        else:
            self.climber.learn(&self.points[self.size, 0], table, violations)
        for slot in range(self.size):
            x, vector = &self.points[self.chosen[slot], 0], table + slot * self.flock.width
            way = self.ways[slot]
            self.odds.record(way, self.archive.offer(x, vector) if violations[slot] == 0 else 0)
            if way <= SHIFT_BEST and self.flock.remember(slot, x, vector, violations[slot]):
                continue
            if values[slot] < INFINITY:
                self.flock.remember(self.flock.nearest(vector), x, vector, violations[slot])
            elif violations[slot] < INFINITY:
                self.flock.remember(slot, x, vector, violations[slot])
        return 0
