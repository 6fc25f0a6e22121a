"""MPSO [Jordan2008]: particles move from subswarms that lag to those that lead."""

import numpy as np

from libc.math cimport INFINITY, fabs

from pyswarmkit._ext.swarm.topologies cimport Topology


cdef class Migration(Stateful):
    """A migrant keeps its position, velocity and best. An emptied subswarm stays empty."""

    def __init__(self, list topologies):
        self.particles = (<Topology?> topologies[0]).particles
        self.owned = topologies
        self.n_subswarms = len(topologies)
        # Addresses, because a list cannot be read without the GIL.
        self.topologies = np.array([<size_t> <void*> <Topology?> t for t in topologies], np.uintp)
        self.ranking = Ranking(self.n_subswarms)
        self.keys = np.zeros(self.n_subswarms)

    cdef void step(self) noexcept nogil:
        pass

    cdef Py_ssize_t size(self, Py_ssize_t subswarm) noexcept nogil:
        return (<Topology> <void*> self.topologies[subswarm]).size

    cdef Py_ssize_t best_member(self, Py_ssize_t subswarm) noexcept nogil:
        return (<Topology> <void*> self.topologies[subswarm]).best_member()

    cdef void transfer(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
        cdef void* origin = <void*> self.topologies[source]
        cdef Py_ssize_t place = self.particles.random.below(self.size(source))
        cdef Py_ssize_t migrant = (<Topology> origin).members[place]
        (<Topology> origin).unseat(migrant)
        (<Topology> <void*> self.topologies[target]).seat(migrant)


cdef class FitnessMigration(Migration):
    """MPSO-1: at intervals, the subswarm with the worst best gives one to that with the best."""

    cdef Py_ssize_t interval

    def __init__(self, topologies, interval):
        super().__init__(topologies)
        self.interval = interval

    cdef void step(self) noexcept nogil:
        cdef Py_ssize_t s
        cdef Py_ssize_t best = -1
        cdef Py_ssize_t worst = -1
        if self.particles.iteration == 0 or self.particles.iteration % self.interval:
            return
        for s in range(self.n_subswarms):
            if self.size(s) > 0:
                self.keys[s] = self.particles.merit[self.best_member(s)]
                best = s if best < 0 or self.keys[s] < self.keys[best] else best
                worst = s if worst < 0 or self.keys[s] > self.keys[worst] else worst
        if best != worst:
            self.transfer(worst, best)


cdef class PenaltyMigration(Migration):
    """MPSO-2: a subswarm that advances far less than another collects points, then cedes one."""

    cdef Py_ssize_t window, limit
    cdef double ratio, cap
    cdef double[:, :, ::1] past
    cdef double[::1] penalties

    def __init__(self, topologies, window, limit, ratio, cap):
        super().__init__(topologies)
        self.window = window
        self.limit = limit
        self.ratio = ratio
        self.cap = cap
        self.past = self.keep("past", np.full((self.n_subswarms, window, 2), np.inf))
        self.penalties = self.keep("penalties", np.zeros(self.n_subswarms))

    cdef double advancement(self, Py_ssize_t subswarm) noexcept nogil:
        """The relative gain over the window: in violation while there is one, then in value."""
        cdef Py_ssize_t best = self.best_member(subswarm)
        cdef double* past = &self.past[subswarm, self.particles.iteration % self.window, 0]
        cdef double value = self.particles.best_value[best]
        cdef double violation = self.particles.best_violation[best]
        cdef double before = past[1] if past[1] > 0 else past[0]
        cdef double now = violation if past[1] > 0 else value
        past[0] = value
        past[1] = violation
        if not now < before:
            return 0
        return self.cap if before == INFINITY else min(self.cap, (before - now) / fabs(before))

    cdef void step(self) noexcept nogil:
        cdef Py_ssize_t s, other
        cdef Py_ssize_t rank = 0
        cdef Py_ssize_t n_active = 0
        for s in range(self.n_subswarms):
            # Negated, so that the ranking puts the fastest first and the empty last.
            self.keys[s] = -self.advancement(s) if self.size(s) > 0 else INFINITY
            n_active += self.size(s) > 0
        self.ranking.by_key(&self.keys[0], self.n_subswarms)
        for s in range(self.n_subswarms):
            for other in range(self.n_subswarms):
                self.penalties[s] += self.size(s) > 0 and (
                    self.keys[other] < self.ratio * self.keys[s]
                )
        for s in range(self.n_subswarms):
            if self.penalties[s] >= self.limit and self.size(s) > 0:
                self.penalties[s] = 0
                if rank < n_active and self.ranking.order[rank] != s:
                    self.transfer(s, self.ranking.order[rank])
                    rank += 1
