cdef class Stateful:
    cdef dict _kept

    cdef object keep(self, str name, object value, object limits=*)
    cdef int keep_attributes(self, tuple names, object limits=*) except -1
