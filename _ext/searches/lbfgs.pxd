from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.searches.search_direction cimport SearchDirection
from pyswarmkit._ext.searches.line_search cimport LineSearch
from pyswarmkit._ext.searches.finite_differences cimport FiniteDifferences


cdef class LBFGS(Search):
    cdef SearchDirection direction
    cdef LineSearch line_search
    cdef FiniteDifferences differences
    cdef object jac
    cdef double[::1] trail, trial
    cdef double tol, precision, patience
    cdef Py_ssize_t n_parallel, most_steps
    cdef public double value, length, stride, rival, enough
    cdef public Py_ssize_t n_steps, n_stalls, n_zooms
    cdef public bint is_measuring, needs_value, has_settled, has_trials

    cdef void begin(self, const double* start, double stride, double rival) noexcept nogil
    cdef double trial_length(self, Py_ssize_t k) noexcept nogil
    cdef int accept_neighbors(self, const double* values) except -1 nogil
    cdef int accept_trials(self, const double* values) except -1 nogil
    cdef int take_step(self, double length, double value) except -1 nogil
    cdef int ask_jac(self, const double* point) except -1 nogil
    cdef void begin_line_search(self) noexcept nogil
    cdef bint is_hopeless(self) noexcept nogil
    cdef void stall(self) noexcept nogil
