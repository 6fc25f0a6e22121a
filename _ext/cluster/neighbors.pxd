from libc.stdint cimport int32_t


cdef Py_ssize_t count_points(const int32_t[:, ::1] indices) except -1
