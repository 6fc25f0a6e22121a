"""Equality of data and settings that survives a copy, a new process, or an upgrade.

Pickles will not do, and so neither will `joblib.hash`: they fail on lambdas, hold caches and random
states, and change with the releases of NumPy and pandas.
"""

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import partial
from numbers import Integral, Number, Real
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.sparse import issparse

from pyswarmkit._engine.storage.objects import traits

_PLAIN_KINDS: dict[Any, type] = {bool | np.bool_: bool, Integral: int, Real: float, str: str}
# An array may be a map of a file larger than memory, so it is read this much at a time.
_CHUNK_BYTES = 2**24
# Far more than data is nested, and far less than Python can recurse.
_DEEPEST = 32


def digest(value: Any) -> str:
    """For settings: the same for equal values, and different for any that differ."""
    return Digester(opens_objects=True)(value)


class Digester:
    """Numbers, strings, arrays, tables and containers of them count by their contents.

    Other objects count by how they were made. The rest of their state may well differ from one
    process to the next, and counts only if it `opens_objects`. Tables and read-only arrays are
    read only once, however often it is called.
    """

    def __init__(self, opens_objects: bool = False) -> None:
        self._opens_objects = opens_objects
        self._lasting: dict[int, tuple[Any, str]] = {}

    def __call__(self, value: Any) -> str:
        self._seen = dict(self._lasting)
        try:
            return hash_text(self._contents(value, 0))
        finally:
            self._seen.clear()

    def _contents(self, value: Any, depth: int) -> Any:
        if (text := plain(value)) is not None:
            return text
        if isinstance(value, Number | bytes):
            return repr(value.item() if isinstance(value, np.generic) else value)
        if isinstance(value, type) or depth > _DEEPEST:
            return getattr(value, "__qualname__", None)
        if (key := id(value)) not in self._seen:
            # The value is kept so that its id stays its own. A cycle leads to this blank.
            self._seen[key] = value, ""
            parts = self._parts(value, partial(self._contents, depth=depth + 1))
            self._seen[key] = value, hash_text(parts)
            is_writable = isinstance(value, np.ndarray) and value.flags.writeable
            if hasattr(value, "__array__") and not is_writable:
                self._lasting[key] = self._seen[key]
        return self._seen[key][1]

    def _parts(self, value: Any, inner: Callable[[Any], Any]) -> Any:
        if isinstance(value, list | tuple):
            return [inner(item) for item in value]
        if isinstance(value, Mapping | set | frozenset):
            items = value.items() if isinstance(value, Mapping) else value
            return sorted(map(inner, items), key=str)
        if issparse(value):
            entries = value.tocoo(copy=True)
            entries.sum_duplicates()
            return inner([entries.shape, entries.row, entries.col, entries.data])
        if hasattr(value, "__array__"):
            return _array_contents(value, inner)
        return self._object_parts(value, inner)

    def _object_parts(self, value: Any, inner: Callable[[Any], Any]) -> Any:
        is_record = is_dataclass(value) or isinstance(value, SimpleNamespace)
        return type(value).__qualname__, inner(traits(value, is_record or self._opens_objects))


def plain(value: Any) -> str | None:
    """A text for a string, a number or None, whether it is NumPy's or Python's.

    It keeps 1 and 1.0 apart, which differ for parameters such as ``max_features``.
    """
    for kind, convert in _PLAIN_KINDS.items():
        if isinstance(value, kind):
            return repr(convert(value))
    return "None" if value is None else None


def hash_text(contents: Any) -> str:
    return hashlib.sha256(repr(contents).encode()).hexdigest()


def hash_array(array: Any, widens: bool = True) -> tuple[Any, ...]:
    """It `widens` integers because the width of NumPy's usual one depends on the platform."""
    dtype = np.dtype(np.int64) if widens and array.dtype.kind == "i" else array.dtype
    hasher = hashlib.sha256()
    for chunk in _chunks(array):
        hasher.update(chunk.astype(dtype, copy=False).tobytes())
    return array.shape, dtype.str, hasher.hexdigest()


def _chunks(array: Any) -> Iterator[np.ndarray]:
    """Of any array that can be sliced, as Dask's can without being computed."""
    size = math.prod(array.shape)
    if size * array.dtype.itemsize <= _CHUNK_BYTES or size == 1:
        yield _dense(array)
    elif (length := array.shape[0]) == 1:
        yield from _chunks(array[0])
    else:
        yield from _chunks(array[: length // 2])
        yield from _chunks(array[length // 2 :])


def _array_contents(value: Any, inner: Callable[[Any], Any]) -> Any:
    if hasattr(value, "columns") and hasattr(value, "items"):
        # By columns, as a data frame of several types would become an array of objects.
        return [(str(name), _array_contents(column, inner)) for name, column in value.items()]
    if isinstance(value, np.ma.MaskedArray):
        return inner([value.data, np.ma.getmaskarray(value)])
    if hasattr(value, "coords") and hasattr(value, "fill_value"):
        # A sparse array of many dimensions may be far too large to fill in.
        return inner([value.shape, value.coords, value.data, value.fill_value])
    is_lazy = hasattr(value, "chunks") and isinstance(getattr(value, "dtype", None), np.dtype)
    if is_lazy and not value.dtype.hasobject and np.isfinite(value.shape).all():
        return hash_array(value)
    try:
        array = _dense(value)
    except (TypeError, RuntimeError, ValueError):
        return type(value).__qualname__, inner(traits(value, with_state=True))
    return inner(array.tolist()) if array.dtype.hasobject else hash_array(array)


def _dense(value: Any) -> np.ndarray:
    """Arrays that are sparse or on a GPU refuse NumPy, but each has its way to the host."""
    try:
        return np.asarray(value)
    except (TypeError, RuntimeError, ValueError):
        for name in ("todense", "detach", "get", "cpu"):
            with suppress(AttributeError, TypeError):
                value = getattr(value, name)()
        return np.asarray(value)
