"""What the engine remembers of past evaluations. Neither record grows with the budget."""

import numpy as np

from libc.math cimport log
from libc.string cimport memcpy

# The history holds one entry for each 1% of growth in the evaluation count.
cdef double SPACING = 1.01


cdef object stored_table(state, name, Py_ssize_t width):
    if name not in state or np.shape(state[name])[1:] != (width,):
        raise ValueError(f"the stored {name!r} is missing or has the wrong shape")
    return state[name]


cdef class History(Stateful):
    """Rows of (evaluations, best value)."""

    def __init__(self):
        self.entries = np.empty((int(log(2.0**62) / log(SPACING)) + 2, 2))
        self.keep_attributes(("next_entry",))

    def table(self):
        return np.array(self.entries[:self.length])

    def state(self, prefix=""):
        return super().state(prefix) | {prefix + "entries": self.table()}

    def load(self, state, prefix=""):
        super().load(state, prefix)
        entries = stored_table(state, prefix + "entries", 2)
        np.asarray(self.entries)[:len(entries)] = entries
        self.length = len(entries)

    cdef void add(self, int64_t nfev, double value) noexcept nogil:
        if nfev >= self.next_entry or self.length == 0:
            self.length = min(self.length + 1, self.entries.shape[0])
            self.next_entry = SPACING * nfev
        self.entries[self.length - 1, 0] = nfev
        self.entries[self.length - 1, 1] = value


cdef class Recent(Stateful):
    """The last `capacity` evaluations, as rows of (value, violation, free variables)."""

    def __init__(self, Py_ssize_t capacity, Py_ssize_t dim):
        self.capacity = capacity
        self.dim = dim
        self.entries = np.empty((capacity, dim + 2))

    def table(self):
        """Oldest first."""
        order = np.arange(max(self.n_added - self.capacity, 0), self.n_added)
        return np.asarray(self.entries)[order % max(self.capacity, 1)]

    def state(self, prefix=""):
        return {prefix + "entries": self.table()} if self.capacity else {}

    def load(self, state, prefix=""):
        if self.capacity and prefix + "entries" in state:
            entries = stored_table(state, prefix + "entries", self.dim + 2)
            self.n_added = min(len(entries), self.capacity)
            np.asarray(self.entries)[:self.n_added] = entries[len(entries) - self.n_added:]

    cdef void add(self, const double* row, double value, double violation) noexcept nogil:
        cdef double* entry = &self.entries[self.n_added % self.capacity, 0]
        entry[0] = value
        entry[1] = violation
        memcpy(entry + 2, row, self.dim * sizeof(double))
        self.n_added += 1
