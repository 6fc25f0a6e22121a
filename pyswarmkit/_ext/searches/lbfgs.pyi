from collections.abc import Callable

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.searches.search_direction import SearchDirection

class LBFGS(Search):
    def __init__(
        self,
        direction: SearchDirection,
        start: Floats,
        jac: Callable[[Floats], Floats] | None,
        *,
        stride: float,
        rival: float,
        patience: float,
        precision: float,
        tol: float,
        window: int,
        most_steps: int,
        n_parallel: int = 1,
    ) -> None: ...
