from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.searches.heading cimport Heading
from pyswarmkit._ext.searches.line cimport Line
from pyswarmkit._ext.searches.slopes cimport Differences


cdef class Descent(Search):
    cdef Heading heading
    cdef Line line
    cdef Differences differences
    cdef object jac
    cdef double[::1] trail, trial
    cdef double tol, precision, patience
    cdef Py_ssize_t n_abreast, most_steps
    cdef public double value, length, stride, rival, enough
    cdef public Py_ssize_t n_steps, n_stalls, n_zooms
    cdef public bint is_measuring, needs_value, has_settled, has_heard

    cdef void begin(self, const double* start, double stride, double rival) noexcept nogil
    cdef double abreast(self, Py_ssize_t k) noexcept nogil
    cdef int hear_neighbors(self, const double* values) except -1 nogil
    cdef int hear_trials(self, const double* values) except -1 nogil
    cdef int take_step(self, double length, double value) except -1 nogil
    cdef int ask_jac(self, const double* point) except -1 nogil
    cdef void set_out(self) noexcept nogil
    cdef bint is_hopeless(self) noexcept nogil
    cdef void stall(self) noexcept nogil
