"""Adaptive operator selection by probability matching [Thierens2005].

An operator's reward is the hypervolume that its points gain. The least probabilities differ
between operators, and the scalarized CMA-ES gets whole batches.
"""

import numpy as np

from libc.math cimport sqrt

from pyswarmkit._ext.engine.space cimport clip

# What each batch keeps of the tallies.
cdef double MEMORY = 0.95
# Coordinate search gains seldom but much. At full hope it gets this weight and reward on trust.
cdef double HOPEFUL_WEIGHT = 4
cdef double HOPEFUL_REWARD = 1e-3


cdef class OperatorSelection(Stateful):
    """CMA-ES takes whole batches, and the other operators share the rest point by point.

    Of that rest, `fixed_share` goes by their `weights`, so that none is ever given up. The
    `cma_shares` are the least in its first run, the least later, and the most.
    """

    def __init__(self, weights, double fixed_share, cma_shares):
        self.weights = np.array(weights, float).reshape(CMA)
        self.fixed_share = fixed_share
        self.least_at_first, self.least_later, self.most = cma_shares
        self.rewards, self.uses = self.keep("tallies", np.zeros((2, CMA + 1)))
        self.shares = np.zeros(CMA)
        self.keep_attributes(("cma_due",))

    cdef bint is_cma_due(self, bint is_first_run) noexcept nogil:
        """Called once for each batch."""
        cdef Py_ssize_t op
        cdef double rewards = 0
        cdef double uses = 1e-9
        cdef double own = self.rate(CMA)
        for op in range(CMA):
            rewards = rewards + self.rewards[op]
            uses = uses + self.uses[op]
        for op in range(CMA + 1):
            self.rewards[op] *= MEMORY
            self.uses[op] *= MEMORY
        self.cma_due += clip(
            own / (own + rewards / uses + 1e-9),
            self.least_at_first if is_first_run else self.least_later,
            self.most,
        )
        if self.cma_due < 1:
            return False
        self.cma_due -= 1
        return True

    cdef void share_out(self, double hope) noexcept nogil:
        cdef Py_ssize_t op
        if self.weights[COORDINATE] == 0:
            hope = 0
        cdef double trust
        cdef double all_rates = HOPEFUL_REWARD * hope
        cdef double all_weights = HOPEFUL_WEIGHT * hope
        for op in range(CMA):
            all_rates += self.rate(op)
            all_weights += self.weights[op]
        for op in range(CMA):
            trust = hope if op == COORDINATE else 0
            self.shares[op] = (
                self.fixed_share * (self.weights[op] + HOPEFUL_WEIGHT * trust) / all_weights
                + (1 - self.fixed_share) * (self.rate(op) + HOPEFUL_REWARD * trust) / all_rates
            )

    cdef Py_ssize_t choose(self, double draw) noexcept nogil:
        cdef Py_ssize_t op = 0
        while op < COORDINATE and draw >= self.shares[op]:
            draw -= self.shares[op]
            op += 1
        return op

    cdef void record(self, Py_ssize_t op, double gain) noexcept nogil:
        """The root keeps one lucky point from taking over."""
        self.uses[op] += 1
        self.rewards[op] += sqrt(gain)

    cdef double rate(self, Py_ssize_t op) noexcept nogil:
        if op != CMA and self.weights[op] == 0:
            return 0
        return self.rewards[op] / (self.uses[op] + 1e-9) + 1e-12
