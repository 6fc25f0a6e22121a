"""What tells one object or function from another, and stays the same in a new process."""

import inspect
import re
from contextlib import suppress
from datetime import date, time, timedelta
from enum import Enum
from functools import partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

# Values whose repr says all.
_SELF_EVIDENT = (Enum, PurePath, date, time, timedelta, range, slice, re.Pattern, np.ufunc)
# Their state moves on as they are used.
_GENERATORS = (np.random.Generator, np.random.RandomState)


def traits(value: Any, with_state: bool) -> Any:
    """What an object was made from, and `with_state` all else that it holds."""
    if isinstance(value, _SELF_EVIDENT):
        return repr(value)
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, FunctionType):
        return _function_traits(value)
    if isinstance(value, _GENERATORS):
        return None
    if (arguments := declared_arguments(value)) is not None:
        return arguments
    if not with_state:
        return constructor_attributes(value)
    attributes = _attributes(value)
    if _is_installed(type(value)):
        # Private attributes change with a library's releases.
        attributes = {name: item for name, item in attributes.items() if name[0] != "_"}
    return stable_repr(value), constructor_attributes(value), attributes


def declared_arguments(value: Any) -> Any:
    """Those of an estimator, a distribution of scipy or a partial function; otherwise None."""
    if hasattr(value, "get_params"):
        return value.get_params(deep=False)
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        return value.dist.name, value.args, value.kwds
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    return None


def constructor_attributes(value: Any) -> dict[str, Any]:
    names: Any = ()
    with suppress(TypeError, ValueError):
        names = inspect.signature(type(value)).parameters
    attributes = getattr(value, "__dict__", {})
    return {name: item for name, item in attributes.items() if name.removeprefix("_") in names}


def stable_repr(value: Any) -> str:
    return re.sub(r" at 0x\w+", "", repr(value))


def _attributes(value: Any) -> dict[str, Any]:
    slots = (name for name, _ in inspect.getmembers(type(value), inspect.ismemberdescriptor))
    attributes = {name: getattr(value, name, None) for name in slots if name[:2] != "__"}
    return attributes | dict(getattr(value, "__dict__", {}))


def _function_traits(function: FunctionType) -> Any:
    """A library's function counts by its name, as its code changes with upgrades.

    The user's also counts by its code, and by the numbers and texts that it names.
    """
    enclosed = []
    for cell in function.__closure__ or ():
        # A list that a function encloses is most often a log of its calls.
        with suppress(ValueError):
            enclosed.append(None if isinstance(cell.cell_contents, list) else cell.cell_contents)
    if _is_installed(function):
        return function.__qualname__, enclosed if "<locals>" in function.__qualname__ else None
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    constants = [item for item in named if isinstance(item, int | float | str)]
    defaults = function.__defaults__, function.__kwdefaults__
    return function.__name__, _instructions(function.__code__), defaults, enclosed, constants


def _instructions(code: CodeType) -> Any:
    constants = [_instructions(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return code.co_code, code.co_names, constants


def _is_installed(definition: Any) -> bool:
    path = getattr(inspect.getmodule(definition), "__file__", None) or ""
    return "site-packages" in path or "dist-packages" in path
