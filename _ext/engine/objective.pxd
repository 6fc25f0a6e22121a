cdef class Objective:
    # Whether `evaluate` calls Python. Loops keep the GIL if so, to avoid retaking it.
    cdef readonly bint needs_gil
    # For a function of several values, their table from the last `evaluate`.
    cdef object vectors

    cdef int evaluate(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values
    ) except -1 nogil


cdef class ComponentScores:
    cdef readonly bint needs_gil

    cdef int score(self, double* row, Py_ssize_t dim, double* scores) except -1 nogil
