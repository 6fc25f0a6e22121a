"""Python functions as rule, topology or inertia: how each is called, and its answer checked."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.search.part import Check, Part, checked
from pyswarmkit._engine.search.swarm_state import SwarmState

SwarmFunction = Callable[[SwarmState, np.random.Generator], Any]


def _check_signature(name: str, function: Any) -> SwarmFunction:
    try:
        signature = inspect.signature(function)
    except ValueError:
        return function
    try:
        signature.bind(None, None)
    except TypeError:
        raise TypeError(
            f"The function {_name_of(function)} must take (swarm, rng), not {signature}."
        ) from None
    return function


@dataclass
class FunctionPart(Part):
    """``function(swarm, rng)`` in the place of a compiled part."""

    function: Any = checked(None, _check_signature)

    role: ClassVar[str]

    def __str__(self) -> str:
        return f"{self.role} {_name_of(self.function)}"

    def _call(self, swarm: SwarmState, rng: np.random.Generator) -> Any:
        try:
            answer = self.function(swarm, rng)
        except Exception as error:
            _add_source(error, f"This is from the {self}, at iteration {swarm.nit}.")
            raise
        for name, item in vars(swarm).get("memory", {}).items():
            if not (isinstance(name, str) and _is_storable(item)):
                raise TypeError(
                    f"The {self} put {item!r:.80} in memory[{name!r}]. Checkpoints can keep only "
                    "arrays and numbers, under names that are strings."
                )
        return answer

    def _numbers(self, answer: Any, swarm: SwarmState, *shapes: tuple[int, ...]) -> NDArray[Any]:
        """The answer, if it is finite and has one of these shapes. The first is the usual one."""
        if not _is_storable(answer) or (array := np.asarray(answer)).dtype.kind not in "biuf":
            fault = f"{answer!r:.80}, not real numbers of shape {shapes[0]}"
            raise TypeError(self._returned(fault, swarm))
        if array.shape not in shapes:
            raise ValueError(self._returned(f"shape {array.shape}, not {shapes[0]}", swarm))
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise ValueError(self._returned("NaN or infinity", swarm))
        return array

    def _returned(self, fault: str, swarm: SwarmState) -> str:
        return f"At iteration {swarm.nit} the {self} returned {fault}."


@dataclass
class FunctionRule(FunctionPart):
    role = "rule"

    def _velocities(self, swarm: SwarmState, rng: np.random.Generator, dim: int) -> Floats:
        shape = (len(swarm._members), dim)
        return self._numbers(self._call(swarm, rng), swarm, shape).astype(np.float64)


@dataclass
class FunctionTopology(FunctionPart):
    role = "topology"

    def _graph(self, swarm: SwarmState, rng: np.random.Generator) -> NDArray[np.bool_] | None:
        """As in the compiled topologies, a particle that hears nobody hears itself."""
        if (answer := self._call(swarm, rng)) is None:
            return None
        matrix = self._numbers(answer, swarm, (len(swarm._members),) * 2)
        graph = matrix.astype(bool)
        if matrix.dtype != bool and (graph != matrix).any():
            raise ValueError(f"The {self} must return only True and False, or 1 and 0.")
        alone = np.flatnonzero(~graph.any(axis=1))
        graph[alone, alone] = True
        return graph


@dataclass
class FunctionInertia(FunctionPart):
    role = "inertia"

    def _factors(self, swarm: SwarmState, rng: np.random.Generator) -> Floats:
        """A column, with a row for each particle."""
        n = len(swarm._members)
        factors = self._numbers(self._call(swarm, rng), swarm, (n,), (), (n, 1))
        return factors.reshape(-1, 1) * np.ones((n, 1))


def or_function(kind: type[FunctionPart], check: Check) -> Check:
    """`check`, except that a function becomes a part of this kind."""

    def check_either(name: str, value: Any) -> Any:
        if isinstance(value, kind):
            return value
        is_function = callable(value) and not isinstance(value, Part | type)
        return kind(value) if is_function else check(name, value)

    return check_either


def _name_of(function: Any) -> str:
    return getattr(function, "__name__", None) or f"{function!r:.80}"


def _is_storable(item: Any) -> bool:
    try:
        return not np.asarray(item).dtype.hasobject
    except ValueError:
        return False


def _add_source(error: Exception, source: str) -> None:
    """The error keeps its type, so that the caller can catch it."""
    if len(error.args) == 1 and str(error) == error.args[0]:
        error.args = (f"{error}\n{source}",)
    else:
        error.add_note(source)
