from collections.abc import Callable
from typing import Any

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.objective import Objective

def call_for_vectors(
    fun: Callable[..., Any],
    args: tuple[Any, ...],
    points: Floats,
    is_excused: Callable[[Exception, Floats], bool],
    name: str,
) -> Floats | list[Floats | None]: ...

class VectorObjective(Objective):
    def __init__(self, tabulate: Callable[[Floats], tuple[Floats, Floats]]) -> None: ...
