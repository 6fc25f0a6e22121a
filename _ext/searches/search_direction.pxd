from pyswarmkit._ext.engine.space cimport Space
from pyswarmkit._ext.engine.state cimport Stateful
from pyswarmkit._ext.searches.inverse_hessian cimport InverseHessian


cdef class SearchDirection(Stateful):
    cdef Space space
    cdef InverseHessian inverse_hessian
    cdef double[::1] x, width, origin, gradient, last_gradient, direction, step
    cdef unsigned char[::1] is_open
    cdef public double unit

    cdef void begin(self, const double* start) noexcept nogil
    cdef bint is_held(self, Py_ssize_t j) noexcept nogil
    cdef double aim(self, double stride) noexcept nogil
    cdef double reach(self) noexcept nogil
    cdef void place(self, double length, double* point) noexcept nogil
    cdef bint is_near(self, const double* point, double tol) noexcept nogil
    cdef void move(self, const double* point) noexcept nogil
    cdef void learn(self) noexcept nogil
    cdef bint zoom(self) noexcept nogil
