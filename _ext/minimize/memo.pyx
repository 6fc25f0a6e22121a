"""The value and the violation of each point that has been evaluated, by a hash of the point."""

import numpy as np

from libc.string cimport memcpy

# A memo that holds this many points starts afresh. It then takes 24 MiB.
cdef Py_ssize_t MOST_POINTS = 2**19


cdef uint64_t key_of(const double* x, Py_ssize_t dim) noexcept nogil:
    """Never 0, which marks an empty slot. The multiplier is that of splitmix64."""
    cdef uint64_t word, key = 1
    cdef double number
    cdef Py_ssize_t j
    for j in range(dim):
        number = x[j] + 0.0
        memcpy(&word, &number, sizeof(double))
        key = (key + (word ^ (word >> 32))) * 0xBF58476D1CE4E5B9ULL + 1
        key ^= key >> 29
    return key if key else 1


cdef class Memo(Stateful):
    """A table with open addressing, at most half full. While it `is_off` it finds nothing."""

    def __init__(self):
        self.refill(np.zeros(0, np.uint64), np.zeros((0, 2)))
        self.keep_attributes(("is_off",))

    def entries(self):
        keys = np.asarray(self.keys)
        return keys[keys != 0], np.asarray(self.results)[keys != 0]

    def refill(self, const uint64_t[::1] keys, const double[:, ::1] results):
        capacity = max(1024, 2 << len(keys).bit_length())
        self.keys = np.zeros(capacity, np.uint64)
        self.results = np.zeros((capacity, 2))
        self.count = 0
        cdef Py_ssize_t k
        for k in range(keys.shape[0]):
            self.store(keys[k], results[k, 0], results[k, 1])

    def state(self, prefix=""):
        keys, results = self.entries()
        return super().state(prefix) | {prefix + "keys": keys, prefix + "results": results}

    def load(self, state, prefix=""):
        super().load(state, prefix)
        keys = state[prefix + "keys"]
        results = state[prefix + "results"]
        if keys.ndim != 1 or results.shape != (len(keys), 2):
            raise ValueError(f"the stored {prefix}results have the wrong shape")
        self.refill(keys.astype(np.uint64), np.array(results, np.float64, order="C"))

    cdef Py_ssize_t slot(self, uint64_t key) noexcept nogil:
        cdef Py_ssize_t mask = self.keys.shape[0] - 1
        cdef Py_ssize_t slot = key & mask
        while self.keys[slot] != 0 and self.keys[slot] != key:
            slot = (slot + 1) & mask
        return slot

    cdef const double* find(self, uint64_t key) noexcept nogil:
        """The value, followed by the violation, or NULL."""
        cdef Py_ssize_t slot = self.slot(key)
        return NULL if self.is_off or self.keys[slot] == 0 else &self.results[slot, 0]

    cdef int store(self, uint64_t key, double value, double violation) except -1 nogil:
        if 2 * self.count >= self.keys.shape[0]:
            with gil:
                keys, results = self.entries()
                n_kept = self.count if self.count < MOST_POINTS else 0
                self.refill(keys[:n_kept], results[:n_kept])
        cdef Py_ssize_t slot = self.slot(key)
        self.count += self.keys[slot] == 0
        self.keys[slot] = key
        self.results[slot, 0] = value
        self.results[slot, 1] = violation
        return 0
