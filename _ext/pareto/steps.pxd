from libc.math cimport copysign, fabs, floor

from pyswarmkit._ext.engine.space cimport Space, clip


cdef inline double as_seen(Space space, Py_ssize_t j, double x) noexcept nogil:
    """The value of variable j that `fun` gets."""
    return floor(x + 0.5) if space.is_integer[j] else x


cdef inline bint is_same_place(Space space, const double* x, const double* other) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(space.dim):
        if as_seen(space, j, x[j]) != as_seen(space, j, other[j]):
            return False
    return True


cdef inline double stepped(Space space, Py_ssize_t j, double x, double step) noexcept nogil:
    """Variable j after a step that `fun` can see. At a wall it goes the other way."""
    cdef double moved
    if space.is_integer[j]:
        x, step = floor(x + 0.5), copysign(max(fabs(step), 1.0), step)
    moved = clip(x + step, space.lower[j], space.upper[j])
    if as_seen(space, j, moved) != x:
        return moved
    return clip(x - step, space.lower[j], space.upper[j])
