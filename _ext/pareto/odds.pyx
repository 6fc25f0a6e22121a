"""How often each way of making a point is used: more, the more it has lately gained."""

import numpy as np

from libc.math cimport sqrt

from pyswarmkit._ext.engine.space cimport clip

# What each batch keeps of the tallies.
cdef double MEMORY = 0.95
# This share of the points is dealt out by fixed weights, so that no way is ever given up.
cdef double FIXED_SHARE = 0.6
cdef double[6] WEIGHTS = [0.8, 0.8, 1.5, 1, 1.5, 0.7]
# The climber's gains are rare and large. At full hope it gets this weight and reward on trust.
cdef double HOPEFUL_WEIGHT = 4, HOPEFUL_REWARD = 1e-3
# The scout's share of the batches. Its first trip gains nothing until it has caught up.
cdef double LEAST_AT_FIRST = 0.35, LEAST_LATER = 0.25, MOST = 0.7


cdef class Odds(Stateful):
    """The scout takes whole batches, and the other ways share the rest point by point."""

    def __init__(self):
        self.rewards, self.uses = self.keep("tallies", np.zeros((2, SCOUT + 1)))
        self.shares = np.zeros(SCOUT)
        self.keep_attributes(("scout_due",))

    cdef bint is_scouts_turn(self, bint is_first_trip) noexcept nogil:
        """Called once for each batch."""
        cdef Py_ssize_t way
        cdef double rewards = 0, uses = 1e-9, own = self.rate(SCOUT)
        for way in range(SCOUT):
            rewards, uses = rewards + self.rewards[way], uses + self.uses[way]
        for way in range(SCOUT + 1):
            self.rewards[way] *= MEMORY
            self.uses[way] *= MEMORY
        self.scout_due += clip(
            own / (own + rewards / uses + 1e-9),
            LEAST_AT_FIRST if is_first_trip else LEAST_LATER,
            MOST,
        )
        if self.scout_due < 1:
            return False
        self.scout_due -= 1
        return True

    cdef void share_out(self, double hope) noexcept nogil:
        cdef Py_ssize_t way
        cdef double all_rates = HOPEFUL_REWARD * hope, all_weights = HOPEFUL_WEIGHT * hope, trust
        for way in range(SCOUT):
            all_rates, all_weights = all_rates + self.rate(way), all_weights + WEIGHTS[way]
        for way in range(SCOUT):
            trust = hope if way == CLIMB else 0
            self.shares[way] = (
                FIXED_SHARE * (WEIGHTS[way] + HOPEFUL_WEIGHT * trust) / all_weights
                + (1 - FIXED_SHARE) * (self.rate(way) + HOPEFUL_REWARD * trust) / all_rates
            )

    cdef Py_ssize_t choose(self, double draw) noexcept nogil:
        cdef Py_ssize_t way = 0
        while way < CLIMB and draw >= self.shares[way]:
            draw -= self.shares[way]
            way += 1
        return way

    cdef void record(self, Py_ssize_t way, double gain) noexcept nogil:
        """The root keeps one lucky point from taking over."""
        self.uses[way] += 1
        self.rewards[way] += sqrt(gain)

    cdef double rate(self, Py_ssize_t way) noexcept nogil:
        return self.rewards[way] / (self.uses[way] + 1e-9) + 1e-12
