"""Assign rows of data to their nearest centers, on several threads."""

import multiprocessing
import os
import threading
from pathlib import Path

import numpy as np
from joblib import cpu_count

from pyswarmkit._ext.simd.dispatch import zero_rows

from cython.parallel cimport prange
from libc.math cimport INFINITY
from libc.string cimport memset

from pyswarmkit._ext.engine.clock cimport monotonic_seconds, poll_signals
from pyswarmkit._ext.simd.dispatch cimport TILE, Nearest, Tally, kernels


cdef extern from *:
    """
    #ifdef _OPENMP
    #include <omp.h>
    #else
    #define omp_get_max_threads() 1
    #endif
    """
    int omp_get_max_threads()


# Work is counted in squared differences. Less than the first is not worth waking threads for,
# and the second takes some hundredths of a second, after which signals are looked at.
cdef Py_ssize_t THREADED_WORK = 200_000
cdef Py_ssize_t UNINTERRUPTED_WORK = 100_000_000
cdef double REST_PER_LOSS = 30
cdef double LONGEST_REST = 1
cdef double threads_rest_until = 0

# OpenMP counts the machine's cores, even in a container that may use few of them.
cdef int thread_limit = cpu_count()
cdef object held = threading.local()
# Among the flags of a Linux process, this is PF_FORKNOEXEC.
cdef int FORKED_WITHOUT_EXEC = 0x40


def stay_on_one_thread():
    """GNU OpenMP would wait for ever for its threads, which do not survive a fork."""
    global thread_limit
    thread_limit = 1


def thread_count():
    """The threads that the kernels may use."""
    return min(getattr(held, "count", None) or omp_get_max_threads(), thread_limit)


def hold_thread_count(count):
    """Use this count in this thread, or with None OpenMP's again. Return what was held before."""
    before = getattr(held, "count", None)
    held.count = count
    return before


def was_forked():
    """Whether a fork made this process before this module was there to see it."""
    try:
        fields = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
        return bool(int(fields[6]) & FORKED_WITHOUT_EXEC)
    except (OSError, ValueError, IndexError):
        is_child = multiprocessing.parent_process() is not None
        return is_child and multiprocessing.get_start_method(allow_none=True) == "fork"


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=stay_on_one_thread)
    if was_forked():
        stay_on_one_thread()


def tally(
    const double[:, ::1] rows not None,
    const double[::1] weights not None,
    const double[:, ::1] centers not None,
    const int32_t[::1] labels not None,
):
    """The scatter of labelled rows, and each cluster's weight and sum of `row - center`."""
    cdef Py_ssize_t i, j, c
    cdef Py_ssize_t count = centers.shape[0]
    cdef Py_ssize_t width = centers.shape[1]
    if not rows.shape[0] == weights.shape[0] == labels.shape[0] or rows.shape[1] != width:
        raise ValueError("Each row needs a weight, a label and the columns of the centers.")
    if np.min(labels, initial=0) < 0 or np.max(labels, initial=0) >= count:
        raise ValueError("labels must be numbers of centers.")
    cdef double[::1] sizes = np.zeros(count)
    cdef double[:, ::1] pulls = np.zeros((count, width))
    cdef double gap, square, scatter = 0
    with nogil:
        for i in range(rows.shape[0]):
            c = labels[i]
            square = 0
            for j in range(width):
                gap = rows[i, j] - centers[c, j]
                pulls[c, j] += weights[i] * gap
                square += gap * gap
            sizes[c] += weights[i]
            scatter += weights[i] * square
    return scatter, sizes.base, pulls.base


def nearest_within(
    const double[:, ::1] rows not None,
    const int32_t[::1] labels not None,
    const double[:, ::1] centers not None,
    const Py_ssize_t[::1] starts not None,
):
    """Each row's nearest center from `starts[label]` to below `starts[label + 1]`."""
    cdef Py_ssize_t i, j, c
    cdef Py_ssize_t n = rows.shape[0]
    cdef Py_ssize_t width = rows.shape[1]
    if labels.shape[0] != n or centers.shape[1] != width or np.diff(starts).min() < 1:
        raise ValueError("Each row needs a label, and each label a center of its width.")
    if starts[0] < 0 or np.max(starts) > centers.shape[0]:
        raise ValueError("starts must be numbers of centers.")
    if n and not 0 <= np.min(labels) <= np.max(labels) < starts.shape[0] - 1:
        raise ValueError("Each label needs a start.")
    cdef int32_t[::1] nearest = np.empty(n, dtype=np.int32)
    cdef double square, least
    cdef Py_ssize_t best
    with nogil:
        for i in range(n):
            best = starts[labels[i]]
            least = INFINITY
            for c in range(starts[labels[i]], starts[labels[i] + 1]):
                square = 0
                for j in range(width):
                    square += (rows[i, j] - centers[c, j]) * (rows[i, j] - centers[c, j])
                best = c if square < least else best
                least = min(square, least)
            nearest[i] = best
    return nearest.base


cdef class Assigner:
    """Holds weighted rows in the layout of the distance kernel.

    Threads share out the rows, and all sums are taken on one thread, so results do not
    depend on the number of threads.
    """

    def __init__(self, const double[:, ::1] rows not None, const double[::1] weights not None):
        if rows.shape[0] == 0 or rows.shape[1] == 0 or weights.shape[0] != rows.shape[0]:
            raise ValueError("rows must not be empty, and must have one weight each.")
        self.rows = rows
        self.weights = weights
        self.n_rows = rows.shape[0]
        self.n_features = rows.shape[1]
        self.n_tiles = (self.n_rows + TILE - 1) // TILE
        self.n_threads = thread_count()
        self.tiles = zero_rows(self.n_tiles, self.n_features * TILE)
        self.labels = np.empty((2, self.n_tiles * TILE), dtype=np.int32)
        self.distances = np.empty((2, self.n_tiles * TILE))
        cdef Py_ssize_t tile
        with nogil:
            for tile in range(self.n_tiles):
                self.pack(tile)

    def assign_to(self, const double[:, ::1] centers not None):
        """Views of each row's nearest center and squared distance, until the next assignment."""
        self.check(centers)
        with nogil:
            self.assign(&centers[0, 0], centers.shape[0], False)
        return self.nearest()

    def sums(self, const double[:, ::1] centers not None, bint second=False):
        """Assign the rows, to their `second` nearest centers too if asked.

        Returns the scatter, and each cluster's weight and weighted sum of `row - center`.
        """
        cdef Py_ssize_t count = centers.shape[0]
        self.check(centers)
        cdef double[::1] sizes = np.empty(count)
        cdef double[:, ::1] pulls = np.empty((count, self.n_features))
        cdef double scatter
        with nogil:
            self.assign(&centers[0, 0], count, second)
            scatter = self.tally(&centers[0, 0], count, &sizes[0], &pulls[0, 0])
        return scatter, sizes.base, pulls.base

    def nearest(self, Py_ssize_t rank=0):
        """Views of the labels and squared distances of the last assignment; 1 is the second."""
        return self.labels.base[rank, :self.n_rows], self.distances.base[rank, :self.n_rows]

    def check(self, const double[:, ::1] centers not None):
        if centers.shape[0] == 0 or centers.shape[1] != self.n_features:
            raise ValueError(f"centers must be one or more rows of {self.n_features} features.")

    cdef void pack(self, Py_ssize_t tile) noexcept nogil:
        cdef Py_ssize_t i, j, n_features = self.n_features
        cdef const double* rows = &self.rows[tile * TILE, 0]
        cdef double* packed = &self.tiles[tile, 0]
        for j in range(n_features):
            for i in range(min(<Py_ssize_t> TILE, self.n_rows - tile * TILE)):
                packed[j * TILE + i] = rows[i * n_features + j]

    cdef int assign(self, const double* centers, Py_ssize_t count, bint second) except -1 nogil:
        """Fill the first row of `labels` and `distances`, and the `second` if asked."""
        cdef Py_ssize_t tile, stop
        cdef Py_ssize_t start = 0
        cdef Py_ssize_t work = TILE * count * self.n_features
        cdef bint is_large
        while start < self.n_tiles:
            poll_signals(&self.poll_due)
            stop = min(start + self.n_threads * (1 + UNINTERRUPTED_WORK // work), self.n_tiles)
            is_large = (stop - start) * work >= THREADED_WORK
            if is_large and self.n_threads > 1 and monotonic_seconds() >= threads_rest_until:
                self.share_out(start, stop, centers, count, second)
            else:
                for tile in range(start, stop):
                    self.assign_tile(tile, centers, count, second)
            start = stop
        return 0

    cdef void share_out(
        self,
        Py_ssize_t start,
        Py_ssize_t stop,
        const double* centers,
        Py_ssize_t count,
        bint second,
    ) noexcept nogil:
        """Assign tiles on all threads, and rest the threads if one alone would have been faster.

        On a busy machine each loop waits for a thread that has lost its core, which made fits
        twenty times slower. Resting bounds that loss.
        """
        global threads_rest_until
        cdef Py_ssize_t tile
        cdef double began = monotonic_seconds()
        self.assign_tile(start, centers, count, second)
        cdef double due = began + (monotonic_seconds() - began) * (stop - start)
        for tile in prange(start + 1, stop, schedule="static", num_threads=self.n_threads):
            self.assign_tile(tile, centers, count, second)
        cdef double now = monotonic_seconds()
        threads_rest_until = now + min(REST_PER_LOSS * (now - due), LONGEST_REST)

    cdef void assign_tile(
        self, Py_ssize_t tile, const double* centers, Py_ssize_t count, bint second
    ) noexcept nogil:
        cdef Py_ssize_t row = tile * TILE
        cdef Nearest winner = Nearest(&self.labels[0, row], &self.distances[0, row])
        cdef Nearest rival = Nearest(&self.labels[1, row], &self.distances[1, row])
        if not second:
            rival.labels = NULL
        kernels.nearest(&self.tiles[tile, 0], self.n_features, centers, count, winner, rival)

    cdef double tally(
        self, const double* centers, Py_ssize_t count, double* sizes, double* pulls
    ) noexcept nogil:
        """After `assign`, write each cluster's sums and return the scatter."""
        memset(sizes, 0, count * sizeof(double))
        memset(pulls, 0, count * self.n_features * sizeof(double))
        cdef Tally tally = Tally(
            rows=&self.rows[0, 0],
            weights=&self.weights[0],
            centers=centers,
            n_rows=self.n_rows,
            n_features=self.n_features,
            nearest=Nearest(&self.labels[0, 0], &self.distances[0, 0]),
            sizes=sizes,
            pulls=pulls,
        )
        return kernels.tally(&tally)
