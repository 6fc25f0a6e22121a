from collections.abc import Callable
from typing import Any

from pyswarmkit._checks import Floats

def as_reals(value: Any, name: str) -> Floats: ...
def as_number(value: Any) -> float: ...

class Objective:
    needs_gil: bool
    def __call__(self, points: Floats) -> Floats: ...

class PointwiseObjective(Objective):
    def __init__(
        self,
        fun: Callable[..., Any],
        args: tuple[Any, ...],
        is_excused: Callable[[Exception, Floats], bool] | None = None,
    ) -> None: ...

class BatchObjective(Objective):
    def __init__(
        self, fun: Callable[..., Any], args: tuple[Any, ...], transposed: bool
    ) -> None: ...

class ComponentScores:
    needs_gil: bool
    def __call__(self, x: Floats) -> Floats: ...

class PythonScores(ComponentScores):
    def __init__(self, fun: Callable[..., Any], args: tuple[Any, ...]) -> None: ...
