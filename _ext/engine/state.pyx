"""Saving and restoring what a compiled object changes as it runs."""

import numpy as np


cdef class Stateful:
    """An object whose whole changing state is a flat mapping from names to arrays.

    Restoring builds the object anew from its settings and then loads the state, so stored
    state holds numbers only. The names that subclasses keep are the stored format: renaming
    one needs a new format version and a migration.
    """

    def __cinit__(self):
        self._kept = {}

    cdef object keep(self, str name, object value, object limits=None):
        """Register an array or a `Stateful` part, and return it.

        Numbers that serve as indices give their inclusive `limits`, which loading enforces.
        """
        self._kept[name] = (value, limits)
        return value

    cdef int keep_attributes(self, tuple names, object limits=None) except -1:
        """Register scalar attributes, which must be declared public."""
        for name in names:
            self._kept[name] = (None, limits)
        return 0

    def state(self, prefix=""):
        state = {}
        for name, (value, _) in self._kept.items():
            if isinstance(value, Stateful):
                state.update(value.state(f"{prefix}{name}."))
            else:
                state[prefix + name] = np.array(getattr(self, name) if value is None else value)
        return state

    def load(self, state, prefix=""):
        for name, (value, limits) in self._kept.items():
            if isinstance(value, Stateful):
                value.load(state, f"{prefix}{name}.")
            elif value is None:
                current = np.array(getattr(self, name))
                setattr(self, name, checked(state, prefix + name, current, limits).item())
            else:
                value[...] = checked(state, prefix + name, value, limits)


def checked(state, name, like, limits=None):
    """The entry `name` of `state`, if it has the shape and kind of `like` and is in range."""
    if name not in state:
        raise ValueError(f"the stored state lacks {name!r}")
    stored = np.asarray(state[name])
    if stored.shape != like.shape or stored.dtype.kind != like.dtype.kind:
        raise ValueError(f"the stored {name!r} has the wrong shape or type")
    if limits is not None and not np.all((stored >= limits[0]) & (stored <= limits[1])):
        raise ValueError(f"the stored {name!r} is out of range")
    return stored
