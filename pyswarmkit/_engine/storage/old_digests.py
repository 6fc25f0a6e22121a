"""The digests in files of formats 1 to 3, which are only ever compared. They must not change."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from numbers import Number
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.sparse import issparse

from pyswarmkit._engine.storage.digest import Digester, hash_array, hash_text, plain
from pyswarmkit._engine.storage.objects import (
    constructor_attributes,
    declared_arguments,
    stable_repr,
)

LAST_OLD_FORMAT = 2


class Format3Digester(Digester):
    """It knew functions by their names alone, and objects that it did not open by their types."""

    def _object_parts(self, value: Any, inner: Callable[[Any], Any]) -> Any:
        if self._opens_objects:
            arguments = declared_arguments(value)
            if arguments is None:
                arguments = stable_repr(value), constructor_attributes(value)
            return type(value).__qualname__, inner(arguments)
        if is_dataclass(value) or isinstance(value, SimpleNamespace):
            return inner(getattr(value, "__dict__", None))
        return type(value).__qualname__


def of_run_setting(value: Any) -> str:
    """For a mapping, or a list of arrays of floats."""
    if isinstance(value, Mapping):
        return of_args(value)
    return hashlib.sha256(b"|".join(a.tobytes() for a in value)).hexdigest()


def of_args(data: Any, depth: int = 0) -> str:
    if data is None or isinstance(data, Number | str | bytes):
        content: Any = data.item() if isinstance(data, np.generic) else data
    elif depth > 6:
        content = None
    elif isinstance(data, Mapping):
        content = sorted(of_args(item, depth + 1) for item in data.items())
    elif isinstance(data, list | tuple):
        content = [of_args(item, depth + 1) for item in data]
    elif is_dataclass(data) or isinstance(data, SimpleNamespace):
        content = of_args(getattr(data, "__dict__", None), depth + 1)
    elif not hasattr(data, "__array__") or isinstance(data, type):
        content = type(data).__qualname__
    elif (array := np.asarray(data)).dtype.hasobject:
        content = of_args(array.tolist(), depth + 1)
    else:
        content = hash_array(array, widens=False)
    return hash_text(content)


def of_search_setting(value: Any) -> str:
    return hash_text(_contents(value))


def _contents(value: Any) -> Any:
    if (text := plain(value)) is not None:
        return text
    if isinstance(value, type):
        return value.__qualname__
    if isinstance(value, Mapping):
        return sorted((repr(key), _contents(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return [_contents(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(of_search_setting, value))
    if hasattr(value, "get_params"):
        return type(value).__qualname__, _contents(value.get_params(deep=False))
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        return _contents([value.dist.name, value.args, value.kwds])
    if issparse(value):
        entries = value.tocoo(copy=True)
        entries.sum_duplicates()
        return _contents([entries.shape, entries.row, entries.col, entries.data])
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        return _contents(array.tolist()) if array.dtype.hasobject else hash_array(array)
    return re.sub(r" at 0x\w+", "", repr(value))
