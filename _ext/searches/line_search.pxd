from pyswarmkit._ext.engine.state cimport Stateful


cdef enum:
    MOST_TRIALS = 40


cdef class LineSearch(Stateful):
    cdef double[::1] lengths, values
    cdef public Py_ssize_t count, lowest
    cdef public double slope

    cdef void begin(self, double value, double slope) noexcept nogil
    cdef void add(self, double length, double value) noexcept nogil
    cdef double next_length(self, double precision) noexcept nogil
    cdef double shorter(self) noexcept nogil
