from pyswarmkit._ext.cluster.terms cimport BoundaryTerms


cdef class Separation:
    cdef const double[:, ::1] first, second, last

    cdef double of(self, const BoundaryTerms* terms) noexcept nogil
