"""The memory of a swarm, which its rules and topologies read."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows


cdef class Particles(Stateful):
    def __init__(self, velocities, double horizon, Random random not None):
        self.count, self.dim = velocities.shape
        self.horizon = max(horizon, 1)
        self.random = self.keep("random", random)
        self.v = self.keep("v", as_rows(velocities))
        self.stride = self.v.shape[1]
        self.best_x = self.keep("best_x", zero_rows(self.count, self.dim))
        self.best_value = self.keep("best_value", np.full(self.count, np.inf))
        self.best_violation = self.keep("best_violation", np.full(self.count, np.inf))
        self.merit = self.keep("merit", np.full(self.count, np.inf))
        self.keep_attributes(("iteration",), (0, 2**62))

    # These give views.

    def velocities(self):
        return np.asarray(self.v)[:, :self.dim]

    def best_positions(self):
        return np.asarray(self.best_x)[:, :self.dim]

    def best_results(self):
        """The values and the violations."""
        return np.asarray(self.best_value), np.asarray(self.best_violation)
