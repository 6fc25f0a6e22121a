from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.objective import ComponentScores, Objective

class Function(Objective):
    def __init__(
        self,
        name: str,
        max_dim: int,
        shift: Floats | None,
        rotation: Floats | None,
        bias: tuple[int, float, float] | None,
    ) -> None: ...

class FunctionScores(ComponentScores):
    def __init__(self, function: Function) -> None: ...
